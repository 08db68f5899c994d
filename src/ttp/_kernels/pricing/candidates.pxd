from libc.stdint cimport int64_t

from ttp._kernels.support.types cimport Index


cdef struct Candidate:  # matches CANDIDATE in _solver/times/candidate_list.py
    double score  # lower is better
    int64_t value  # a key, or the bits of a cost
    int64_t partner  # the node at the other end, or NONE


cdef inline void offer(
    Candidate* candidate, double score, int64_t value, Index partner
) noexcept nogil:
    if score < candidate.score:
        candidate.score, candidate.value, candidate.partner = score, value, partner


cdef struct PowerOfTime:  # a cost: time / unit, squared so many times
    double unit, per_unit
    int squarings  # if negative, the cost is 1 from a time of `unit` on, and 0 below


cdef inline double cost_of(double time, PowerOfTime power) noexcept nogil:
    cdef int _
    if power.squarings < 0:
        return time >= power.unit
    time *= power.per_unit
    for _ in range(power.squarings):
        time *= time
    return time


cdef union FloatBits:
    double value
    int64_t bits
