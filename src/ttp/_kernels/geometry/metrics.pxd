from libc.math cimport asin, fabs, sqrt

cdef enum:  # in the order of METRICS
    EUCLIDEAN, SQEUCLIDEAN, HAVERSINE, CITYBLOCK, CHEBYSHEV

cdef enum:
    EARTH_RADIUS_KM = 6371
    WAITING = 8  # added to a metric whose last two axes are waits
    SPHERE_WAIT_UNIT = 8192  # as in lanes.h


cpdef double widest_spread(double reach, int metric) noexcept nogil


cdef inline double widen(double spread, double gap, int metric) noexcept nogil:
    if metric <= HAVERSINE:
        return spread + gap * gap
    return spread + gap if metric == CITYBLOCK else max(spread, gap)


cdef inline double spread_between(
    const double* one, const double* another, Py_ssize_t axes, int metric
) noexcept nogil:
    cdef double spread = 0, unit
    cdef Py_ssize_t axis, plain = axes - 2 if metric & WAITING else axes
    for axis in range(plain):
        spread = widen(spread, fabs(one[axis] - another[axis]), metric & ~WAITING)
    if metric & WAITING:
        spread, unit = distance(spread, metric & ~WAITING), unit_of_waits(metric)
        for axis in range(plain, axes):
            spread += unit * fabs(one[axis] - another[axis])
    return spread


cdef inline double unit_of_waits(int metric) noexcept nogil:
    """The time per unit of a wait axis. It matches the other axes, and is a power of two."""
    return SPHERE_WAIT_UNIT if metric & ~WAITING == HAVERSINE else 1


cdef inline double distance(double spread, int metric) noexcept nogil:
    """Haversine's points lie on the unit sphere, so its spread is a squared chord."""
    if metric == HAVERSINE:
        return 2.0 * EARTH_RADIUS_KM * asin(min(sqrt(spread) / 2, 1.0))
    return sqrt(spread) if metric == EUCLIDEAN else spread


cdef inline double moved(double spread, double length, int metric) noexcept nogil:
    """The spread after adding `length`, in the unit of the coordinates, and at least 0.

    With waits, the length is a time.
    """
    length = max((sqrt(spread) if metric <= HAVERSINE else spread) + length, 0.0)
    return length * length if metric <= HAVERSINE else length
