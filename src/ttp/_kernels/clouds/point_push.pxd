from ttp._kernels.clouds.hall_search cimport HallSearch
from ttp._kernels.clouds.point_flow cimport PointFlow
from ttp._kernels.geometry.level_tree cimport LevelTree
from ttp._kernels.maxflow.push_relabel cimport PushRelabel
from ttp._kernels.support.types cimport Amount, Index


cdef class PointPush(PushRelabel):
    cdef PointFlow flow
    cdef HallSearch search  # from the receivers
    cdef LevelTree tree  # of the receivers

    cdef int run(self, Amount goal) except -1 nogil
    cdef int take_levels(self) except -1 nogil
    cdef int discharge(self, Index sender) except -1 nogil
