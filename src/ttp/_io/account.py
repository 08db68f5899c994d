"""An account for the user of which columns were taken for what, and of what was left unread."""

from ttp._common.labels import AMOUNT_ROLES
from ttp._common.messages import Option
from ttp._io.inputs import Inputs
from ttp._io.network import node_column
from ttp._io.request import MATRICES, Request, as_number, is_file
from ttp._io.times import Times
from ttp._tables.coordinates import coordinate_columns
from ttp._tables.geometries import geometry_column
from ttp._tables.places import Places
from ttp._tables.routes import Routes
from ttp._tables.vocabulary import has_role


def wait_column(places: Places, side: int, request: Request) -> int | None:
    """By its name alone, as a number is a wait."""
    text = request.wait(side)
    if text is None or places.table is None or text.strip().isdecimal():
        return None
    return places.table.named(text)


def place_columns(places: Places, side: int, request: Request, is_snapped: bool) -> str:
    assert places.table is not None
    taken = list(places.columns)
    if request.network is not None and not is_snapped:
        taken += [] if (col := node_column(places, request)) is None else [("nodes", col)]
    elif request.times is None:
        axes, col = coordinate_columns(places.table), geometry_column(places.table)
        has_stated = is_snapped and places.table.body.dialect.crs is not None
        taken += axes.items() if col is None or (axes and not has_stated) else [("points", col)]
    if (col := wait_column(places, side, request)) is not None:
        taken.append(("waits", col))
    return places.table.described(taken)


def route_columns(routes: Routes, request: Request) -> str:
    taken = routes.taken()
    for role in (*AMOUNT_ROLES, *MATRICES):
        text = getattr(request, role) or request.choices.columns.get(role)
        if text is None:
            col = routes.table.find(role) if role in AMOUNT_ROLES else None
        else:
            is_other = as_number(text, role) is not None or is_file(text, role)
            col = None if is_other else routes.table.named(text)
        taken += [] if col is None else [(role, col)]
    return routes.table.described(taken)


def note_unread_capacity(times: Times, inputs: Inputs) -> None:
    held = [("column", name, name) for name in times.reading.unread_capacities()]
    held += [("array", name, name) for name in times.arrays if has_role(name, "capacity")]
    held += [("sheet", each.sheet or "", str(each)) for each in inputs.other_sheets("capacity")]
    for kind, name, value in held[:1]:
        inputs.dialect(times.where).note(
            f"the {kind} {name!r} is not read. Pass ",
            *(
                Option("capacity", value),
                " if it limits the routes, or ",
                Option("capacity", "inf"),
            ),
        )
