"""Weights for rows and columns that tell which routes a plan is likely to need.

Give each listed route its row's weight times its column's, and scale the two sides in turn until
each node's routes add up to its amount (Sinkhorn's iteration). A node that few routes serve ends
up heavy. The weights only steer random draws, so rounding here cannot change an answer.

R. Sinkhorn, "Diagonal equivalence to matrices with prescribed row and column sums", American
Mathematical Monthly 74 (1967).
"""

from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.types cimport Index

cdef double EXTREME = 1e100  # where no plan fits the routes, weights would grow without end


def sinkhorn_weights(cells, amounts, int spare, int sweeps, Monitor monitor):
    """The weights of both sides. The side `spare`, unless -1, may keep some of its amounts."""
    weights = amounts[0].copy(), amounts[1].copy()
    for _ in range(sweeps):
        for side in range(2):
            scale(
                cells[side], cells[1 - side], amounts[side], weights[side], weights[1 - side],
                side == spare, monitor,
            )
    return weights


cdef int scale(
    const Index[::1] ends,
    const Index[::1] far_ends,
    const double[::1] amounts,
    double[::1] weights,
    const double[::1] far_weights,
    bint may_keep,
    Monitor monitor,
) except -1:
    cdef Py_ssize_t place, node
    with nogil:
        for node in range(weights.shape[0]):
            weights[node] = 1 if may_keep else 0  # as if it had a route to a dummy node
        for place in range(ends.shape[0]):
            spend(monitor, 1)
            weights[ends[place]] += far_weights[far_ends[place]]
        for node in range(weights.shape[0]):
            weights[node] = amounts[node] / min(max(weights[node], 1 / EXTREME), EXTREME)
    return 0
