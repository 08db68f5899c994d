from libc.stdint cimport int64_t

from ttp._kernels.geometry.kdtree cimport KdTree
from ttp._kernels.pricing.candidates cimport Candidate, PowerOfTime
from ttp._kernels.support.arena cimport Arena


cdef class PricedTree(Arena):
    cdef KdTree tree
    cdef const int64_t[::1] origins
    cdef double* prices  # by tier, block and lane
    cdef PowerOfTime power

    cdef double score(self, Py_ssize_t query, double time, double price) noexcept nogil
    cdef int search(
        self, Py_ssize_t query, const double* point, double ceiling, double widest,
        Candidate* candidates, Py_ssize_t slots,
    ) except -1 nogil
    cdef void bound(
        self, Py_ssize_t query, const double* point, int tier, Py_ssize_t block, double widest,
        double* spreads, double* bounds,
    ) noexcept nogil
