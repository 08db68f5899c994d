from ttp._kernels.in_place.open_graph cimport OpenGraph
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.types cimport Amount, Index


cdef struct TreeNode:
    Amount amount  # shipped between it and its parent; at a root, the tree's excess
    Index parent, first_child, next, previous  # the last two among its siblings; NONE for none
    Index next_child  # the children before this one have higher labels than the node
    Index cursor  # a sender's current arc: those before it lead to no lower label


cdef struct SavedNode:  # a node's `amount` and `parent`, in the numbers of the whole graph
    Amount amount
    Index parent


cdef struct Receipts:  # of a receiver, for the greedy start
    float unmet
    float expected  # from the senders to come, if each spread its amount evenly over its arcs


cdef class Pseudoflow(Arena):
    cdef OpenGraph graph
    cdef Monitor monitor
    cdef int side  # the senders'
    cdef Index senders, size  # nodes are the senders and then the receivers
    cdef const Index* starts  # of the senders' arcs
    cdef const Index* ends
    cdef TreeNode* nodes
    cdef Index* labels
    cdef Index* queue  # of global relabelling, and then a flag for each node
    cdef Index* active  # a circular queue of the roots with an excess
    cdef Py_ssize_t ring_mask, first, last  # it holds those from `first` to before `last`
    cdef Py_ssize_t work  # nodes and arcs visited
    cdef Amount deficit  # of all receivers, at the last global relabelling

    cdef Index original_of(self, Index node) noexcept nogil
    cdef void load(self, const SavedNode* forest) noexcept nogil
    cdef void save(self, SavedNode* forest) noexcept nogil
    cdef int ship_greedily(self) except -1 nogil
    cdef int spread_evenly(self, Index sender, Receipts* receipts, int sign) except -1 nogil
    cdef void serve_neediest(self, Index sender, Receipts* receipts) noexcept nogil
    cdef bint maximize(self, Py_ssize_t most_work) except -1 nogil
    cdef int relabel_globally(self) except -1 nogil
    cdef void process(self, Index root) noexcept nogil
    cdef void merge(self, Index root, Index sender, Index receiver) noexcept nogil
    cdef void enqueue(self, Index root) noexcept nogil
    cdef void prefetch_next_roots(self) noexcept nogil
