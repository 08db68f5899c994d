"""Routes as adjacency lists: for sparse times, for capacities and for working sets."""

from libc.string cimport memcpy

from ttp._kernels.common cimport (
    FAR, NONE, Amount, Cell, Index, Key, Shipment, Word, flip_bit, has_bit, prefetch,
)
from ttp._kernels.routes cimport Routes, Step
from ttp._kernels.watch cimport Watch, spend


cdef class RouteLists(Routes):
    def __init__(self, Index rows, Index cols, int sender, Key limit, Watch watch):
        self.prepare(rows, cols, sender, limit, watch)
        self.ceiling = limit

    cdef int index_band(self, const Amount* capacity) except -1 nogil:
        """Build the lists, once the band holds every route. `capacity` is in order of key."""
        cdef Py_ssize_t count = self.band.count, place
        cdef Cell* cells = self.band.items
        cdef Span* spans
        cdef Span* span
        cdef Index node
        cdef int side
        self.band.drop_scratch()
        for side in range(2):
            spans = self.spans[side] = <Span*>self.zeros(self.size[side] + 1, sizeof(Span))
            self.arcs[side] = <Arc*>self.take(count, sizeof(Arc))
            for place in range(count):
                spend(self.watch, 1)
                spans[cells[place].end[side] + 1].start += 1
            for node in range(self.size[side]):
                spans[node + 1].start += spans[node].start
            for place in range(count):
                spend(self.watch, 4)
                span = spans + cells[place].end[side]
                self.arcs[side][span.start + span.open] = Arc(cells[place].end[1 - side], place)
                span.open += 1
            for node in range(self.size[side]):
                spans[node].open = 0
        if capacity != NULL:
            self.capacity = capacity
            self.room = <Amount*>self.take(count, sizeof(Amount))
            memcpy(self.room, capacity, count * sizeof(Amount))
        return 0

    cdef int toggle(self, Py_ssize_t first, Py_ssize_t last, int change) except -1 nogil:
        cdef Cell* cells = self.band.items
        cdef Py_ssize_t place
        for place in range(first, last):
            spend(self.watch, 2)
            self.spans[0][cells[place].end[0]].open += change
            self.spans[1][cells[place].end[1]].open += change
        return 0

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
        cdef Amount* room = NULL if full_too else self.room
        cdef Index place, count = 0
        for place in range(span.open):
            if has_bit(unseen, arcs[place].node) and (room == NULL or room[arcs[place].cell]):
                flip_bit(unseen, arcs[place].node)
                found[count] = arcs[place].node
                count += 1
        return count

    cdef void anticipate(self, int side, const Index* nodes, Index count) noexcept nogil:
        if count > 12:
            prefetch(self.spans[side] + nodes[12])
        if count > 6:
            prefetch(self.arcs[side] + self.spans[side][nodes[6]].start)

    cdef Step step_down(self, Index sender) noexcept nogil:
        cdef Span span = self.spans[self.sender][sender]
        cdef Arc* arcs = self.arcs[self.sender] + span.start
        cdef Index* levels = self.level[1 - self.sender]
        cdef Index wanted = self.level[self.sender][sender], lowest = FAR, place, level
        for place in range(self.cursor[sender], span.open):
            if levels[arcs[place].node] == wanted and (
                self.room == NULL or self.room[arcs[place].cell]
            ):
                self.cursor[sender] = place
                return Step(arcs[place].node, arcs[place].cell)
        for place in range(span.open):
            level = levels[arcs[place].node]
            if level < lowest and (self.room == NULL or self.room[arcs[place].cell]):
                lowest = level
                self.cursor[sender] = place
        self.level[self.sender][sender] = lowest
        return Step(NONE, NONE)

    cdef Py_ssize_t search_cost(self, int side) noexcept nogil:
        return 8 + self.opened // self.size[side]
