"""From a plan between clusters to one between their halves.

Each cluster's shipments are ranked by how much nearer their partners are to its first half than to
its second, and the first half is filled from the front. That is the split with the least sum of
squared distances. It divides at most one shipment of each cluster, so it makes no cycle.
"""

from ttp._kernels.geometry.metrics cimport SQEUCLIDEAN, WAITING, spread_between
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.arrays cimport plan_arrays, plan_from
from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport NONE, Amount, Index, Shipment


cdef struct Share:  # of a cluster's amount
    double preference  # how much nearer, in squares, the partner is to the second half
    Amount amount
    Index partner  # NONE for what the cluster keeps


def split_shipments(
    shipments, int side, const double[:, ::1] halves, const Amount[::1] amounts,
    const double[:, ::1] partners, int metric, Monitor monitor,
):
    """Node k of the side becomes `halves` 2 k and 2 k + 1, which have these amounts."""
    cdef ShipmentList plan = plan_from(shipments, side), finer = ShipmentList()
    cdef Share* shares = <Share*>(<Arena>plan).take(partners.shape[0] + 1, sizeof(Share))
    cdef Py_ssize_t place = 0, count, axes = halves.shape[1]
    cdef Index size[2]
    cdef Index first, second
    cdef const Shipment* shipment
    cdef const double* partner
    cdef Amount kept
    size[0], size[1] = (halves.shape[0] + 1) // 2, partners.shape[0]
    with nogil:
        plan.sort(0, size)
        finer.reserve(plan.count + size[0])
        while place < plan.count:
            first = 2 * plan.items[place].end[0]
            second = min(first + 1, halves.shape[0] - 1)
            count, kept = 0, amounts[first] + (amounts[second] if second > first else 0)
            while place < plan.count and 2 * plan.items[place].end[0] == first:
                spend(monitor, 16 + axes)
                shipment = plan.items + place
                partner = &partners[shipment.end[1], 0]
                shares[count] = Share(
                    squared(&halves[first, 0], partner, axes, metric)
                    - squared(&halves[second, 0], partner, axes, metric),
                    shipment.amount,
                    shipment.end[1],
                )
                count, place, kept = count + 1, place + 1, kept - shipment.amount
            shares[count] = Share(0, kept, NONE)
            count += kept > 0
            sort_shares(shares, count)
            deal(shares, count, first, amounts[first], finer)
    return plan_arrays(finer, side)


cdef inline double squared(
    const double* one, const double* another, Py_ssize_t axes, int metric
) noexcept nogil:
    """Waits count too, so that the slowest partners get the half that waits less."""
    if metric & WAITING:
        return spread_between(one, another, axes, metric) ** 2
    return spread_between(one, another, axes, SQEUCLIDEAN)


cdef void sort_shares(Share* shares, Py_ssize_t count) noexcept nogil:
    """Shell's sort, which for the usual two or three is insertion."""
    cdef Py_ssize_t stride = 1, place, hole
    cdef Share share
    while 9 * stride < count:
        stride = 3 * stride + 1
    while stride:
        for place in range(stride, count):
            share, hole = shares[place], place
            while hole >= stride and share.preference < shares[hole - stride].preference:
                shares[hole] = shares[hole - stride]
                hole -= stride
            shares[hole] = share
        stride //= 3


cdef int deal(
    const Share* shares, Py_ssize_t count, Index first, Amount room, ShipmentList finer
) except -1 nogil:
    """Fill the first half with shares, in order, up to `room`. The second gets the rest."""
    cdef Py_ssize_t place
    cdef Amount part
    for place in range(count):
        part = min(shares[place].amount, room)
        room -= part
        if shares[place].partner != NONE and part:
            finer.add(first, shares[place].partner, NONE, part)
        if shares[place].partner != NONE and part < shares[place].amount:
            finer.add(first + 1, shares[place].partner, NONE, shares[place].amount - part)
    return 0
