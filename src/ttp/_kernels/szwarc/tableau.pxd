from ttp._kernels.graph.adjacency_graph cimport AdjacencyGraph
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.heap cimport Heap
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport Amount, Index
from ttp._kernels.tree.basis cimport Basis, Edge


cdef class Tableau(Arena):
    cdef AdjacencyGraph graph
    cdef Basis basis
    cdef Monitor monitor
    cdef Index rows  # columns are numbered after them
    cdef Index route_count  # cells from this number up are missing routes

    cdef Edge* start  # the first basis
    cdef Index start_count

    # For each node, while the first basis is built
    cdef Index* part  # union-find
    cdef Amount* left
    cdef Index* fastest_open  # the place of that cell in its line
    cdef Index* first_waiting  # a chain of the lines whose fastest open cell lies in this one
    cdef Index* next_waiting
    cdef Heap remotest  # the fastest open cells, by their negated numbers

    cdef int start_remotest_first(self, const Amount* supply, const Amount* demand) except -1 nogil
    cdef int queue_line(self, Index node) except -1 nogil
    cdef int fill(self, Index row, Index col, Index cell) except -1 nogil
    cdef int requeue_waiting(self, Index line) except -1 nogil
    cdef int complete_start(self) except -1 nogil
    cdef void add_to_start(self, Index row, Index col, Index cell, Amount amount) noexcept nogil
    cdef int save(self, ShipmentList plan) except -1 nogil
