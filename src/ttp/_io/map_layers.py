"""A plan as layers of features: its routes, the loads on its roads, and its places."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ttp._common.labels import PLACES
from ttp._common.numbers import as_numbers, to_floats
from ttp._common.shipment_lines import HEADINGS
from ttp._common.types import COLS, ROWS, Array, Floats, Ints
from ttp._io.catchments import catchments
from ttp._planning.nearest import two_nearest
from ttp._planning.site_cuts import SiteTimes
from ttp._solver.results.columns import (
    depot_side,
    main_partners,
    names_of,
    shipment_columns,
    side_columns,
)
from ttp._solver.results.explain import amounts_of
from ttp._solver.results.plan_fields import labels_of
from ttp._solver.results.plans import Plan
from ttp._solver.results.reorder import renumbered
from ttp._solver.times.source import Source
from ttp._streets.network import (
    Network,
    graph_of,
    ground_of,
    loads_of,
    paths_of,
    positions_of,
    routes_of,
)
from ttp._streets.traffic import Legs
from ttp._tables.coordinates import Coordinates
from ttp._tables.earth import as_xy, moved

FIRST_ROUTES = 500  # that show how many vertices a route has
GROWTH = 8  # from one piece to the next, as later routes may be longer
VERTICES_AT_ONCE = 1_000_000


class Features(NamedTuple):
    columns: dict[str, Any]
    vertices: Array
    lines: Ints | None = None  # the feature that each vertex is on. None if each is a point
    shapes: Array | None = None  # in place of those: Shapely's, with x and y in the same system


class Scene(NamedTuple):
    """A plan and where it takes place."""

    plan: Plan
    coordinates: Coordinates
    network: Network | None  # if it has coordinates
    source: Callable[[], Source | None]  # its times, if they are known

    def positions(self, side: int) -> Any:
        return slice(None) if self.network is None else positions_of(self.network, self.plan)[side]

    def points(self, side: int) -> Array:
        return np.asarray(
            (self.coordinates.sources, self.coordinates.sinks)[side][self.positions(side)]
        )


def layer_names(network: Network | None) -> list[str]:
    """Those that a plan has."""
    lacking = {"loads", "snaps"} if network is None else set()
    lacking |= {"snaps"} if network is not None and not graph_of(network).snaps else set()
    return [name for name in LAYERS if name not in lacking]


def _pairs(columns: dict[str, Any], starts: Array, ends: Array) -> Features:
    vertices = np.stack([starts, ends], axis=1).reshape(-1, starts.shape[1])
    return Features(columns, vertices, np.arange(len(vertices)) // 2)


def _routes(scene: Scene) -> Iterator[Features]:
    """Paths along roads are found a piece at a time, to bound their memory."""
    plan, network = scene.plan, scene.network
    columns = shipment_columns(plan) | {"slowest": np.asarray(plan.times == plan.time, bool)}
    if network is None or len(plan.rows) == 0:
        yield _pairs(columns, scene.points(ROWS)[plan.rows], scene.points(COLS)[plan.cols])
        return
    (rows, cols), piece = routes_of(network, plan), slice(0, FIRST_ROUTES)
    while piece.start < len(rows):
        starts, legs = paths_of(network, rows[piece], cols[piece])
        vertices, lines = ground_of(network).lines_of(starts, legs)
        yield Features({title: cells[piece] for title, cells in columns.items()}, vertices, lines)
        fitting = VERTICES_AT_ONCE * len(starts) // len(lines)
        piece = slice(piece.stop, piece.stop + min(fitting + 1, GROWTH * len(starts)))


def _loads(scene: Scene) -> Features:
    assert scene.network is not None
    legs, loads = loads_of(scene.network, scene.plan)
    on_streets = Legs(*(each[legs.roads >= 0] for each in legs))
    return Features(
        {"amount": loads[legs.roads >= 0]}, *ground_of(scene.network).courses_of(on_streets)
    )


def _places(scene: Scene, side: int) -> Features:
    columns, partners = side_columns(scene.plan, side), main_partners(scene.plan, side)
    names = list(names_of(scene.plan, 1 - side, partners))
    columns[PLACES[1 - side]] = [
        name if node >= 0 else None for name, node in zip(names, partners.tolist(), strict=True)
    ]
    if scene.network is not None and side in (snaps := graph_of(scene.network).snaps):
        columns["snap_distance"] = snaps[side].distances[scene.positions(side)]
    if side != depot_side(scene.plan):
        columns["nearest_time"] = _nearest_times(scene, side)
    if (outlines := scene.coordinates.outlines[side]) is None:
        return Features(columns, scene.points(side))
    shapes = moved(
        outlines.shapes[scene.positions(side)], outlines.system, scene.coordinates.system
    )
    return Features(columns, scene.points(side), shapes=shapes)


def _nearest_times(scene: Scene, side: int) -> Floats:
    """For those that are not served in full, the time to the nearest depot that has anything."""
    plan, times = scene.plan, np.full(scene.plan.shape[side], np.nan)
    unserved = np.flatnonzero((plan.unused_supply, plan.unmet_demand)[side])
    if len(unserved) and (source := scene.source()) is not None:
        depots = np.flatnonzero(amounts_of(plan)[1 - side])
        own, theirs = (
            renumbered(nodes, labels_of(plan)[k], source.rules.labels[k])
            for k, nodes in ((side, unserved), (1 - side, depots))
        )
        order = np.argsort(own)
        near = two_nearest(SiteTimes(source, 1 - side), np.sort(theirs), own[order])
        spans = as_numbers(source.scale.times_of(near.working[0]))
        times[unserved[order]] = np.where(near.depots[0] >= 0, spans, np.nan)
    return times


def _catchments(scene: Scene) -> Features:
    side = depot_side(scene.plan)
    partners, system = main_partners(scene.plan, 1 - side), scene.coordinates.system
    points = as_xy(to_floats(scene.points(1 - side)[:, :2]), system)
    depots, shapes = catchments(points, partners, bool(system.is_geographic))
    own = side_columns(scene.plan, side)
    columns = {title: own[title][depots] for title in _PLACE_FIELDS}
    names = {PLACES[side]: names_of(scene.plan, side, depots)}
    return Features(names | columns, np.empty((0, 2)), shapes=shapes)


def _snaps(scene: Scene) -> Features:
    assert scene.network is not None
    snaps, labels = graph_of(scene.network).snaps, scene.network.labels
    sides, names = list[str](), list[str]()
    for side, own in snaps.items():
        sides += [PLACES[side]] * len(own.places)
        names += map(str, labels[side] or range(len(own.places)))
    places, points, distances = map(np.concatenate, zip(*snaps.values(), strict=True))
    return _pairs({"side": sides, "place": names, "distance": distances}, places, points)


LAYERS: dict[str, Callable[[Scene], Iterable[Features]]] = {  # each comes in pieces
    "routes": _routes,
    "loads": lambda scene: [_loads(scene)],
    "sources": lambda scene: [_places(scene, ROWS)],
    "destinations": lambda scene: [_places(scene, COLS)],
    "catchments": lambda scene: [_catchments(scene)],
    "snaps": lambda scene: [_snaps(scene)],
}
_PLACE_FIELDS = "amount", "shipped", "share_used", "mean_time", "longest_time"
FIELDS = {  # of each layer, besides those that only some plans have
    "routes": (*HEADINGS, "slowest"),
    "loads": ("amount",),
    "sources": ("source", *_PLACE_FIELDS, "destination"),
    "destinations": ("destination", *_PLACE_FIELDS, "source"),
    "catchments": _PLACE_FIELDS,
    "snaps": ("side", "place", "distance"),
}
