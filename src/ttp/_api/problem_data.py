"""`ttp.ProblemData`."""

import shlex
from collections.abc import Iterator
from itertools import islice
from typing import Any, NoReturn

from ttp._api.assembly import Assembly, assemble
from ttp._common.addresses import Changes, Unsettled
from ttp._common.errors import InputError
from ttp._common.export import exported
from ttp._common.hints import AmountsLike, CostLike, RouteValuesLike, TimesLike, TimeUnit
from ttp._common.labels import AMOUNT_ROLES
from ttp._common.messages import Message, Option
from ttp._solver.arguments.matrices import matrix_source
from ttp._solver.times.blocks import Rules
from ttp._tables.delayed import without_waits
from ttp._tables.table import Table, data_of, with_data
from ttp._tables.units import check_time_unit

MOST_TRIALS = 60


@exported
class ProblemData:
    """Stands in for `times` and its amounts: a problem whose tables are read and matched once.

    Every function reads its arguments in this way. Do it beforehand to ask several questions of
    large files, and pass None for the supply and the demand wherever they cannot be left out.

    Parameters
    ----------
    times, supply, demand, cost, capacity
        As for `solve`.
    unit : "seconds", "minutes" or "hours", optional
        Of times that are plain numbers, if nothing states it.

    Attributes
    ----------
    shape : tuple of int
        How many sources and destinations there are.
    labels : tuple
        The names of the sources and of the destinations, each None if there are none.
    unit : str or None
        That of the times, if it is known.
    has_amounts : tuple of bool
        For the sources and the destinations, whether amounts or a list of places were given.

    Examples
    --------
    >>> import ttp
    >>> data = ttp.ProblemData({("Mill", "Town"): 4, ("Port", "Town"): 9}, 1, {"Town": 2})
    >>> int(ttp.solve(data).time), ttp.max_delivery(data, deadline=5).delivered
    (9, 1)
    """

    def __init__(
        self,
        times: TimesLike,
        supply: AmountsLike | None = None,
        demand: AmountsLike | None = None,
        *,
        cost: CostLike | None = None,
        capacity: RouteValuesLike | None = None,
        unit: TimeUnit | None = None,
    ) -> None:
        check_time_unit(unit)
        parts = self._assembly = assembled(times, supply, demand, cost, capacity, unit=unit)
        self.shape, self.labels, self.unit = parts.shape, parts.times.labels, parts.unit
        self.has_amounts = tuple(
            amounts is not None or places is not None
            for amounts, places in zip(parts.amounts, parts.places, strict=True)
        )

    def __repr__(self) -> str:
        return f"<ProblemData: {' x '.join(map(str, self.shape))}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("ProblemData cannot be pickled; pickle the arguments that it was made from")


def own_cost(times: Any, cost: Any) -> Any:
    """That of a call or, failing that, of its `ProblemData`."""
    return times._assembly.cost if cost is None and isinstance(times, ProblemData) else cost


def assembled(*arguments: Any, **options: Any) -> Assembly:
    """Like `assemble`. Where several parts of a file could be meant, it suggests some that read."""
    try:
        return assemble(*arguments, **options)
    except Unsettled as fault:
        given = dict(zip(("time", *AMOUNT_ROLES, "cost", "capacity"), arguments, strict=False))
        trials = islice(_trials(given, {}, fault), MOST_TRIALS)
        working = next(filter(None, trials), None)
        advice = "" if working is None else _as_advice(working, given)
        raise InputError(Message(fault.args[0], advice)) from None


def _trials(given: dict[str, Any], chosen: Changes, fault: Unsettled) -> Iterator[Changes | None]:
    """Each offer that reads a problem, and None for each that does not."""
    table = without_waits(given.get(fault.role))[0]
    for offer in fault.offers if isinstance(table, Table) else ():
        # Beside the role in question, an offer fills in only what the user has left out.
        own = {
            role: part
            for role, part in offer.items()
            if role == fault.role or given.get(role) is None
        }
        changed = given | {
            role: with_data(table, table.data.part(part)) for role, part in own.items()
        }
        try:
            parts = assemble(*map(changed.get, ("time", *AMOUNT_ROLES, "cost", "capacity")))
            if any(each is None for each in parts.amounts):
                raise InputError("it has no amounts")
            matrix_source(parts.times.matrix, Rules(nan_is_missing=True)).validate()
        except InputError as further:
            yield None
            if isinstance(further, Unsettled) and not own.items() <= chosen.items():
                yield from _trials(changed, chosen | own, further)
        else:
            yield chosen | own


def _as_advice(chosen: Changes, given: dict[str, Any]) -> Message:
    """The options to add or, if the times become a range, the files that replace those given."""
    times, parts = chosen.get("time"), {role: str(part) for role, part in chosen.items()}
    if times is not None and times.cells is not None:
        words: list[str | Option] = [", as in ", shlex.quote(str(times))]
        for role, each in given.items():
            if each is not None and role not in parts:
                parts[role] = getattr(data_of(each), "where", each)
    else:
        words = [", as with ", Option("sheet", times.sheet)] if times else [", as with"]
    options = (Option(role, part) for role, part in parts.items() if role != "time")
    return Message(*words, *(word for option in options for word in (" ", option)))
