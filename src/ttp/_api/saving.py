"""Plans into files, and back. The files' modules are imported on use."""

import os
from collections.abc import Sequence
from functools import cache
from typing import Any, Literal, TextIO

import numpy as np

from ttp._api.assembly import assemble
from ttp._api.problem_data import ProblemData
from ttp._api.read_problem import source_like
from ttp._common.addresses import (
    MAP_SUFFIXES,
    PICTURE_SUFFIXES,
    TABLE_SUFFIXES,
    address_of,
    path_and_layer,
)
from ttp._common.errors import InputError
from ttp._common.hints import TimesLike
from ttp._common.json_text import json_text
from ttp._common.messages import Aside, Message, Option
from ttp._common.optional import require
from ttp._solver.results.plan_fields import matrices_of, terms_of
from ttp._solver.results.plans import Delivery, Plan
from ttp._solver.times.source import Source
from ttp._streets.network import Geography, Network
from ttp._tables.delayed import Delayed
from ttp._tables.points import Points


def save_plan(
    plan: Plan | list[Plan],
    path: str | os.PathLike[str] | TextIO,
    *,
    unit: str | None = None,
    times: TimesLike | None = None,
    format: str | None = None,
    picture: Literal["map", "matrix"] | None = None,
) -> None:
    """Write a plan in the format that the file's suffix names.

    It replaces only a file that ttp wrote, and does so in one step. JSON holds the proofs too, and
    every later release reads it. Tables need the extra `cli`, maps `geo` and pictures `plot`.

    Parameters
    ----------
    plan : Plan or list of Plan
        One result, or the plans of `frontier`.
    path : path or text stream
        `.json`; `.csv`, `.tsv`, `.xlsx` or `.parquet`; `.gpkg` or `.geojson`, perhaps with a layer
        as in "plan.geojson:loads"; or `.png`, `.svg` or `.pdf`. A stream takes CSV or JSON.
    unit : str, optional
        The unit of the times, such as "minutes", if the plan does not know it.
    times : optional
        What the plan was made for, as for `solve`. A picture of the matrix needs it, and so does a
        map of a plan that was stored.
    format : str, optional
        A suffix without its dot, for a stream or in place of the file's own.
    picture : "map" or "matrix", optional
        By default a picture is a map, if the places have coordinates.

    Returns
    -------
    None

    Raises
    ------
    InputError
        If the file cannot be written, or JSON cannot hold a label or a time exactly.

    Examples
    --------
    >>> import sys, ttp
    >>> plan = ttp.solve([[4, 9], [7, 5]])
    >>> ttp.save_plan(plan, "plan.json", unit="minutes")
    >>> int(ttp.load_plan("plan.json").time)
    5
    >>> ttp.save_plan(plan, sys.stdout, format="csv")
    "source","destination","amount","time"
    0,0,1,4
    1,1,1,5
    """
    from ttp._io.map_files import PlanMap
    from ttp._io.output import WRITERS, Findings, suffix_of
    from ttp._io.plan_sheets import delimited_text
    from ttp._io.replacing import write_atomically

    plans = plan if isinstance(plan, list) else [plan]
    if not plans or not all(isinstance(each, Plan) for each in plans):
        raise InputError(f"plan must be one that ttp made, not {type(plan).__name__}")
    if not isinstance(unit, str | None):
        raise InputError(f"unit must be text, not {unit!r}")
    found = Findings(plan, unit or terms_of(plans[0]).time_unit)
    if not isinstance(path, (str, os.PathLike)):
        if format not in ("csv", "json"):
            raise InputError('a stream needs format="csv" or format="json"')
        path.write(
            json_text(found.document())
            if format == "json"
            else delimited_text(found.result, line_end="\n")
        )
        return
    name, layer = path_and_layer(os.fsdecode(path))
    suffix = f".{format}" if format else suffix_of(name) or ".json"
    if suffix in TABLE_SUFFIXES:
        if suffix == ".json" and isinstance(plan, Plan):
            _refuse_rounded(plan, name)
        write_atomically(name, WRITERS[suffix](found))
    elif suffix in MAP_SUFFIXES:
        coordinates, network = _geography_for(name, layer, times, plans[0])
        source = cache(
            lambda: (
                matrices_of(plans[0]).get("source")
                if times is None
                else source_like(times, plans[0])
            )
        )
        PlanMap(plan, coordinates, network, found.unit, source).write(name, layer, suffix)
    elif suffix in PICTURE_SUFFIXES:
        require("matplotlib", "a picture", "plot")
        from ttp._plot.pictures import picture_bytes

        scene = None if plans is plan else scene_for(plans[0], times, picture)
        write_atomically(name, picture_bytes(plan, scene, found.unit, suffix))
    else:
        known = ", ".join(TABLE_SUFFIXES + MAP_SUFFIXES + PICTURE_SUFFIXES)
        raise InputError(f"cannot write {name}: its name must end in {known}")


def check_output(
    path: str | os.PathLike[str],
    times: TimesLike | None = None,
    *,
    inputs: Sequence[str | os.PathLike[str]] = (),
    picture: Literal["map", "matrix"] | None = None,
) -> None:
    """Refuse, before the work starts, a file that `save_plan` or `save_report` could not write.

    Parameters
    ----------
    path, times, picture
        As for `save_plan`. With `times`, a map must have its coordinates and its layer.
    inputs : sequence of paths, optional
        Files that it must not be, even if ttp wrote them.

    Returns
    -------
    None

    Examples
    --------
    >>> import ttp
    >>> ttp.check_output("nowhere/plan.json")
    Traceback (most recent call last):
      ...
    ttp.InputError: cannot write nowhere/plan.json: there is no folder nowhere
    """
    from ttp._io.geopackage import check_geopackage
    from ttp._io.map_layers import layer_names
    from ttp._io.output import suffix_of
    from ttp._io.replacing import check_target

    name, layer = path_and_layer(os.fsdecode(path))
    suffixes, suffix = (*TABLE_SUFFIXES, *MAP_SUFFIXES, *PICTURE_SUFFIXES, ".html"), suffix_of(name)
    check_target(name, suffixes, [address_of(os.fsdecode(each)).path for each in inputs])
    if suffix in (*PICTURE_SUFFIXES, ".html"):
        require("matplotlib", f"writing {name}", "plot")
    if suffix == ".html":
        require("jinja2", f"writing {name}", "plot")
    layers = []
    if times is not None and (suffix in MAP_SUFFIXES or picture == "map"):
        network = _geography_for(
            name if suffix in MAP_SUFFIXES else "a map", layer, times, None
        ).network
        layers = layer_names(network) if layer is None else [layer]
    if suffix == ".gpkg":
        check_geopackage(name, layers)


def geography_for(times: Any, plan: Plan | None) -> Geography | None:
    """That of the times or, failing that, the one that the plan was made with."""
    own = None if times is None else assemble(times, like=plan).geography()
    found = own or (matrices_of(plan).get("geography") if plan is not None else None)
    return found() if callable(found) else found


def _geography_for(name: str, layer: str | None, times: Any, plan: Plan | None) -> Geography:
    from ttp._io.map_files import check_layer

    if (found := geography_for(times, plan)) is None:
        raise InputError(
            Message(
                f"{name} needs coordinates: columns 'latitude' and 'longitude', or 'x' and 'y'. ",
                *("A network takes its ", Option("nodes"), Aside(", and a stored plan its times=")),
            )
        )
    check_layer(layer, found.network)
    return found


def scene_for(plan: Plan, times: Any, picture: str | None) -> Geography | Source:
    if picture == "map":
        return _geography_for("a map", None, times, plan)
    if picture is None and (found := geography_for(times, plan)) is not None:
        return found
    if times is None:
        raise InputError("a picture of the matrix needs times=")
    return source_like(times, plan)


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


def _refuse_rounded(plan: Plan, path: str) -> None:
    """A plan whose times were rounded would fail its check."""
    from ttp._io.saved_plan import plan_of

    is_exact = plan.times.dtype.kind in "biuf" and plan.times.dtype.itemsize <= 8
    if is_exact and isinstance(getattr(plan, "deadline", 0), (int, float)):
        return
    reopened = plan_of(plan.to_dict(), path, plan.times.dtype.kind == "m")
    pairs = list(zip(plan.times, reopened.times, strict=True))
    if isinstance(plan, Delivery) and isinstance(reopened, Delivery):
        pairs.append((plan.deadline, reopened.deadline))
    if isinstance(plan.cost, np.timedelta64):
        pairs.append((plan.cost, reopened.cost))
    for time, written in pairs:
        if time != (written.item() if isinstance(written, np.float64) else written):
            raise InputError(f"JSON would round the time {time!r}; pickle this plan instead")


def save_map(
    network: Network | Points | Delayed | ProblemData,
    plan: Plan | list[Plan],
    path: str | os.PathLike[str],
    *,
    layer: Literal["routes", "loads", "sources", "destinations", "catchments", "snaps"]
    | None = None,
) -> None:
    """Write a plan for a GIS: its routes along the roads, the roads' loads, and its places.

    This needs the extra `geo`. It replaces only what ttp wrote: a GeoPackage keeps other layers.

    Parameters
    ----------
    network : Network, Points, Delayed or ProblemData
        What the plan was made for. Its places must have coordinates.
    plan : Plan or list of Plan
        One plan, or those of `frontier`.
    path : str or os.PathLike
        A `.gpkg` file, in the map's own system, or a `.geojson` file.
    layer : "routes", "loads", "sources", "destinations", "catchments" or "snaps", optional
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
    from ttp._io.replacing import check_target

    check_target(name := os.fsdecode(path), MAP_SUFFIXES)
    save_plan(plan, name if layer is None else f"{name}:{layer}", times=network)
