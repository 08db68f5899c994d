from ttp._kernels.graph.adjacency_graph cimport AdjacencyGraph
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.types cimport Index, Word
from ttp._kernels.tree.basis cimport Basis


cdef class Psi(Arena):
    cdef AdjacencyGraph graph
    cdef Word* lines[2]  # Ψ is these rows times these columns, less (k, l)
    cdef Index line_count[2]  # how many of each

    # For each line and each stretch of its cells; NULL where lines are too short to gain
    cdef Word* so_far[2]  # the lines that it crosses up to the stretch's end
    cdef Index* first_cell[2]  # the number of the stretch's fastest cell
    cdef Py_ssize_t stretches[2]  # to a line

    # If one side is very short, the other is labelled by bit sets of each parent's children
    cdef int long_side  # or NONE
    cdef Word* children  # for each node of the short side
    cdef Index* filed_under  # each node of the long side: its parent in `children`, or NONE

    cdef int summarize(self, int side) except -1 nogil
    cdef int label(self, Basis basis, Index bottleneck) except -1 nogil
    cdef int label_families(self, Basis basis, Index bottleneck) except -1 nogil
    cdef void refile(self, Basis basis, Index node) noexcept nogil
    cdef Index fastest(self, Index slow_from) except -2 nogil
    cdef Index first_stretch(self, int side, Index line, Index best) noexcept nogil
