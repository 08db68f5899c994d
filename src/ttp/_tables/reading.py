"""The one step from a table to its meaning: take the only reading that fits, or refuse.

The evidence, from the strongest: what the user said; the names in the header; whether the places
of a reading are those of the amounts; and patterns in the cells.
"""

from functools import partial

from ttp._common.errors import InputError
from ttp._common.labels import PLACES
from ttp._common.messages import Message, Option
from ttp._common.types import COLS, ROWS
from ttp._tables.count_lines import read_counted
from ttp._tables.labelled import Reading
from ttp._tables.matrix import read_matrix
from ttp._tables.patterns import Ends
from ttp._tables.query import ROAD_ROLES, Query
from ttp._tables.route_ends import FIRST_ROWS, EndsGuess, named_ends
from ttp._tables.routes import Routes
from ttp._tables.sheet import Sheet

MOST_UNNAMED_WIDTH = 200  # a wider table is one of routes only if its header says so


def read_table(sheet: Sheet, query: Query) -> Reading:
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
        return _as_reading(read_routes(sheet, query), query)
    if (named := named_ends(sheet, query)) is not None:
        return _as_reading(Routes.between(*named), query)
    if not 3 <= sheet.width <= MOST_UNNAMED_WIDTH or sheet.height < 2:
        return read_matrix(sheet, query)
    return _weigh(sheet, query)


def read_routes(sheet: Sheet, query: Query) -> Routes:
    """A table that is known to have a row for each route or edge. Pairs may come twice."""
    if (named := named_ends(sheet, query)) is not None:
        return Routes.between(*named)
    guess = EndsGuess(sheet, query)
    found = guess.candidates
    # Whoever says "routes", or indexes by pairs, has the sources first unless something says not.
    is_in_order = query.choices.layout == "routes" or sheet.dialect.index == 2
    if len(found) == 1 or (found and is_in_order):
        if not is_in_order or guess.skips_a_column:
            guess.note_choice()
        return Routes.between(guess.table, found[0])
    raise _which_ends(guess, Message())


def _weigh(sheet: Sheet, query: Query) -> Reading:
    """Between a matrix and routes whose header does not name their ends."""
    try:
        with sheet.dialect.on_trial() as notes:
            matrix = read_matrix(sheet, query)
    except InputError as fault:
        guess = EndsGuess(sheet, query)
        if guess.is_confirmed or guess.is_likely or guess.has_text_ends:
            return _only_routes(guess, query, Message(" As a matrix: ", fault.args[0]))
        sheet.dialect.notes += notes
        raise
    shape, labels = matrix.table.matrix.shape, matrix.table.labels
    fits = [known.fit(shape[side], labels[side]) for side, known in enumerate(query.known)]
    is_named = any(known.names and labels[side] for side, known in enumerate(query.known))
    is_sure = matrix.layout == "tableau" or sheet.dialect.index or (is_named and False not in fits)
    if not is_sure or False in fits:
        guess = EndsGuess(sheet, query)
        if False in fits and guess.is_confirmed:
            return _only_routes(guess, query, Message())
        if not is_sure and guess.is_likely and not guess.is_refuted:
            size = f"{shape[0]:,} x {shape[1]:,}"
            other = Message(f" For a {size} matrix, pass ", Option("layout", "matrix"), ".")
            raise _which_ends(guess, other)
        is_bare = labels.rows is None and shape[COLS] == 3 and shape[ROWS] != 3
        if is_bare and True not in fits and (0, 1) in guess.pairs:
            told = (
                "it is read as a matrix; if each row is a source, a destination and a time, pass "
            )
            sheet.dialect.note(told, Option("layout", "routes"))
    sheet.dialect.notes += notes
    return matrix


def _only_routes(guess: EndsGuess, query: Query, otherwise: Message) -> Reading:
    if len(guess.candidates) != 1:
        raise _which_ends(guess, otherwise)
    guess.note_choice()
    return _as_reading(Routes.between(guess.table, guess.candidates[0]), query)


def _which_ends(guess: EndsGuess, otherwise: Message) -> InputError:
    return InputError(
        Message(
            f"{guess.table.body.where} has the columns {guess.table.header}, which do not say "
            "where the places are. For a row to each route, pass ",
            *(guess.offers(partial(_can_be_read, guess)), ".", otherwise),
        )
    )


def _can_be_read(guess: EndsGuess, ends: Ends) -> bool:
    """Whether the first rows make sense as routes between these columns."""
    table, query = guess.table._replace(body=guess.table.body[:FIRST_ROWS, :]), guess.query
    try:
        with table.body.dialect.on_trial():
            routes = Routes.between(table, ends)
            table.values(routes.value_column(query), query.kind._replace(signed=True))
    except InputError:
        return False
    return True


def _as_reading(routes: Routes, query: Query) -> Reading:
    for side, known in enumerate(query.known):
        routes.identify(side, known, query.choices)
    routes.value = col = routes.value_column(query)
    if query.role == "time":
        routes.note_unread(query.choices)
    return Reading("routes", routes.matrix(col, query.kind), routes=routes)
