from ttp._kernels.cells cimport Cells
from ttp._kernels.common cimport Index, Word
from ttp._kernels.routes cimport Routes
from ttp._kernels.scan cimport Matrix


cdef class RouteBits(Routes):
    cdef Matrix matrix
    cdef Cells sample
    cdef Cells line  # the fastest cell from one need to each neighbour
    cdef Py_ssize_t sample_size
    cdef double cells_per_sample
    cdef Word* bits[2]  # for each node of a side, its open neighbours
    cdef Py_ssize_t words[2]  # the length of one such set
    cdef Word* at_level  # for each level, its receivers
    cdef Index levels_in_use

    cdef int take_sample(self) except -1 nogil
    cdef Word* level_set(self, Index level) noexcept nogil
