"""Layers that can be published as they are."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely

import ttp


@pytest.fixture(params=["on roads", "between points"])
def solved(request):
    rng = np.random.default_rng(0)
    corners = rng.uniform([10, 50], [10.02, 50.01], (60, 2))
    homes = gpd.GeoDataFrame(geometry=shapely.box(*corners.T, *(corners + 1e-4).T), crs=4326)
    depots = gpd.GeoDataFrame(geometry=homes.representative_point()[:3], crs=4326)
    homes, times = homes.to_crs(3035), None
    if request.param == "on roads":
        lines = [shapely.LineString([(10, 50.005), (10.01, 50.005), (10.02, 50.005)])]
        roads = ttp.Table(gpd.GeoDataFrame(geometry=lines, crs=4326), speed=30)
        times = ttp.Network(roads, depots, homes)
    times = times or ttp.Points(depots, homes)
    deadline = ttp.solve(times, np.inf, 1).time * 0.8
    return times, ttp.max_delivery(times, np.inf, 1, deadline, tiebreak="total_time"), homes


def test_shapes_catchments_and_valid_lines(solved, tmp_path):
    times, plan, homes = solved
    ttp.save_plan(plan, path := tmp_path / "plan.gpkg")
    ttp.save_plan(plan, path, times=times)
    layers = {name: gpd.read_file(path, layer=name) for name in gpd.list_layers(path).name}
    assert all(each.geometry.dropna().is_valid.all() for each in layers.values())
    places, areas = layers["destinations"], layers["catchments"].set_index("source")
    assert places.to_crs(3035).area.to_numpy() == pytest.approx(homes.area.to_numpy())
    served = places[places.shipped > 0]
    spots = served.representative_point().array
    assert areas.geometry[served.source].array.contains(spots).all()
    assert areas.shipped.tolist() == np.bincount(plan.rows).tolist()
    assert not areas.union_all().contains(places[places.shipped == 0].representative_point()).any()
    nearest = ttp.solve(times, np.inf, 1, tiebreak="total_time").by_destination()["longest_time"]
    expected = np.where(plan.unmet_demand > 0, nearest, np.nan)
    assert 0 < np.isnan(expected).sum() < len(expected)
    assert places.nearest_time.to_numpy() == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("layer", ["routes", "destinations", "catchments"])
def test_as_geojson(solved, layer, tmp_path):
    ttp.save_plan(solved[1], f"{tmp_path}/plan.geojson:{layer}")
    shapes = [
        each["geometry"] for each in json.loads((tmp_path / "plan.geojson").read_text())["features"]
    ]
    shapes = [shapely.geometry.shape(each) for each in shapes if each]
    assert all(each.is_valid and each.distance(shapely.Point(10.01, 50)) < 0.1 for each in shapes)
    assert (shapes[0].area > 0) == (layer != "routes")
