"""Points that come with names, and coordinates that a float would round."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import ttp

WARSAW, WROCLAW, KM = (52.2, 21.0), (51.1, 17.0), 302
CONTAINERS = {
    "pandas": pd.DataFrame,
    "polars": pl.DataFrame,
    "arrow": pa.table,
    "xarray": lambda columns: xr.DataArray(pd.DataFrame(columns)),
    "xarray transposed": lambda columns: xr.DataArray(pd.DataFrame(columns).T),
    "dataset": lambda columns: pd.DataFrame(columns).to_xarray(),
}
SPELLINGS = [
    ("lat", "lon"),
    ("Latitude (deg)", "Longitude (deg)"),
    ("pickup_lat", "pickup_lng"),
    ("decimalLatitude", "decimalLongitude"),
    ("lat_x", "lon_x"),
    ("Breitengrad", "Längengrad"),
    ("szerokość geograficzna", "długość geograficzna"),
    ("LATITUD", "LONGITUD"),
    ("Широта", "Долгота"),
    ("위도", "경도"),
    ("POINT_Y", "POINT_X"),
]

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def distance(x, y, metric="euclidean"):
    return ttp.solve(ttp.Points(x, y, metric)).time


@pytest.mark.parametrize("container", CONTAINERS.values(), ids=CONTAINERS)
def test_latitude_and_longitude_are_found_by_name(container):
    for (lat, lon), (other_lat, other_lon) in zip(SPELLINGS, SPELLINGS[::-1], strict=True):
        here = container({lon: [WARSAW[1]], lat: [WARSAW[0]]})
        there = container({other_lat: [WROCLAW[0]], other_lon: [WROCLAW[1]]})
        assert round(distance(here, there, "haversine")) == KM
        assert round(distance(here, [WROCLAW], "haversine")) == KM
        assert distance(here, there, "chebyshev") == 4


@given(st.permutations("abcd"), st.sampled_from(list(CONTAINERS)[:4]), st.integers(0, 99))
def test_columns_are_paired_by_name(order, container, seed):
    x, y = np.random.default_rng(seed).integers(0, 9, (2, 4, 3))
    make = CONTAINERS[container]
    here = make(dict(zip("abcd", x, strict=True)))
    there = make({name: y["abcd".index(name)] for name in order})
    for metric in ("cityblock", lambda a, b: abs(a[:, None] - b).sum(axis=2)):
        expected = ttp.wasserstein_inf(x.T, y.T, metric="cityblock")
        assert ttp.wasserstein_inf(here, there, metric=metric) == expected


@pytest.mark.parametrize("container", [pd.DataFrame, pl.DataFrame, pa.table])
def test_names_ids_and_amounts_are_no_coordinates(container):
    here = container(
        {"fid": [7, 9], "name": ["a", "b"], "x": [0, 9], "y": [0, 0], "supply": [1, 5]}
    )
    there = container({"shop_id": [31, 30], "y": [4, 0], "x": [3, 9], "population": [80, 2]})
    points = ttp.Points(here, there)
    assert points.labels == (("a", "b"), (31, 30))
    assert ttp.solve(points).time == 5


def test_weights_are_matched_to_labels():
    x = pd.DataFrame({"x": [0, 10]}, ["a", "b"])
    shuffled = pd.Series({"b": 3, "a": 1})
    named = {"name": ["b", "a"], "weight": [3, 1]}
    for sample in (x, x["x"], {"a": 0, "b": 10}, xr.DataArray(x), x.reset_index(names="name")):
        for a in (shuffled, dict(shuffled), xr.DataArray(shuffled), pl.DataFrame(named), [1, 3]):
            assert ttp.wasserstein_inf(sample, [0, 10], a, [1, 3]) == 0
        assert ttp.wasserstein_inf(sample, [0, 10], pd.Series([1, 3]), [1, 3]) == 0
    plain = pd.DataFrame({"x": [0, 10], "w": [1, 3]})
    assert ttp.wasserstein_inf(plain[["x"]], [0, 10], plain["w"][::-1], [1, 3]) == 0
    assert ttp.wasserstein_inf(plain[["x"]][::-1], [0, 10], plain["w"], [1, 3]) == 0
    with pytest.raises(ttp.InputError, match="names 'c', unknown to x"):
        ttp.wasserstein_inf(x, [0], {"a": 1, "c": 1})


def test_an_index_that_repeats_names_nothing():
    x = pd.concat([pd.DataFrame({"x": [0, 1]})] * 2)
    assert ttp.Points(x, x).labels == (None, None)
    assert ttp.wasserstein_inf(x, x + 1, x["x"] + 1, x["x"] + 1) == 1


def test_axes_are_never_guessed():
    with pytest.raises(ttp.InputError, match="has the columns 'u' and 'v'"):
        distance(pd.DataFrame([WARSAW], columns=["u", "v"]), [WROCLAW], "haversine")
    half_known = pd.DataFrame([WARSAW[::-1]], columns=["lon", "v"])
    assert round(distance(half_known, [WROCLAW], "haversine")) == KM
    built = pd.DataFrame({"x": [0], "y": [0], "year": [1990]})
    assert distance(built, built.assign(year=2020)) == 0


def frame(*names):
    return pd.DataFrame([range(len(names))], columns=names)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((frame("a", "b"), frame("b", "c")), "give both the same columns"),
        ((frame("x", "y"), frame("x", "y", "z")), "2 coordinates to a point, but y has 3"),
        ((frame("from_lat", "from_lon", "to_lat"), [WARSAW], "haversine"), "several columns"),
        ((frame("a", "b", "c"), [WARSAW], "haversine"), "has the columns 'a', 'b' and 'c'"),
        (({"lat": [1, 2], "lon": [3, 4]}, [WARSAW]), "Make a data frame"),
        ((pl.DataFrame({"x": [1, None]}), [0]), r"x\[1\] is \[nan\]"),
        ((pd.DataFrame({"a": [1], "b": pd.to_datetime([5])}), [[0, 0]]), "real numbers"),
    ],
)
def test_doubtful_tables_are_refused(arguments, message):
    with pytest.raises(ttp.InputError, match=message):
        ttp.Points(*arguments)


def test_geopandas_points_are_read_in_their_own_system():
    gpd = pytest.importorskip("geopandas")
    here, there = (
        gpd.GeoDataFrame({"town": [name]}, geometry=gpd.points_from_xy([lon], [lat]), crs=4326)
        for name, (lat, lon) in (("Warsaw", WARSAW), ("Wrocław", WROCLAW))
    )
    for x in (here, here.geometry, here.to_crs(3857), here.set_crs(None, allow_override=True)):
        assert round(distance(x, there, "haversine")) == KM
    flat_here = here.to_crs(2180)
    flat = ttp.Points(flat_here, there.to_crs(2180))
    assert flat.labels == (("Warsaw",), ("Wrocław",))
    assert ttp.solve(flat).time == pytest.approx(KM * 1000, rel=0.005)
    with warnings.catch_warnings(action="ignore"):
        area = here.buffer(0.001)
    assert round(distance(area, there, "haversine")) == KM
    for x, y in ((here, there), (here.to_crs(3857), there.to_crs(3857)), (flat_here, there)):
        assert round(distance(x, y, None)) == KM
    assert distance(flat_here, there.to_crs(3857), None) == pytest.approx(KM * 1000, rel=0.005)
    with pytest.raises(ttp.InputError, match="a place must be one point"):
        ttp.Points(area.boundary, there, "haversine")


@given(st.sampled_from([2**53, 17 * 10**17, -(2**62), 2**63 + 5, 10**30]), st.data())
def test_vast_integers_are_exact(origin, data):
    steps = st.lists(st.integers(0, 999), min_size=3, max_size=3)
    x, y = data.draw(steps), data.draw(steps)
    expected = max(abs(a - b) for a, b in zip(sorted(x), sorted(y), strict=True))
    x, y = ([origin + step for step in side] for side in (x, y))
    assert ttp.wasserstein_inf(x, y) == ttp.wasserstein_inf(np.array(x), np.array(y)) == expected
    assert distance([[v, 0.5] for v in x], [[v, 0.5] for v in y]) == expected
    assert distance(*(pd.DataFrame({"t": side, "h": 0.5}) for side in (x, y))) == expected


def test_vast_integers_that_lie_far_apart_are_refused():
    with pytest.raises(ttp.InputError, match=rf"y\[1\] has the coordinate {2**60 + 1}"):
        ttp.Points([0], [1, 2**60 + 1])
    assert ttp.wasserstein_inf([0], [2**60]) == 2**60
    assert ttp.wasserstein_inf([2.0**60], [2**60 + 1]) == 1
