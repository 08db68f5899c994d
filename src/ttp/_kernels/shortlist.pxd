from libc.stdint cimport int64_t

from ttp._kernels.common cimport Index


cdef struct Pick:  # matches PICK in _sources/shortlist.py
    double score  # lower is better
    int64_t value  # a key, or the bits of a cost
    int64_t partner  # the node at the other end, or NONE


cdef inline void offer(Pick* pick, double score, int64_t value, Index partner) noexcept nogil:
    if score < pick.score:
        pick.score, pick.value, pick.partner = score, value, partner


cdef union FloatBits:
    double value
    int64_t bits
