from ttp._kernels.basis cimport Basis
from ttp._kernels.common cimport Index, Word
from ttp._kernels.owner cimport Owner
from ttp._kernels.route_lists cimport RouteLists


cdef class Psi(Owner):
    cdef RouteLists routes
    cdef Word* lines[2]  # Ψ is these rows times these columns, less (k, l)
    cdef Index line_count[2]

    # For each line and each stretch of its cells; NULL where lines are too short to gain
    cdef Word* so_far[2]  # the lines that it crosses up to the stretch's end
    cdef Index* first_cell[2]
    cdef Py_ssize_t stretches[2]

    # With a very short side, the long one is labelled a whole family at a time
    cdef int long_side  # or NONE
    cdef Word* children  # for each node of the short side
    cdef Index* filed_under  # each node of the long side: its parent in `children`, or NONE

    cdef int summarize(self, int side) except -1 nogil
    cdef int label(self, Basis basis, Index bottleneck) except -1 nogil
    cdef int label_families(self, Basis basis, Index bottleneck) except -1 nogil
    cdef void refile(self, Basis basis, Index node) noexcept nogil
    cdef Index fastest(self, Index slow_from) except -2 nogil
    cdef Index first_stretch(self, int side, Index line, Index best) noexcept nogil
