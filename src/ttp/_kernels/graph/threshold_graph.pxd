from ttp._kernels.graph.sorted_cells cimport SortedCells
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport Amount, Index, Key, Shipment, Word


cdef struct AdmissibleArc:  # a residual arc that a sender may push over
    Index receiver  # or NONE
    Index cell  # its place in the band, or NONE if the graph does not number its routes


cdef struct Need:  # a set of one side's nodes, to be tested against Hall's condition
    int side
    const Index* nodes
    Index count
    Amount amount  # that the neighbours must have
    const Amount* offers  # the amounts of the other side
    Index resume  # the neighbour to look at first
    Py_ssize_t allowance  # cells that may still be read


cdef class ThresholdGraph(Arena):
    cdef Index size[2]  # rows and columns
    cdef int sender  # the side that flow is pushed from
    cdef Key limit  # the highest key that is a route
    cdef Monitor monitor

    cdef SortedCells band  # the cells above `floor` and up to `ceiling`
    cdef Key floor, ceiling
    cdef Py_ssize_t opened  # how many cells of the band are open
    cdef Key threshold  # cells up to this key are open
    cdef bint has_closed  # the threshold has fallen since a flow last took note
    cdef Py_ssize_t band_budget  # about how many cells a band should hold

    cdef bint is_capacitated  # routes have capacities

    cdef const Word* visible[2]  # the nodes that searches may find; NULL for all
    cdef Word* unseen[2]  # the nodes that the search under way has yet to find
    cdef Index* level[2]  # the distance labels of push-relabel
    cdef Index* cursor  # each sender's current arc, where its search for an admissible one resumes

    cdef int prepare(self, Index rows, Index cols, int sender, Key limit, Monitor monitor) except -1
    cdef int open_up_to(self, Key threshold) except -1 nogil
    cdef void forget_seen(self, int side) noexcept nogil

    cdef int load_band(self, Key floor, Key ceiling) except -1 nogil
    cdef Py_ssize_t estimate_up_to(self, Key key) except -1 nogil
    cdef Key estimate_key(self, Py_ssize_t rank) except? -1 nogil
    cdef int toggle(self, Py_ssize_t first, Py_ssize_t last, int change) except -1 nogil
    cdef Amount capacity_of(self, const Index* end, Index cell) noexcept nogil
    cdef const Amount* capacities_of(self, ShipmentList plan) except? NULL nogil
    cdef void set_saturated(self, const Index* end, Index cell, bint is_saturated) noexcept nogil
    cdef bint admit(self, Shipment* shipment) noexcept nogil
    cdef Key slowest(self, const Shipment* shipments, Py_ssize_t count) noexcept nogil
    cdef Key read_bound(self, Need* need, Key known) except? -1 nogil
    cdef Index discover(self, int side, Index node, bint full_too, Index* found) noexcept nogil
    cdef void anticipate(self, int side, const Index* nodes, Index count) noexcept nogil
    cdef void levels_assigned(self, const Index* receivers, Index count) noexcept nogil
    cdef void raise_receiver(self, Index receiver, Index level) noexcept nogil
    cdef void prefetch_sender(self, Index sender, int stage) noexcept nogil
    cdef Index likely_receiver(self, Index sender) noexcept nogil
    cdef AdmissibleArc admissible_arc(self, Index sender) noexcept nogil
    cdef Py_ssize_t search_cost(self, int side) noexcept nogil
