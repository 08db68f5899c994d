"""What may stay undelivered: the one rule for solving, for the questions and for `verify`."""

from fractions import Fraction
from typing import NamedTuple

SIMPLE_DENOMINATOR = 10**12


class Allowance(NamedTuple):
    """Each field is a share of the total of the side that is served."""

    tolerance: Fraction = Fraction(0)  # the caller's
    rounding: Fraction = Fraction(0)  # on top of that, for float amounts
    gap: Fraction = Fraction(0)  # totals that differ by no more than this count as equal

    def slack(self, needed: int) -> int:
        """How many of these units may stay undelivered."""
        return int((self.tolerance + self.rounding) * needed)

    def is_enough(self, offered: float, needed: float) -> bool:
        """Whether the totals leave no shortage."""
        if offered >= needed:
            return True
        return needed - offered <= max(self.tolerance + self.rounding, self.gap) * needed


def as_share(tolerance: float | None) -> Fraction:
    """The fraction that a float stands for: 0.3 of 10 is 3, though the float is a little less."""
    exact = Fraction(tolerance or 0)
    simple = exact.limit_denominator(SIMPLE_DENOMINATOR)
    return simple if float(simple) == exact else exact
