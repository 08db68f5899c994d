"""The file of times, in any of its layouts."""

from dataclasses import dataclass, field

from ttp._files.inputs import Arrays, Document, Inputs
from ttp._files.matrix import read_matrix
from ttp._files.places import Places, one_array
from ttp._files.replies import read_reply
from ttp._files.request import Request
from ttp._files.routes import Routes, find_routes
from ttp._files.values import TIME
from ttp._input.arrays import check_shape
from ttp._input.frames import Labelled
from ttp._labels import PLACES, Labels
from ttp._types import Array


@dataclass
class Times:
    """What the file of times holds."""

    where: str
    layout: str
    table: Labelled
    unit: str | None = None
    margins: tuple[Array, Array] | None = None
    routes: Routes | None = None
    arrays: dict[str, Array] = field(default_factory=dict)
    addresses: Labels = field(default_factory=Labels)


def read_times_file(
    path: str, request: Request, inputs: Inputs, places: list[Places | None]
) -> Times:
    found = inputs.open(path, "time")
    if isinstance(found, Arrays):
        matrix = one_array(found, "times", path)
        check_shape(matrix.shape, path)
        return Times(path, "NumPy array", Labelled(matrix, Labels()), arrays=found.named)
    if isinstance(found, Document):
        service, seconds, addresses = read_reply(found.content, path)
        layout, unit = ("matrix", None) if service == "JSON" else (f"{service} reply", "seconds")
        return Times(path, layout, Labelled(seconds, Labels()), unit, addresses=addresses)
    chosen = {role: name for role, name in request.columns.items() if role in (*PLACES, "time")}
    routes = find_routes(found, "time", chosen) if request.labels is None else None
    if routes is None:
        needs_margins = request.supply is None and request.demand is None
        table, margins = read_matrix(found, TIME, request.labels, needs_margins)
        return Times(found.where, "matrix" if margins is None else "tableau", table, None, margins)
    for side, listed in enumerate(places):
        if listed is None or listed.names is None:
            routes.refuse_lookalikes(side)
        else:
            routes.respell(side, listed.names)
    col = routes.value_column("time", chosen.get("time"))
    source, sink, time = (routes.table.header.names[each] for each in (*routes.ends, col))
    layout = f"routes from {source!r} to {sink!r} in {time!r}"
    return Times(found.where, layout, routes.matrix(col, TIME), routes=routes)
