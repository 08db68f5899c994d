"""The result of an NP-hard choice, and in words how much of it is proven."""

from dataclasses import dataclass
from typing import Any, ClassVar

from ttp._common.export import exported
from ttp._common.labels import PLACES
from ttp._common.types import Ints
from ttp._common.words import counted, figure
from ttp._solver.results import explain, site_words
from ttp._solver.results.plan_fields import terms_of
from ttp._solver.results.plans import Solution


@exported
@dataclass(eq=False, repr=False, kw_only=True)
class Choice(Solution):
    """A plan with chosen sites, or that splits no customer. It has all that a `Solution` has.

    A site that is not chosen counts as having nothing. The `certificate` proves only
    `certified_time`.

    Attributes
    ----------
    chosen : numpy.ndarray or None
        The positions of the sites, in order, if any were to be chosen.
    kept_open : numpy.ndarray or None
        Those of them that had to be chosen, if any.
    lower_bound : number or duration
        No plan on these terms is faster. It is less than `time` only if the search was cut short.
    certified_time : number or duration
        The best time from these sites if customers may be split.
    least_count : int or None
        With a deadline, no fewer sites meet it. It is less than their number only if cut short.
    cost_bound : number, duration or None
        With a total to minimize, no plan on these terms that is as fast has less than this. It
        equals `cost` if the plan is the cheapest.

    Examples
    --------
    >>> import ttp
    >>> plan = ttp.solve([[1, 1], [5, 2]], [3, 9], [2, 2], single_source=True)
    >>> int(plan.time), int(plan.lower_bound), int(plan.certified_time)
    (2, 2, 2)
    """

    chosen: Ints | None = None
    kept_open: Ints | None = None
    lower_bound: Any
    certified_time: Any
    least_count: int | None = None
    cost_bound: Any = None
    _json_format: ClassVar[str] = "ttp-choice"

    def explain(self) -> str:
        """What was chosen, why it is not faster, and what that rests on.

        Returns
        -------
        str
            It says what the certificate proves, and what rests on the search.

        Examples
        --------
        >>> import ttp
        >>> print(ttp.solve([[1, 1], [5, 2]], [3, 9], [2, 2], single_source=True).explain())
        Each destination has one source.
        Even if they could be split, no plan would be faster than 2, as the certificate proves.
        ...
        """
        if len(self.rows) == 0:
            return super().explain()
        terms, lines, time = terms_of(self), [], figure(self.certified_time)
        if self.chosen is not None:
            lines.append(site_words.sites_named(self))
        opening = f"With these sites no plan is faster than {time}"
        if terms.unsplit_side is not None:
            lines.append(
                f"Each {PLACES[terms.unsplit_side]} has one {PLACES[1 - terms.unsplit_side]}."
            )
            sites = " with these sites" * (self.chosen is not None)
            opening = f"Even if they could be split, no plan{sites} would be faster than {time}"
        lines += [f"{opening}, as the certificate proves."]
        lines += explain.why_cut_holds(self, self.certificate, self.certified_time)
        return "\n".join([*lines, *site_words.searched_claims(self)])

    def _facts(self) -> list[str]:
        sites = [] if self.chosen is None else [counted(len(self.chosen), "site")]
        time, *rest = super()._facts()
        return [
            time,
            *[f"at least {figure(self.lower_bound)}"] * bool(self.lower_bound < self.time),
            *sites,
            *rest,
        ]
