from ttp._kernels.support.types cimport Key


cdef class Monitor:
    cdef public Key refuted  # no plan exists within this key
    cdef public Key achieved  # the best plan's key, if has_plan
    cdef public bint has_plan
    cdef public Py_ssize_t steps, pivots, passes  # maximum flows, pivots, reads of the times
    cdef Py_ssize_t credit  # work left before the next look at the clock
    cdef double started, deadline, last_poll  # in seconds
    cdef object report  # called with this monitor, or None
    cdef bint reports  # whether there is one, readable without the GIL

    cdef int glance(self) except -1 nogil
    cdef int poll(self) except -1 with gil
    cdef int milestone(self) except -1 nogil


cdef inline int spend(Monitor monitor, Py_ssize_t work) except -1 nogil:
    """Count work, in units of a few nanoseconds, and check the clock now and then."""
    monitor.credit -= work
    return monitor.glance() if monitor.credit < 0 else 0
