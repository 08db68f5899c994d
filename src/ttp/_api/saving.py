"""`ttp.save_plan` and `ttp.load_plan`. The files' modules are imported on use."""

import os
from typing import Literal

import numpy as np

from ttp._common.errors import InputError
from ttp._solver.results.plan_fields import terms_of
from ttp._solver.results.plans import Delivery, Plan
from ttp._streets.network import Network, coordinates_on, given_network, graph_of
from ttp._tables.delayed import Delayed


def save_plan(plan: Plan, path: str | os.PathLike[str], *, unit: str | None = None) -> None:
    """Write a plan and its proofs as JSON, which `load_plan` and `ttp verify` read.

    It replaces only a file that ttp wrote, and does so in one step. Every later release reads it.

    Parameters
    ----------
    plan : Plan
        A result of `solve` or `max_delivery`, or one plan of `frontier`.
    path : str or os.PathLike
        The file to write.
    unit : str, optional
        The unit of the times, such as "minutes", for whoever reads the file.

    Returns
    -------
    None

    Raises
    ------
    InputError
        If the file cannot be written, or JSON cannot hold a label or a time exactly.

    Examples
    --------
    >>> import tempfile, ttp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ttp.save_plan(ttp.solve([[4, 9], [7, 5]]), f"{folder}/plan.json", unit="minutes")
    ...     print(ttp.load_plan(f"{folder}/plan.json").time)
    5
    """
    from ttp._io.plan_documents import json_text, plan_document
    from ttp._io.replacing import write_atomically
    from ttp._io.saved_plan import plan_of

    if not isinstance(plan, Plan):
        raise InputError(f"plan must be one plan that ttp made, not {type(plan).__name__}")
    if not isinstance(unit, str | None):
        raise InputError(f"unit must be text, not {unit!r}")
    is_duration, name = plan.times.dtype.kind == "m", os.fsdecode(path)
    if is_duration and np.datetime_data(plan.times.dtype)[0] in ("Y", "M"):
        raise InputError(
            "JSON holds durations as seconds, and years and months have no fixed count"
        )
    document = plan_document(plan, unit or terms_of(plan).time_unit)
    _refuse_rounded(plan, plan_of(document, name, is_duration))
    write_atomically(name, json_text(document).encode())


def load_plan(path: str | os.PathLike[str]) -> Plan:
    """Open a plan that `save_plan` or the command line wrote as JSON.

    Nothing in it is checked against a problem: `verify` does that.

    Parameters
    ----------
    path : str or os.PathLike
        The file to read.

    Returns
    -------
    Plan
        A `Solution`, a `Delivery` or a bare `Plan`, as was saved. It does not hold the `cost` and
        `capacity` matrices, so pass those to `verify` again.

    Raises
    ------
    InputError
        If the file is not such a plan.

    Examples
    --------
    >>> import tempfile, ttp
    >>> times = [[4, 9], [7, 5]]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ttp.save_plan(ttp.solve(times, [2, 1], [1, 2]), f"{folder}/plan.json")
    ...     plan = ttp.load_plan(f"{folder}/plan.json")
    >>> ttp.verify(times, [2, 1], [1, 2], plan)
    >>> plan.to_dense().tolist()
    [[1, 1], [0, 1]]
    """
    from ttp._io.saved_plan import open_plan

    return open_plan(os.fsdecode(path))


def _refuse_rounded(plan: Plan, reopened: Plan) -> None:
    """A plan whose times were rounded would fail its check."""
    pairs = list(zip(plan.times, reopened.times, strict=True))
    if isinstance(plan, Delivery) and isinstance(reopened, Delivery):
        pairs.append((plan.deadline, reopened.deadline))
    if isinstance(plan.cost, np.timedelta64):
        pairs.append((plan.cost, reopened.cost))
    for time, written in pairs:
        if time != (written.item() if isinstance(written, np.float64) else written):
            raise InputError(f"JSON would round the time {time!r}; pickle this plan instead")


def save_map(
    network: Network | Delayed,
    plan: Plan | list[Plan],
    path: str | os.PathLike[str],
    *,
    layer: Literal["routes", "loads", "sources", "destinations", "snaps"] | None = None,
) -> None:
    """Write a plan for a GIS: its routes along the roads, the roads' loads, and its places.

    This needs the extra `geo`. It replaces only what ttp wrote: a GeoPackage keeps other layers.

    Parameters
    ----------
    network : Network or Delayed
        The network that the plan was made for. Its map must have coordinates.
    plan : Plan or list of Plan
        One plan, or those of `frontier`.
    path : str or os.PathLike
        A `.gpkg` file, in the map's own system, or a `.geojson` file.
    layer : "routes", "loads", "sources", "destinations" or "snaps", optional
        By default a GeoPackage gets all of them, and GeoJSON the routes.

    Returns
    -------
    None

    Examples
    --------
    >>> import json, pathlib, tempfile, numpy as np, ttp
    >>> streets = [{"wkt": "LINESTRING (0 0, 500 0, 500 500)", "time": 10}]
    >>> roads = ttp.Network(streets, np.array([[100, 30]]), np.array([[505, 200]]))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ttp.save_map(roads, ttp.solve(roads), path := pathlib.Path(folder, "plan.geojson"))
    ...     json.loads(path.read_text())["features"][0]["geometry"]["coordinates"]
    [[100.0, 0.0], [500.0, 0.0], [500.0, 200.0]]
    """
    from ttp._io.map_files import SUFFIXES, PlanMap, check_layer
    from ttp._io.replacing import check_output

    roads, name = given_network(network), os.fsdecode(path)
    plans = plan if isinstance(plan, list) else [plan]
    if not plans or not all(isinstance(each, Plan) for each in plans):
        raise InputError(f"plan must be one that ttp made, not {type(plan).__name__}")
    check_output(name, SUFFIXES)
    drawn = PlanMap(plan, coordinates_on(roads), roads, graph_of(roads).unit)
    check_layer(layer, roads)
    drawn.write(name, layer)
