from ttp._kernels.mincost.depot_network cimport DepotNetwork
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.types cimport Index


cdef struct Served:  # a link that carries something, or once did
    Index link
    Index first, end  # its customer's links
    Index next  # of the same depot, or NONE


cdef struct Depot:
    Index served  # the first of its list
    Index depth  # in the tree, or NONE
    Index following, preceding  # in the tree's preorder, as a ring
    Index parent
    Index move, gaining  # what set its price: the parent's entry in `served`, and the link to here
    char is_due  # its customers may have a regret
    char is_waiting


cdef class Repricing(Arena):
    cdef DepotNetwork network
    cdef Depot* depots  # and the root
    cdef Served* served
    cdef Index served_count, served_room
    cdef Index* waiting  # a ring of depots
    cdef size_t head, tail, mask
    cdef Py_ssize_t work  # links read

    cdef int serve(self, Served entry) except -1 nogil
    cdef bint solve(self, Py_ssize_t most_work) except -1
    cdef bint scan_all(self, Py_ssize_t most_work) except -1 nogil
    cdef int scan(self, Index depot) except -1 nogil
    cdef bint uproot(self, Index top, Index sought) noexcept nogil
    cdef void attach(self, Index depot, Index parent) noexcept nogil
    cdef int cancel_cycle(self, Index start) except -1 nogil
