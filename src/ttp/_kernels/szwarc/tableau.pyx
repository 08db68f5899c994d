"""The paper's tableau and its first basis.

Cells are numbered in order of (time, row, column). A missing route that the first basis needs
gets a number after all real ones, so it counts as slower than any of them.
"""

cimport cython
from libc.string cimport memcpy

from ttp._kernels.graph.adjacency_graph cimport Span
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE, UNLIMITED, Cell, representative
from ttp._kernels.tree.basis cimport Branch


@cython.final
cdef class Tableau(Arena):
    def __init__(self, AdjacencyGraph graph):
        cdef Index nodes = graph.size[0] + graph.size[1], node
        self.graph, self.monitor = graph, graph.monitor
        self.rows, self.route_count = graph.size[0], graph.band.count
        self.basis = Basis(self.monitor)
        self.basis.root = nodes
        self.start = <Edge*>self.take(nodes, sizeof(Edge))
        self.part = <Index*>self.take(nodes, sizeof(Index))
        for node in range(nodes):
            self.part[node] = node

    cdef int start_by_minimum_rows(
        self, const Amount* supply, const Amount* demand
    ) except -1 nogil:
        """Step 1: each row in turn fills its fastest columns, then any that are still open."""
        cdef Index cols = self.graph.size[1], row, col, cell, place, first_open = 0
        cdef Amount* wanted = <Amount*>self.take(cols, sizeof(Amount))
        cdef Span* spans = self.graph.spans[0]
        cdef Amount left, amount
        memcpy(wanted, demand, cols * sizeof(Amount))
        for row in range(self.rows):
            left, place = supply[row], spans[row].start
            while left:
                spend(self.monitor, 1)
                if place < spans[row + 1].start:
                    col, cell = self.graph.arcs[0][place].node, self.graph.arcs[0][place].cell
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
        cdef Cell* cells = self.graph.band.items
        cdef Index cell, node
        for cell in range(self.route_count):
            if self.start_count == self.basis.root - 1:
                break
            spend(self.monitor, 2)
            self.add_to_start(cells[cell].end[0], cells[cell].end[1], cell, 0)
        for node in range(self.graph.size[1]):
            self.add_to_start(0, node, NONE, 0)
        for node in range(self.rows):
            self.add_to_start(node, 0, NONE, 0)
        return 0

    cdef void add_to_start(self, Index row, Index col, Index cell, Amount amount) noexcept nogil:
        """Add the cell unless it would close a cycle, which a loaded one never does."""
        cdef Index one = representative(self.part, row)
        cdef Index another = representative(self.part, self.rows + col)
        if one != another:
            self.part[one] = another
            if cell == NONE:
                cell = self.route_count + self.start_count
            self.start[self.start_count] = Edge(row, self.rows + col, cell, amount, UNLIMITED)
            self.start_count += 1

    cdef int save(self, ShipmentList plan) except -1 nogil:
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
