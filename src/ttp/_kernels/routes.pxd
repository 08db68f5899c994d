from ttp._kernels.cells cimport Cells
from ttp._kernels.common cimport Amount, Index, Key, Shipment, Word
from ttp._kernels.owner cimport Owner
from ttp._kernels.watch cimport Watch


cdef struct Step:
    Index receiver
    Index cell


cdef struct Need:  # nodes of one side, and what their neighbours must have between them
    int side
    const Index* nodes
    Index count
    Amount amount
    const Amount* offers  # the amounts of the other side
    Index resume  # the neighbour to look at first
    Py_ssize_t allowance  # cells that may still be read


cdef class Routes(Owner):
    cdef Index size[2]
    cdef int sender  # the side that flow is pushed from
    cdef Key limit  # the highest key that is a route
    cdef Watch watch

    cdef Cells band
    cdef Key floor, ceiling
    cdef Py_ssize_t opened  # how many cells of the band are open
    cdef Key threshold
    cdef bint has_closed  # the threshold has fallen since a flow last took note
    cdef Py_ssize_t band_budget  # about how many cells a band should hold

    cdef const Amount* capacity  # by place in the band, or NULL
    cdef Amount* room  # capacity not yet used, or NULL

    cdef const Word* visible[2]  # the nodes that searches may find; NULL for all
    cdef Word* unseen[2]
    cdef Index* level[2]
    cdef Index* cursor

    cdef int prepare(self, Index rows, Index cols, int sender, Key limit, Watch watch) except -1
    cdef int open_up_to(self, Key threshold) except -1 nogil
    cdef void forget_seen(self, int side) noexcept nogil

    cdef int load_band(self, Key floor, Key ceiling) except -1 nogil
    cdef Py_ssize_t estimate_up_to(self, Key key) except -1 nogil
    cdef Key estimate_key(self, Py_ssize_t rank) except? -1 nogil
    cdef Key fastest_bound(
        self, int side, const Amount* amounts, Amount spare, Index* node
    ) except? -1 nogil
    cdef int toggle(self, Py_ssize_t first, Py_ssize_t last, int change) except -1 nogil
    cdef bint admit(self, Shipment* shipment) noexcept nogil
    cdef Key slowest(self, const Shipment* shipments, Py_ssize_t count) noexcept nogil
    cdef Key read_bound(self, Need* need, Key known) except? -1 nogil
    cdef Index discover(self, int side, Index node, bint full_too, Index* found) noexcept nogil
    cdef void anticipate(self, int side, const Index* nodes, Index count) noexcept nogil
    cdef void levels_assigned(self, const Index* receivers, Index count) noexcept nogil
    cdef void raise_receiver(self, Index receiver, Index level) noexcept nogil
    cdef void expect_sender(self, Index sender, int stage) noexcept nogil
    cdef Index likely_receiver(self, Index sender) noexcept nogil
    cdef Step step_down(self, Index sender) noexcept nogil
    cdef Py_ssize_t search_cost(self, int side) noexcept nogil
