"""Small problems that are rich in ties, zeros and missing routes, and larger seeded ones."""

from unittest.mock import patch

import numpy as np
import scipy.sparse as sp
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.spatial.distance import cdist

import ttp


@st.composite
def small(draw, balanced=None, missing=True, most=5):
    shape = draw(st.integers(1, most)), draw(st.integers(1, most))
    values = [
        *range(draw(st.sampled_from([2, 4, 12]))),
        *[np.inf] * (missing * draw(st.booleans())),
    ]
    times = draw(arrays(float, shape, elements=st.sampled_from(values), fill=st.nothing()))
    supply, demand = (
        draw(arrays(np.int64, size, elements=st.integers(0, 5), fill=st.nothing()))
        for size in shape
    )
    if draw(st.booleans()) if balanced is None else balanced:
        gap = supply.sum() - demand.sum()
        side = demand if gap > 0 else supply
        side[draw(st.integers(0, len(side) - 1))] += abs(gap)
    return times, supply, demand


def matrix_like(times, values):
    return arrays(float, times.shape, elements=st.sampled_from(values), fill=st.nothing())


def balanced_amounts(rng, shape):
    total = 20 * max(shape)
    return [rng.multinomial(total, rng.dirichlet(np.ones(size))) for size in shape]


def scattered(seed, rows, cols, dimension=2):
    rng = np.random.default_rng(seed)
    times = cdist(rng.random((rows, dimension)), rng.random((cols, dimension)))
    return times, *balanced_amounts(rng, times.shape)


def as_sparse(times):
    rows, cols = np.nonzero(np.isfinite(times))
    return sp.csr_array((times[rows, cols], (rows, cols)), shape=times.shape)


def solved(times, supply=None, demand=None, **options):
    """The verified solution, or None if no plan exists. Both engines solve a tiny problem."""
    try:
        solution = ttp.solve(times, supply, demand, **options)
    except ttp.InfeasibleError:
        return None
    ttp.verify(times, supply, demand, solution)
    if solution.stats.engine == "tiny":
        with patch("ttp._solver.choose.MOST_TINY_CELLS", 0):
            assert solved(times, supply, demand, **options).time == solution.time
    return solution


def optimum(times, supply=None, demand=None, **options):
    solution = solved(times, supply, demand, **options)
    return None if solution is None else solution.time
