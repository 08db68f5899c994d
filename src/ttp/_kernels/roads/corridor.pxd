from libc.stdint cimport int64_t

from ttp._kernels.roads.road_graph cimport RoadGraph
from ttp._kernels.roads.table_sweep cimport UpwardGraph
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.heap cimport Heap
from ttp._kernels.support.types cimport Index


cdef struct Reckoning:  # of one node, by its rank
    int64_t distance
    Index rising, settled  # the last turns in which it was reached upward, and in any way


cdef class Corridor(Arena):
    cdef Index turn  # one for each seed
    cdef Index* inside  # for each node, the last turn in which it was in the corridor
    cdef Reckoning* reckonings
    cdef Index* pending  # nodes of the corridor whose roads have not been tried
    cdef Index* stack  # ranks that wait for the distances of higher ones
    cdef int64_t* cursors  # the arc that each of those has come to
    cdef Heap heap
    cdef object upward
    cdef UpwardGraph rising, falling
    cdef RoadGraph backward
    cdef const int64_t[::1] ranks, seed_starts, seeds, offsets, goal_starts, goals

    cdef int open(self, Py_ssize_t first, Py_ssize_t end) except -1 nogil
    cdef int rise(self, Py_ssize_t pair) except -1 nogil
    cdef void offer(self, Index rank, int64_t distance) noexcept nogil
    cdef int64_t distance_to(self, Index rank) noexcept nogil
