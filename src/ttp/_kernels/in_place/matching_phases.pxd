from ttp._kernels.in_place.open_graph cimport OpenGraph
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.types cimport Index


cdef class MatchingPhases(Arena):
    cdef OpenGraph graph
    cdef Monitor monitor
    cdef int side  # the seekers'
    cdef Index* roots  # the unmatched seekers
    cdef Index count
    cdef Index* levels  # of the targets; FAR once tried
    cdef Index* queue  # of targets
    cdef unsigned char* is_new  # for each seeker: the levels have not reached its mate

    cdef bint maximize(self) except -1 nogil
    cdef int assign_levels(self) except -1 nogil
    cdef bint augment_all(self) except -1 nogil
