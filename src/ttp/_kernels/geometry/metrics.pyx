"""Distances between points. The steps that others inline are in metrics.pxd.

A *spread* is a distance before its last square root or arcsine, so it is cheaper to compare.

With *waits*, points have two more axes: a source lies at its wait on the first, and a destination
on the second. The gaps on those are added to the distance, and the spread is that whole time.
"""

from libc.math cimport INFINITY, fabs

from ttp._kernels.pricing.candidates cimport FloatBits

import numpy as np

METRICS = ("euclidean", "sqeuclidean", "haversine", "cityblock", "chebyshev")
WITH_WAITS = WAITING

cdef enum:
    AXES_AT_ONCE = 4  # more would spare stores, but run out of registers


cpdef double widest_spread(double reach, int metric) noexcept nogil:
    """The largest spread whose distance is within reach; negative if there is none."""
    cdef FloatBits low, high, middle
    low.bits, high.value = -1, INFINITY
    while high.bits - low.bits > 1:
        middle.bits = low.bits + (high.bits - low.bits) // 2
        if distance(middle.value, metric) <= reach:
            low = middle
        else:
            high = middle
    return low.value if low.bits >= 0 else -1


def distance_at(double spread, int metric):
    return distance(spread, metric)


def wait_unit(int metric):
    return unit_of_waits(metric)


def moved_spread(double spread, double length, int metric):
    return moved(spread, length, metric)


cdef inline void widen_row(
    double* spreads, const double* point, const double* others, Py_ssize_t count, int axes,
    int metric,
) noexcept nogil:
    """Add `axes` more axes to a row of spreads. `others` has `count` coordinates per axis."""
    cdef double own[AXES_AT_ONCE]
    cdef double spread
    cdef Py_ssize_t col, axis
    for axis in range(axes):
        own[axis] = point[axis]
    for col in range(count):
        spread = spreads[col]
        for axis in range(axes):
            spread = widen(spread, fabs(own[axis] - others[axis * count + col]), metric)
        spreads[col] = spread


def distances(const double[:, ::1] these, const double[:, ::1] those, int metric, bint paired):
    """Between all pairs, or only between the points at the same positions."""
    cdef Py_ssize_t count = those.shape[0], axes = these.shape[1], row, col, axis
    array = np.empty(count) if paired else np.empty((these.shape[0], count))
    if array.size == 0:
        return array
    cdef double[::1] cells = array.reshape(-1)
    cdef const double[:, ::1] by_axis = those if paired else np.asarray(those).T.copy()
    cdef const double* coordinates
    cdef const double* point
    cdef double* out = &cells[0]
    cdef double here, unit = unit_of_waits(metric)
    cdef int own = metric & ~WAITING
    cdef Py_ssize_t plain = axes - 2 if metric & WAITING else axes
    with nogil:
        for row in range(count if paired else 0):
            here = spread_between(&these[row, 0], &those[row, 0], axes, metric)
            out[row] = distance(here, metric)
        for row in range(0 if paired else these.shape[0]):
            out = &cells[row * count]
            for col in range(count):
                out[col] = 0
            axis = 0
            while axis < plain:  # in the order of `spread_between`, but vectorized over the row
                point, coordinates = &these[row, axis], &by_axis[axis, 0]
                if axis + AXES_AT_ONCE <= plain:
                    widen_row(out, point, coordinates, count, AXES_AT_ONCE, own)
                    axis += AXES_AT_ONCE
                else:
                    widen_row(out, point, coordinates, count, 1, own)
                    axis += 1
            for col in range(count):
                out[col] = distance(out[col], own)
            for axis in range(plain, axes):
                here, coordinates = these[row, axis], &by_axis[axis, 0]
                for col in range(count):
                    out[col] += unit * fabs(here - coordinates[col])
    return array
