"""The threshold graph as adjacency lists: for sparse times, capacities and working sets."""

from ttp._kernels.graph.sorted_cells cimport cells_from
from ttp._kernels.graph.threshold_graph cimport AdmissibleArc
from ttp._kernels.support.arrays cimport address_of
from ttp._kernels.support.counting_sort cimport starts_for
from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport (
    FAR, NONE, Cell, Key, Shipment, Word, flip_bit, has_bit, prefetch,
)

cdef enum:
    AHEAD = 16  # how many cells early to ask for memory


cdef class AdjacencyGraph(ThresholdGraph):
    def __init__(self, cells, capacity, shape, int sender, Key limit, Monitor monitor):
        """`cells` are rows, columns and keys. With capacities they must be in order of key."""
        cdef const Amount* limits = NULL if capacity is None else <Amount*>address_of(capacity)
        self.prepare(shape[0], shape[1], sender, limit, monitor)
        self.band, self.ceiling = cells_from(cells, monitor), limit
        with nogil:
            self.index_band(limits)

    cdef int index_band(self, const Amount* capacity) except -1 nogil:
        cdef Py_ssize_t count = self.band.count, place
        cdef Cell* cells = self.band.items
        cdef Index* starts
        cdef Index node
        cdef int side
        for side in range(2):
            starts = starts_for(
                self, cells.end + side, sizeof(Cell), count, self.size[side], self.monitor
            )
            self.spans[side] = <Span*>self.take(self.size[side] + 1, sizeof(Span))
            for node in range(self.size[side] + 1):
                self.spans[side][node] = Span(starts[node + 1], 0)  # cells are placed as they open
            self.release(starts)
            self.arcs[side] = <Arc*>self.take(count, sizeof(Arc))
        if capacity != NULL:
            self.is_capacitated, self.capacity, self.band.settled = True, capacity, count
            self.saturated = <char*>self.take(count, sizeof(char))
            for place in range(count):
                self.saturated[place] = capacity[place] == 0
        return 0

    cdef int toggle(self, Py_ssize_t first, Py_ssize_t last, int change) except -1 nogil:
        """Cells open in order and close in reverse, so each node's list is a stack."""
        cdef Cell* cells = self.band.items
        cdef Py_ssize_t place
        cdef Span* spans
        cdef Span* span
        cdef Arc* arcs
        cdef int side
        for side in range(2):
            spans, arcs = self.spans[side], self.arcs[side]
            for place in range(first, last):
                spend(self.monitor, 2)
                if place + 2 * AHEAD < last:
                    prefetch(spans + cells[place + 2 * AHEAD].end[side])
                    span = spans + cells[place + AHEAD].end[side]
                    prefetch(arcs + span.start + span.open)
                span = spans + cells[place].end[side]
                if change > 0:
                    arcs[span.start + span.open] = Arc(cells[place].end[1 - side], place)
                span.open += change
        return 0

    cdef Amount capacity_of(self, const Index* end, Index cell) noexcept nogil:
        return self.capacity[cell]

    cdef const Amount* capacities_of(self, ShipmentList plan) except? NULL nogil:
        return self.capacity

    cdef void set_saturated(self, const Index* end, Index cell, bint is_saturated) noexcept nogil:
        self.saturated[cell] = is_saturated

    cdef bint admit(self, Shipment* shipment) noexcept nogil:
        if shipment.cell != NONE:
            return shipment.cell < self.opened
        cdef int side = self.spans[1][shipment.end[1]].open < self.spans[0][shipment.end[0]].open
        cdef Span span = self.spans[side][shipment.end[side]]
        cdef Index place
        for place in range(span.start, span.start + span.open):
            if self.arcs[side][place].node == shipment.end[1 - side]:
                shipment.cell = self.arcs[side][place].cell
                return True
        return False

    cdef Key slowest(self, const Shipment* shipments, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t place
        cdef Index last = 0
        for place in range(count):
            last = max(last, shipments[place].cell)
        return self.band.items[last].key

    cdef Index discover(self, int side, Index node, bint full_too, Index* found) noexcept nogil:
        cdef Span span = self.spans[side][node]
        cdef Arc* arcs = self.arcs[side] + span.start
        cdef Word* unseen = self.unseen[1 - side]
        cdef const char* saturated = NULL if full_too else self.saturated
        cdef Index place, count = 0
        for place in range(span.open):
            if has_bit(unseen, arcs[place].node) and (
                saturated == NULL or not saturated[arcs[place].cell]
            ):
                flip_bit(unseen, arcs[place].node)
                found[count] = arcs[place].node
                count += 1
        return count

    cdef void anticipate(self, int side, const Index* nodes, Index count) noexcept nogil:
        if count > 12:
            prefetch(self.spans[side] + nodes[12])
        if count > 6:
            prefetch(self.arcs[side] + self.spans[side][nodes[6]].start)
            prefetch(self.arcs[side] + self.spans[side][nodes[6]].start + 8)

    cdef void prefetch_sender(self, Index sender, int stage) noexcept nogil:
        cdef Span* span = self.spans[self.sender] + sender
        cdef Index place
        if stage == 0:
            prefetch(span)
            prefetch(self.cursor + sender)
            prefetch(self.level[self.sender] + sender)
        elif stage == 1:
            prefetch(self.arcs[self.sender] + span.start)
            prefetch(self.arcs[self.sender] + span.start + min(span.open, 8))
        else:
            for place in range(span.start, span.start + min(span.open, 16)):
                prefetch(self.level[1 - self.sender] + self.arcs[self.sender][place].node)

    cdef Index likely_receiver(self, Index sender) noexcept nogil:
        cdef Span span = self.spans[self.sender][sender]
        cdef Arc* arcs = self.arcs[self.sender] + span.start
        cdef Index place
        for place in range(self.cursor[sender], min(span.open, 16)):
            if self.level[1 - self.sender][arcs[place].node] <= self.level[self.sender][sender]:
                return arcs[place].node
        return NONE

    cdef AdmissibleArc admissible_arc(self, Index sender) noexcept nogil:
        cdef Span span = self.spans[self.sender][sender]
        cdef Arc* arcs = self.arcs[self.sender] + span.start
        cdef Index* levels = self.level[1 - self.sender]
        cdef Index wanted = self.level[self.sender][sender], lowest = FAR, place, level
        for place in range(self.cursor[sender], span.open):
            if levels[arcs[place].node] == wanted and (
                self.saturated == NULL or not self.saturated[arcs[place].cell]
            ):
                self.cursor[sender] = place
                return AdmissibleArc(arcs[place].node, arcs[place].cell)
        for place in range(span.open):
            level = levels[arcs[place].node]
            if level < lowest and (self.saturated == NULL or not self.saturated[arcs[place].cell]):
                lowest = level
                self.cursor[sender] = place
        self.level[self.sender][sender] = lowest
        return AdmissibleArc(NONE, NONE)

    cdef Py_ssize_t search_cost(self, int side) noexcept nogil:
        return 8 + self.opened // self.size[side]
