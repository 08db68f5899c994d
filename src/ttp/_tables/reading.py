"""The one step from a table to its meaning: take the reading that has a witness, or refuse.

A witness is an option, a name in the header, or an independent fact, such as places that are those
of the amounts. The look of the cells can raise a doubt, but never settles one.
"""

from dataclasses import replace
from functools import partial

from ttp._common.errors import InputError
from ttp._common.labels import PLACES
from ttp._common.messages import Message, Option
from ttp._tables.count_lines import read_counted
from ttp._tables.doubts import HIDDEN
from ttp._tables.labelled import Reading
from ttp._tables.matrix import read_matrix
from ttp._tables.query import ROAD_ROLES, Choices, Query
from ttp._tables.route_ends import FIRST_ROWS, Ends, PossibleEnds, named_ends
from ttp._tables.routes import Routes
from ttp._tables.sheet import Sheet

MOST_UNNAMED_WIDTH = 200  # a wider table is one of routes only if its header says so


def as_chosen(sheet: Sheet, choices: Choices) -> Sheet:
    """For one reading, with notes of its own, and without the hidden lines that are dropped."""
    dialect = sheet.dialect
    decimal, crs = dialect.decimal or choices.decimal, dialect.crs or choices.crs
    sheet = replace(
        sheet, dialect=replace(dialect, decimal=decimal, crs=crs, notes=[*dialect.notes])
    )
    if HIDDEN in choices.drop and dialect.hidden:
        return sheet[~sheet.is_hidden(sheet.rows), ~sheet.is_hidden(sheet.cols)]
    return sheet


def read_sheet(sheet: Sheet, query: Query) -> Reading:
    """A matrix, a tableau or a table of routes, for the query's role."""
    choices = query.choices
    if query.role == "time" and (roles := choices.columns.keys() & ROAD_ROLES):
        raise InputError(Message(Option(f"{min(roles)}_column"), " is for the roads of a network"))
    if (counted := read_counted(sheet, query)) is not None:
        return counted
    if choices.layout != "routes" and (choices.layout or choices.labels):
        return read_matrix(sheet, query)
    has_columns = not choices.columns.keys().isdisjoint((*PLACES, query.role))
    if choices.layout or has_columns or sheet.dialect.index == 2:
        return read_routes(sheet, query).reading(query)
    if (named := named_ends(sheet, query)) is not None:
        return Routes.between(*named).reading(query)
    if not 3 <= sheet.width <= MOST_UNNAMED_WIDTH or sheet.height < 2:
        return read_matrix(sheet, query)
    return _matrix_or_routes(sheet, query)


def read_routes(sheet: Sheet, query: Query) -> Routes:
    """A table that is known to have a row for each route or edge. Pairs may come twice."""
    if (named := named_ends(sheet, query)) is not None:
        return Routes.between(*named)
    possible = PossibleEnds(sheet, query)
    found = possible.candidates
    # Whoever says "routes", or indexes by pairs, has the ends first unless something says not.
    is_in_order = query.choices.layout == "routes" or sheet.dialect.index == 2
    if len(found) == 1 or (found and is_in_order):
        return Routes.between(possible.table, found[0])
    raise _which_ends(possible, Message())


def _matrix_or_routes(sheet: Sheet, query: Query) -> Reading:
    """For a header that does not name the ends of routes."""
    try:
        with sheet.dialect.on_trial() as notes:
            matrix = read_matrix(sheet, query)
    except InputError as fault:
        possible = PossibleEnds(sheet, query)
        otherwise = Message(" As a matrix: ", fault.args[0])
        if possible.are_confirmed or possible.are_announced or possible.have_text:
            return _only_routes(possible, otherwise)
        if possible.could_pass_for_times:
            raise _which_ends(possible, otherwise) from None
        raise
    shape, labels = matrix.table.matrix.shape, matrix.table.labels
    fits = [known.fit(shape[side], labels[side]) for side, known in enumerate(query.known)]
    is_named = any(known.names and labels[side] for side, known in enumerate(query.known))
    is_stated = matrix.layout == "tableau" or sheet.dialect.index
    if False in fits or not (is_stated or is_named):
        possible = PossibleEnds(sheet, query)
        if possible.are_confirmed:
            return _only_routes(possible, Message())
        is_confirmed = is_stated or (True in fits and False not in fits)
        if not is_confirmed and (possible.are_announced or possible.could_pass_for_times):
            told = f" For a {shape[0]:,} x {shape[1]:,} matrix, pass "
            raise _which_ends(possible, Message(told, Option("layout", "matrix"), "."))
    sheet.dialect.notes += notes
    return matrix


def _only_routes(possible: PossibleEnds, otherwise: Message) -> Reading:
    if len(possible.candidates) != 1:
        raise _which_ends(possible, otherwise)
    return Routes.between(possible.table, possible.candidates[0]).reading(possible.query)


def _which_ends(possible: PossibleEnds, otherwise: Message) -> InputError:
    return InputError(
        Message(
            f"{possible.table.body.where} has the columns {possible.table.header}, which do not "
            "say where the places are. For a row to each route, pass ",
            *(possible.offers(partial(_can_be_read, possible)), ".", otherwise),
        )
    )


def _can_be_read(possible: PossibleEnds, ends: Ends) -> bool:
    """Whether the first rows make sense as routes between these columns."""
    table, query = possible.table._replace(body=possible.table.body[:FIRST_ROWS, :]), possible.query
    try:
        with table.body.dialect.on_trial():
            routes = Routes.between(table, ends)
            table.values(routes.value_column(query), query.kind._replace(signed=True))
    except InputError:
        return False
    return True
