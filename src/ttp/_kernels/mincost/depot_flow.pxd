from libc.stdint cimport int64_t

from ttp._kernels.mincost.depot_network cimport DepotNetwork
from ttp._kernels.mincost.move_heaps cimport MoveHeaps, Pair
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.heap cimport Heap, HeapEntry
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport Amount, Index


cdef struct Label:  # of a depot, in Dijkstra's search
    int64_t distance
    Index previous  # the depot before it on the path
    Index pair  # which of that depot's pairs leads here


cdef struct LoadedLink:
    Index depot, customer, link


cdef class DepotFlow(Arena):
    cdef DepotNetwork network
    cdef MoveHeaps heaps
    cdef Monitor monitor
    cdef int64_t* price  # of each depot
    cdef Amount* excess  # its load, less the load that it must have
    cdef Amount* flow  # on each link
    cdef Index* owner  # each link's customer; set only for the sample's
    cdef int shift  # one unit of the sample stands for 2^shift real ones

    cdef LoadedLink* loaded  # those that the sample starts with
    cdef Py_ssize_t loaded_count, loaded_room

    cdef Label* labels  # for each depot
    cdef Heap queue  # of depots; an entry whose depot has since come nearer is skipped
    cdef Index* seen  # the depots that the search has labelled
    cdef HeapEntry* path  # the moves of one augmentation
    cdef Index seen_count

    cdef void set_prices(self, const Index* size, const int64_t* potentials) noexcept nogil
    cdef bint solve(self, bint has_prices) except -1 nogil
    cdef Index sample(self, int shift, bint assigns) except -1 nogil
    cdef int assign(self, Index customer, Amount amount, Index home) except -1 nogil
    cdef bint list_moves(self) except -1 nogil
    cdef int offer_moves_from(self, Index customer, Index source) except -1 nogil
    cdef int offer_moves_to(self, Index customer, Index target) except -1 nogil
    cdef bint has_move(self, Pair* pair) noexcept nogil
    cdef Index find_path(self, Index start) except -1 nogil
    cdef int enqueue(self, Index depot, int64_t distance) except -1 nogil
    cdef bint augment(self, Index start, Index finish) except -1 nogil
    cdef int save(self, ShipmentList plan, const Index* size, int64_t* potentials) except -1 nogil
