cimport cython

from ttp._kernels.graph.dense_matrix cimport DenseMatrix
from ttp._kernels.graph.sorted_cells cimport SortedCells
from ttp._kernels.graph.threshold_graph cimport ThresholdGraph
from ttp._kernels.support.types cimport Index, Word


cdef class BitsetGraph(ThresholdGraph):
    cdef DenseMatrix matrix  # the times
    cdef SortedCells sample  # evenly spread cells, from which ranks are estimated
    cdef SortedCells line  # scratch for `read_bound`: a set's fastest cell to each neighbour
    cdef Py_ssize_t sample_size  # the size of `sample`, which is taken on first use
    cdef double cells_per_sample
    cdef Word* bits[2]  # for each node of a side, its open neighbours
    cdef Py_ssize_t words[2]  # the length of one such set
    cdef Word* at_level  # for each level, its receivers
    cdef Index levels_in_use  # the sets in `at_level` that have been cleared

    cdef int take_sample(self) except -1 nogil

    @cython.final
    cdef Word* level_set(self, Index level) noexcept nogil
