from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.types cimport Amount, Index


cdef struct Edge:  # a cell as an edge of the tree; rows and columns share one numbering here
    Index tail  # the row
    Index head  # the column
    Index cell  # the caller's number for it
    Amount amount
    Amount limit  # its capacity


cdef struct Branch:  # a node, and the edge to its parent
    Index parent
    Index size  # of its subtree
    Index cell  # NONE for an edge to the root
    bint upward  # the node is the edge's tail
    Amount amount
    Amount limit


cdef class Basis(Arena):
    cdef Index root  # also the number of other nodes
    cdef Branch* branches  # for each node
    cdef Index* following  # the nodes in preorder, as a ring
    cdef Index* preceding
    cdef Index* last  # of each subtree, in that order
    cdef Monitor monitor

    # The cycle of the entering edge, in the direction of the push. Each node stands for its edge.
    cdef Index* cycle
    cdef Index cycle_length
    cdef Index descent  # how many edges lead down from the apex; the entering edge comes next
    cdef Index* climb  # the way up to the apex, while a cycle is traced
    cdef Index apex  # the cycle's highest node

    cdef int plant(self, const Edge* edges, Index count, char* in_tree) except -1 nogil
    cdef void thread(self, const Index* order) noexcept nogil
    cdef int find_cycle(self, Index start, Index finish) except -1 nogil
    cdef void push(self, Amount amount) noexcept nogil
    cdef Index exchange(self, Index position, const Edge* entering) noexcept nogil
    cdef void cut_off(self, Index node) noexcept nogil
    cdef void turn_over(self, Index child, Index parent) noexcept nogil
    cdef void graft(self, Index node, Index parent) noexcept nogil


cdef inline bint gains(Basis basis, Index position) noexcept nogil:
    """Whether a push around the cycle adds to the edge at this position."""
    return basis.branches[basis.cycle[position]].upward == (position >= basis.descent)


cdef inline Amount residual(Basis basis, Index position) noexcept nogil:
    """How much a push around the cycle can move over the edge at this position."""
    cdef Branch* branch = basis.branches + basis.cycle[position]
    return branch.limit - branch.amount if gains(basis, position) else branch.amount


cdef inline Index edge_between(Basis basis, Index one, Index another) noexcept nogil:
    """The node that stands for the tree's edge between two nodes, or -1."""
    if basis.branches[one].parent == another:
        return one
    return another if basis.branches[another].parent == one else -1
