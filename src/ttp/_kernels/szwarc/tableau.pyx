"""The paper's tableau and its first basis.

Cells are numbered in order of (time, row, column). A missing route that the first basis needs
gets a number after all real ones, so it counts as slower than any of them.
"""

cimport cython
from libc.string cimport memcpy

from ttp._kernels.graph.adjacency_graph cimport Arc, Span
from ttp._kernels.support.heap cimport HeapEntry, heap_pop, heap_push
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

    cdef int start_remotest_first(self, const Amount* supply, const Amount* demand) except -1 nogil:
        """Step 1: the line whose fastest open cell is slowest fills that cell, again and again.

        A line is open while it has an amount left, and a cell while both its lines are.
        """
        cdef Index nodes = self.basis.root, row = 0, col = self.rows, node, cell
        cdef Cell* cells = self.graph.band.items
        self.left = <Amount*>self.take(nodes, sizeof(Amount))
        self.fastest_open = self.indices(nodes, 0)
        self.first_waiting = self.indices(nodes, NONE)
        self.next_waiting = self.indices(nodes, NONE)
        memcpy(self.left, supply, self.rows * sizeof(Amount))
        memcpy(self.left + self.rows, demand, (nodes - self.rows) * sizeof(Amount))
        for node in range(nodes):
            self.queue_line(node)
        while self.remotest.count:
            spend(self.monitor, 8)
            cell = -heap_pop(&self.remotest).key
            self.fill(cells[cell].end[0], self.rows + cells[cell].end[1], cell)
        while row < self.rows and col < nodes:  # no route joins the lines that are still open
            self.fill(row, col, NONE)
            row, col = row + (self.left[row] == 0), col + (self.left[col] == 0)
        self.complete_start()
        return self.basis.plant(self.start, self.start_count, <char*>self.take(self.start_count, 1))

    cdef int queue_line(self, Index node) except -1 nogil:
        """Find an open line's fastest open cell. An older entry for it names a closed cell."""
        cdef int side = node >= self.rows
        cdef Span span = self.graph.spans[side][node - side * self.rows]
        cdef Arc* arcs = self.graph.arcs[side] + span.start
        cdef const Amount* crossing = self.left + (1 - side) * self.rows
        cdef Index place = self.fastest_open[node]
        while place < span.open and crossing[arcs[place].node] == 0:
            place += 1
        self.fastest_open[node] = place
        if self.left[node] and place < span.open:
            self.next_waiting[node] = self.first_waiting[arcs[place].node + (1 - side) * self.rows]
            self.first_waiting[arcs[place].node + (1 - side) * self.rows] = node
            heap_push(self, &self.remotest, HeapEntry(-arcs[place].cell, node, NONE))
        return 0

    cdef int fill(self, Index row, Index col, Index cell) except -1 nogil:
        """Load the cell with all that fits."""
        cdef Amount amount = min(self.left[row], self.left[col])
        if amount == 0:
            return 0
        self.add_to_start(row, col - self.rows, cell, amount)
        self.left[row] -= amount
        self.left[col] -= amount
        self.requeue_waiting(row)
        return self.requeue_waiting(col)

    cdef int requeue_waiting(self, Index line) except -1 nogil:
        """If the line has closed, those whose fastest open cell lay in it look again."""
        cdef Index waiting = self.first_waiting[line] if self.left[line] == 0 else NONE, node
        while waiting != NONE:
            spend(self.monitor, 8)
            node, waiting = waiting, self.next_waiting[waiting]
            self.queue_line(node)
        return 0

    cdef int complete_start(self) except -1 nogil:
        """Join the parts of a degenerate start by empty cells, the fastest first.

        Those in the bottleneck's column go before all others. Parts that hang from one another can
        take a quadratic number of pivots to prove a start that is already optimal.
        """
        cdef Cell* cells = self.graph.band.items
        cdef Edge* slowest = self.start
        cdef Index cell, node, place
        for place in range(self.start_count):
            slowest = self.start + place if self.start[place].cell > slowest.cell else slowest
        cdef Index col = slowest.head - self.rows
        cdef Span span = self.graph.spans[1][col]
        for place in range(span.start, span.start + span.open):
            cell = self.graph.arcs[1][place].cell
            self.add_to_start(cells[cell].end[0], col, cell, 0)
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
