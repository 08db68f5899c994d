"""Arrays of any real numbers as Python's integers, which neither round nor wrap."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ttp._common.numbers import to_floats
from ttp._common.types import Array


class Rationals(NamedTuple):
    numerators: Array  # of objects
    denominator: int

    @staticmethod
    def of(values: Array) -> "Rationals":
        """From a vector of finite numbers."""
        if values.dtype.kind in "iu":
            return Rationals(values.astype(object), 1)
        if values.dtype == np.float64:
            mantissas, exponents = np.frexp(values)
            lowest = min(int(exponents.min(initial=0)) - 53, 0)
            digits = np.ldexp(mantissas, 53).astype(np.int64).astype(object)
            return Rationals(digits << (exponents - 53 - lowest).astype(object), 1 << -lowest)
        fractions = [as_fraction(value) for value in values]
        common = math.lcm(*{each.denominator for each in fractions})
        numerators = [each.numerator * (common // each.denominator) for each in fractions]
        return Rationals(np.array(numerators, object), common)

    def pick(self, which: Array | slice) -> "Rationals":
        return Rationals(self.numerators[which], self.denominator)

    def minus(self, other: "Rationals") -> "Rationals":
        common = math.lcm(self.denominator, other.denominator)
        return Rationals(self.over(common) - other.over(common), common)

    def over(self, denominator: int) -> Array:
        """The numerators for a multiple of the denominator."""
        factor = denominator // self.denominator
        return self.numerators if factor == 1 else self.numerators * factor

    def below(self, bound: Fraction) -> Array:
        return self.numerators < math.ceil(bound * self.denominator)

    def as_numbers(self) -> Array:
        """In int64 if that holds them, or else as Python's integers or Fractions."""
        if not (self.numerators % self.denominator).any():
            return narrowed(self.numerators // self.denominator)
        return np.array([Fraction(each, self.denominator) for each in self.numerators], object)

    def rounded_down(self) -> Array:
        floats = to_floats(self.as_numbers())
        floats = np.clip(floats, -np.finfo(float).max, np.finfo(float).max)
        with np.errstate(over="ignore"):
            lower = np.nextafter(floats, -np.inf)
        return np.where(self.minus(Rationals.of(floats)).numerators < 0, lower, floats)


def as_fraction(number: Any) -> Fraction:
    if isinstance(number, (np.integer, np.bool_)):
        return Fraction(int(number))
    return Fraction(*number.as_integer_ratio())


def narrowed(integers: Array) -> Array:
    """Integers of any type in int64, if they fit, or else as they are."""
    fits = int(integers.min(initial=0)) >= -(2**63) and int(integers.max(initial=0)) < 2**63
    return integers.astype(np.int64, copy=False) if fits else integers
