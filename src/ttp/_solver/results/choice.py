"""The result of an NP-hard choice, and in words how much of it is proven."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ttp._common.export import exported
from ttp._common.labels import PLACES
from ttp._common.numbers import to_float
from ttp._common.types import Ints
from ttp._common.words import counted, figure, listed
from ttp._solver.results import explain
from ttp._solver.results.plan_fields import labels_of, terms_of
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
    _json_format: ClassVar[str] = "ttp-choice"

    def explain(self) -> str:
        """What was chosen, why it is not faster, and what that rests on.

        Returns
        -------
        str
            It says what the certificate proves, and what is taken on the word of HiGHS.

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
            assert terms.site_side is not None
            side, labels = terms.site_side, labels_of(self)
            sites = listed(self.chosen, lambda node: labels.place(side, node))
            lines.append(f"The {'site is' if len(self.chosen) == 1 else 'sites are'} {sites}.")
        opening = f"With these sites no plan is faster than {time}"
        if terms.unsplit_side is not None:
            lines.append(
                f"Each {PLACES[terms.unsplit_side]} has one {PLACES[1 - terms.unsplit_side]}."
            )
            sites = " with these sites" * (self.chosen is not None)
            opening = f"Even if they could be split, no plan{sites} would be faster than {time}"
        lines += [f"{opening}, as the certificate proves."]
        lines += explain.why_cut_holds(self, self.certificate, self.certified_time)
        return "\n".join([*lines, *unproven_claims(self)])

    def _facts(self) -> list[str]:
        sites = [] if self.chosen is None else [counted(len(self.chosen), "site")]
        time, *rest = super()._facts()
        return [
            time,
            *[f"at least {figure(self.lower_bound)}"] * bool(self.lower_bound < self.time),
            *sites,
            *rest,
        ]


def rivals_of(plan: Choice) -> str:
    """The plans that its `lower_bound` speaks of, as in "no ... is faster"."""
    terms, labels = terms_of(plan), labels_of(plan)
    rivals = "plan" if plan.chosen is None else f"choice of {counted(len(plan.chosen), 'site')}"
    if plan.kept_open is not None and len(plan.kept_open):
        side = terms.site_side or 0
        rivals += f" with {listed(plan.kept_open, lambda node: labels.place(side, node))}"
    if terms.unsplit_side is not None:
        rivals += f" that splits no {PLACES[terms.unsplit_side]}"
    return rivals


def unproven_claims(plan: Choice) -> list[str]:
    """What the search found out, which no certificate shows."""
    terms, bound, lines = terms_of(plan), figure(plan.lower_bound), []
    basis = "That rests on HiGHS, and has no certificate."
    if plan.chosen is not None:
        basis = basis if terms.uses_highs else "Not even all sites together would be."
        lines.append(f"No {rivals_of(plan)} is faster than {bound}. {basis}")
    elif plan.lower_bound > plan.certified_time:
        lines.append(f"Without splitting, no plan is faster than {bound}. {basis}")
    if plan.least_count is not None and plan.least_count > 1:
        fewer = f"fewer than {plan.least_count:,} sites"
        lines.append(f"By HiGHS or by their amounts, {fewer} miss the deadline.")
    if plan.lower_bound < plan.time:
        lower, time = (
            np.timedelta64(each) / np.timedelta64(plan.time)
            if isinstance(each, np.timedelta64)
            else to_float(each)
            for each in (plan.lower_bound, plan.time)
        )
        lines.append(
            f"The search was cut short: this plan takes {figure(plan.time)}, and the best may be "
            f"up to {1 - lower / time:.1%} faster."
        )
    return lines
