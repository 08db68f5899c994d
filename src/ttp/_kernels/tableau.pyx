"""The paper's table: its first basis, the labels of rows and columns, and the search of Ψ.

Cells are numbered in order of (time, row, column). A missing route that the first basis needs
gets a number after all real ones, so it counts as slower than any of them.
"""

cimport cython
from libc.string cimport memcpy

from ttp._kernels.basis cimport Basis, Branch, Edge
from ttp._kernels.common cimport NONE, UNLIMITED, Amount, Cell, Index
from ttp._kernels.owner cimport Owner
from ttp._kernels.plan cimport Plan
from ttp._kernels.route_lists cimport Arc, RouteLists, Span
from ttp._kernels.watch cimport spend


cdef inline Index leader(Index* part, Index node) noexcept nogil:
    while part[node] != node:
        part[node] = part[part[node]]
        node = part[node]
    return node


@cython.final
cdef class Tableau(Owner):
    def __init__(self, RouteLists routes):
        cdef Index nodes = routes.size[0] + routes.size[1], node
        self.routes, self.watch = routes, routes.watch
        self.rows, self.route_count = routes.size[0], routes.band.count
        self.basis = Basis(self.watch)
        self.basis.root = nodes
        self.start = <Edge*>self.take(nodes, sizeof(Edge))
        self.part = <Index*>self.take(nodes, sizeof(Index))
        self.marks = <Py_ssize_t*>self.zeros(nodes + 1, sizeof(Py_ssize_t))
        self.marked = <Index*>self.take(nodes + 1, sizeof(Index))
        for node in range(nodes):
            self.part[node] = node

    cdef int start_by_minimum_rows(self, const Amount* supply, const Amount* demand) except -1 nogil:
        """Step 1: each row in turn fills its fastest columns, then any that are still open."""
        cdef Index cols = self.routes.size[1], row, col, cell, place, first_open = 0
        cdef Amount* wanted = <Amount*>self.take(cols, sizeof(Amount))
        cdef Span* spans = self.routes.spans[0]
        cdef Amount left, amount
        memcpy(wanted, demand, cols * sizeof(Amount))
        for row in range(self.rows):
            left, place = supply[row], spans[row].start
            while left:
                spend(self.watch, 1)
                if place < spans[row + 1].start:
                    col, cell = self.routes.arcs[0][place].node, self.routes.arcs[0][place].cell
                    place += 1
                else:
                    while wanted[first_open] == 0:
                        first_open += 1
                    col, cell = first_open, NONE
                amount = min(left, wanted[col])
                if amount:
                    self.add_to_start(row, col, cell, amount)
                    left -= amount
                    wanted[col] -= amount
        self.complete_start()
        return self.basis.plant(self.start, self.start_count, <char*>self.take(self.start_count, 1))

    cdef int complete_start(self) except -1 nogil:
        """Join the parts of a degenerate start by empty cells, the fastest first."""
        cdef Cell* cells = self.routes.band.items
        cdef Index cell, node
        for cell in range(self.route_count):
            if self.start_count == self.basis.root - 1:
                break
            spend(self.watch, 2)
            self.add_to_start(cells[cell].end[0], cells[cell].end[1], cell, 0)
        for node in range(self.routes.size[1]):
            self.add_to_start(0, node, NONE, 0)
        for node in range(self.rows):
            self.add_to_start(node, 0, NONE, 0)
        return 0

    cdef void add_to_start(self, Index row, Index col, Index cell, Amount amount) noexcept nogil:
        """Add the cell unless it would close a cycle, which a loaded one never does."""
        cdef Index one = leader(self.part, row), another = leader(self.part, self.rows + col)
        if one != another:
            self.part[one] = another
            if cell == NONE:
                cell = self.route_count + self.start_count
            self.start[self.start_count] = Edge(row, self.rows + col, cell, amount, UNLIMITED)
            self.start_count += 1

    cdef int label(self, Index bottleneck) except -1 nogil:
        """Step 3: cut the tree at the bottleneck's edge, and mark the smaller part."""
        cdef Index* following = self.basis.following
        cdef Index node = bottleneck, count = self.basis.branches[bottleneck].size, place
        self.marked_side = bottleneck >= self.rows
        if 2 * <Py_ssize_t>count > self.basis.root:
            node, count = following[self.basis.last[bottleneck]], self.basis.root + 1 - count
            self.marked_side = 1 - self.marked_side
        cdef Index low = self.rows if self.marked_side else 0
        cdef Index high = self.basis.root if self.marked_side else self.rows
        cdef Index marked_count = 0
        self.mark += 1
        for place in range(count):
            self.marks[node] = self.mark
            self.marked[marked_count] = node - low
            marked_count += (low <= node) & (node < high)
            node = following[node]
        self.marked_count = marked_count
        return spend(self.watch, count)

    cdef Index fastest_in_psi(self, Index slow_from) except -2 nogil:
        """Step 4: the fastest cell from a row on k's side to a column on l's, or NONE if in Π.

        Each line's cells are in order, so a line is read only up to the best cell so far.
        """
        cdef int side = self.marked_side
        cdef Py_ssize_t* marks = self.marks + (0 if side else self.rows)
        cdef Span* spans = self.routes.spans[side]
        cdef Arc* arcs = self.routes.arcs[side]
        cdef Index best = slow_from, line, place, end
        cdef Py_ssize_t work = 0
        for line in range(self.marked_count):
            place, end = spans[self.marked[line]].start, spans[self.marked[line] + 1].start
            work -= place
            while place < end and arcs[place].cell < best:
                if marks[arcs[place].node] != self.mark:
                    best = arcs[place].cell
                place += 1
            work += place + 1
        spend(self.watch, work)
        return best if best < slow_from else NONE

    cdef bint on_column_side(self, Index node) noexcept nogil:
        """Whether the node is in the paper's I1 or J1."""
        return (self.marks[node] == self.mark) == self.marked_side

    cdef int save(self, Plan plan) except -1 nogil:
        """All basic cells, the empty ones too."""
        cdef Branch* branch
        cdef Index node
        plan.count = 0
        for node in range(self.basis.root):
            branch = self.basis.branches + node
            if branch.cell != NONE:
                plan.add(
                    min(node, branch.parent),
                    max(node, branch.parent) - self.rows,
                    branch.cell,
                    branch.amount,
                )
        return 0
