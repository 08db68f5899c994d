"""What `ttp.coverage` and `ttp.sensitivity` return."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ttp._common.errors import InputError
from ttp._common.export import exported
from ttp._common.hints import TimeLike
from ttp._common.types import Array
from ttp._common.words import counted, figure
from ttp._solver.results.plans import Solution


@dataclass(eq=False, repr=False, kw_only=True)
class OpenToQuestions:
    """It refers to its problem, to answer more. A pickle holds only the figures."""

    _questions: dict[str, Callable[[Any], Any]] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_questions": {}}

    def _ask(self, name: str, argument: Any) -> Any:
        if name not in self._questions:
            raise InputError(f"{name}() needs the problem, which a pickle or a copy leaves out")
        return self._questions[name](argument)


@exported
@dataclass(eq=False, repr=False, kw_only=True)
class Coverage(OpenToQuestions):
    """The most that can arrive by each deadline.

    Attributes
    ----------
    deadlines : numpy.ndarray
        As they were asked for, or else times at which more can arrive than just before.
    delivered : numpy.ndarray
        For each, what `max_delivery` delivers.
    total : number
        All that is to arrive: the demand or, if that is less, the supply.

    Examples
    --------
    >>> import ttp
    >>> ttp.coverage([[4, 9], [7, 5]], [2, 1], [1, 2])
    <Coverage: 3 of 3 by 9, 3 deadlines>
    """

    deadlines: Array
    delivered: Array
    total: Any

    def time_for(self, share: float) -> Any:
        """The least deadline by which this share of the total can arrive.

        It is solved for, and not read from `deadlines`. So leave the times unchanged until then.

        Parameters
        ----------
        share : float
            From 0 to 1. It counts as the decimal that it prints as: 0.9 of 10 is just 9.

        Returns
        -------
        number or duration
            One of the times, or `inf` if so much can never arrive.

        Examples
        --------
        >>> import ttp
        >>> int(ttp.coverage([[4, 9], [7, 5]], [2, 1], [1, 2]).time_for(0.5))
        5
        """
        return self._ask("time_for", share)

    def __repr__(self) -> str:
        last = int(self.delivered.argmax()) if len(self.delivered) else None
        most = "0" if last is None else figure(self.delivered[last])
        when = "" if last is None else f" by {figure(self.deadlines[last])}"
        count = counted(len(self.deadlines), "deadline")
        return f"<Coverage: {most} of {figure(self.total)}{when}, {count}>"


@exported
@dataclass(eq=False, repr=False, kw_only=True)
class Sensitivity(OpenToQuestions):
    """How the best time depends on each source, or on each destination.

    Its methods solve again, so leave the times unchanged until then.

    Attributes
    ----------
    plan : Solution
        A fastest plan for the problem as it stands.
    side : str
        "sources" or "destinations".
    places : sequence
        The places that were asked about: by their labels, or else by position.
    closed, unlimited : numpy.ndarray
        For each, the best time if its amount were 0, and if it had no limit. Where there would be
        no plan, that is `inf`, or NaT among durations.

    Examples
    --------
    >>> import ttp
    >>> ttp.sensitivity([[4, 9], [7, 5]], [3, 1], [1, 2])
    <Sensitivity: time 9; of 2 sources, 1 would be missed and 1 could help>
    """

    plan: Solution
    side: str
    places: Sequence[Any]
    closed: Array
    unlimited: Array

    def extra_for(self, deadline: TimeLike) -> dict[Any, Any]:
        """The least extra stock, or room, with which the other side is served by a deadline.

        Parameters
        ----------
        deadline : number or duration
            The longest that a route may take.

        Returns
        -------
        dict
            What to add at which places of `side`, the most first. No smaller total would do,
            though other places might.

        Raises
        ------
        InfeasibleError
            If no stock is enough, as some place is too far from all.

        Examples
        --------
        >>> import ttp
        >>> ttp.sensitivity([[4, 9], [7, 5]], [3, 1], [1, 2]).extra_for(5)
        {1: 1}
        """
        found: dict[Any, Any] = self._ask("extra_for", deadline)
        return found

    def next_bottlenecks(self, count: int = 3) -> list[Solution]:
        """What would set the time, if the places that set it now were served some other way.

        Parameters
        ----------
        count : int, default 3
            How many times to take such places away. The list ends sooner if none are left, or
            the rest have no plan.

        Returns
        -------
        list of Solution
            Each is a fastest plan without the places in need that the certificates before it
            name, that of `plan` first. Its `explain()` says who is next.

        Examples
        --------
        >>> import ttp
        >>> found = ttp.sensitivity([[4, 9, 6]], [3], [1, 1, 1])
        >>> [int(plan.time) for plan in found.next_bottlenecks()]
        [6, 4]
        """
        found: list[Solution] = self._ask("next_bottlenecks", count)
        return found

    def __repr__(self) -> str:
        time = self.plan.time
        missed, helps = int((~(self.closed <= time)).sum()), int((self.unlimited < time).sum())
        places = counted(len(self.places), self.side[:-1])
        told = f"of {places}, {missed:,} would be missed and {helps:,} could help"
        return f"<Sensitivity: time {figure(time)}; {told}>"
