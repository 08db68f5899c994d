from ttp._kernels.common cimport Key


cdef class Watch:
    cdef public Key refuted  # no plan exists within this key
    cdef public Key achieved  # the best plan's key, if has_plan
    cdef public bint has_plan
    cdef public Py_ssize_t steps, pivots, passes
    cdef Py_ssize_t credit
    cdef double started, deadline, last_poll
    cdef object report
    cdef bint reports

    cdef int glance(self) except -1 nogil
    cdef int poll(self) except -1 with gil
    cdef int milestone(self) except -1 nogil


cdef inline int spend(Watch watch, Py_ssize_t work) except -1 nogil:
    """Count work of a few nanoseconds a unit, and look at the clock now and then."""
    watch.credit -= work
    return watch.glance() if watch.credit < 0 else 0
