from ttp._kernels.in_place.bipartite cimport Bipartite
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.heap cimport Heap
from ttp._kernels.support.types cimport Index, Key


cdef struct FarVisit:  # an entry of the search tree, for a node on the side opposite the root
    Index far
    Index parent  # the visit whose mate it was reached from, or NONE from the root


cdef struct Crossing:  # the fastest closed cell from the tree to a far node
    Key key
    Py_ssize_t search  # in which it was found


cdef class WidestPaths(Arena):
    cdef Bipartite graph
    cdef int side  # of the roots, and of all near nodes
    cdef Index root
    cdef Py_ssize_t search  # its number
    cdef FarVisit* visits  # in order, as a queue
    cdef Index count
    cdef Crossing* fastest  # for each far node; NULL until a search first stalls
    cdef Heap crossings  # each from a visit to a far node
    cdef Py_ssize_t work  # cells read by all searches

    cdef bint match(self, Index root, Py_ssize_t most_work) except -1 nogil
    cdef Index near_of(self, Index visit) noexcept nogil
    cdef Index grow_tree(self, Index first, Py_ssize_t most_work) except -2 nogil
    cdef void augment(self, Index visit) noexcept nogil
    cdef int queue_crossings(self, Index visit) except -1 nogil
    cdef Key cross(self) noexcept nogil
