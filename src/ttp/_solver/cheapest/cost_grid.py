"""Costs as the integers that the kernels work in."""

import math
from typing import Any, NamedTuple

import numpy as np

from ttp._common.rationals import narrowed
from ttp._common.types import COLS, ROWS, Array, Floats, Ints
from ttp._solver.times.blocks import BLOCK_CELLS

HEADROOM = 16  # a grid spans 16 times the dearest cost in use, so that it seldom clips


def cost_bits(nodes: int) -> int:
    """A potential adds up at most `nodes` costs, and a reduced cost takes two potentials."""
    return 61 - nodes.bit_length()


class CostGrid(NamedTuple):
    """A cost c becomes floor((c - shift) * 2^exponent), after clipping c - shift at `span`.

    Clipping keeps a prohibitive cost, such as 1e30, from using up the bits. It only lowers costs,
    so a cheapest plan that uses no clipped cell is the cheapest at the true costs too.
    """

    shift: int
    span: Any
    exponent: int
    is_exact: bool

    @staticmethod
    def covering(span: Any, shift: int, is_whole: bool, nodes: int) -> "CostGrid":
        bits = cost_bits(nodes)
        if is_whole and span < 2**bits:
            return CostGrid(shift, span, 0, True)
        span = min(float(span), np.finfo(np.float64).max)
        return CostGrid(shift, span, min(bits, 53) - math.frexp(span)[1], False)

    @property
    def step(self) -> float:
        """The most by which a cost is rounded down."""
        return 0.0 if self.is_exact or self.span == 0 else math.ldexp(1, -self.exponent)

    def shifted(self, costs: Array) -> Array:
        if costs.dtype.kind == "f":
            return costs - self.shift
        return (costs - np.int64(self.shift)).view(np.uint64)  # the shift is the lowest cost

    def integers(self, costs: Array) -> Ints:
        integers = np.empty(len(costs), np.int64)
        for start in range(0, len(costs), BLOCK_CELLS):  # so that the temporaries stay in cache
            shifted = self.shifted(costs[start : start + BLOCK_CELLS])
            integers[start : start + BLOCK_CELLS] = self._on_grid(shifted)
        return integers

    def _on_grid(self, shifted: Array) -> Array:
        if self.is_exact:
            return np.asarray(np.minimum(shifted, shifted.dtype.type(self.span)))
        clipped = np.minimum(shifted.astype(np.float64, copy=False), self.span)
        if abs(self.exponent) > 1000:  # 2^exponent may be no float, and ldexp is slower
            return np.asarray(np.floor(np.ldexp(clipped, self.exponent)))
        clipped *= 2.0**self.exponent
        return np.asarray(np.floor(clipped, out=clipped))

    def prices(self, potentials: Ints, rows: int) -> tuple[Array, Array]:
        """The prices of the rows and the columns, from the solver's potentials."""
        if not self.is_exact:
            with np.errstate(over="ignore"):
                values = np.ldexp(potentials, -self.exponent)
            return values[:rows] + self.shift, -values[rows:]
        if abs(self.shift) < 2**62:
            return potentials[:rows] + self.shift, -potentials[rows:]
        return narrowed(potentials[:rows].astype(object) + self.shift), -potentials[rows:]

    def potentials(self, prices: tuple[Floats, Floats]) -> Ints:
        """Approximate potentials for these prices, with feasible ones for the two spare nodes."""
        with np.errstate(over="ignore", invalid="ignore"):
            rows, cols = prices[ROWS] - self.shift, -prices[COLS]
            values = np.concatenate([rows, [cols.min()], cols, [rows.max()]])
            values = np.nan_to_num(np.ldexp(values - rows[0], self.exponent))
        return np.asarray(values.clip(-(2.0**61), 2.0**61).astype(np.int64))
