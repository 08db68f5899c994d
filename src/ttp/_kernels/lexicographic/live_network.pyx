"""A flow on arcs that are fixed one after another. Those that can still change are *live*.

Lists drop their stale entries only when they are read.
"""

cimport cython

from ttp._kernels.support.monitor cimport spend


@cython.final
cdef class LiveNetwork(Arena):
    def __init__(self, Index rows, Index cols, Monitor monitor):
        self.rows, self.nodes, self.monitor = rows, rows + cols, monitor

    cdef int lay(self, const Index* order, Index count) except -1 nogil:
        """Start with so many arcs, all live and empty. Searches read them in this order."""
        cdef ArcList* lists = <ArcList*>self.zeros(self.nodes, sizeof(ArcList))
        cdef Py_ssize_t first = 0
        cdef Index place, arc, node, row, col
        self.lists = lists
        self.state = <uint8_t*>self.zeros(count, sizeof(uint8_t))
        self.neighbours = <Neighbour*>self.take(2 * <Py_ssize_t>count, sizeof(Neighbour))
        self.loaded = <Neighbour*>self.take(2 * <Py_ssize_t>count, sizeof(Neighbour))
        self.leaves = <Index*>self.take(self.nodes, sizeof(Index))
        for arc in range(count):
            spend(self.monitor, 2)
            lists[node_of(self, arc, 0)].degree += 1
            lists[node_of(self, arc, 1)].degree += 1
        for node in range(self.nodes):
            lists[node].first = first
            first += lists[node].degree
            if lists[node].degree == 1:
                self.leaves[self.leaf_count] = node
                self.leaf_count += 1
        for place in range(count):
            spend(self.monitor, 8)
            arc = order[place]
            row, col = node_of(self, arc, 0), node_of(self, arc, 1)
            self.neighbours[lists[row].first + lists[row].count] = Neighbour(col, arc)
            self.neighbours[lists[col].first + lists[col].count] = Neighbour(row, arc)
            lists[row].count += 1
            lists[col].count += 1
        return 0

    cdef void add_load(self, Index arc, Amount amount) noexcept nogil:
        cdef uint8_t state = self.state[arc] & ~(LOADED | SATURATED)
        cdef ArcList* arc_list
        cdef int side
        self.flow[arc] += amount
        if self.flow[arc]:
            for side in range(2):
                if not state & (LISTED << side):
                    arc_list = self.lists + node_of(self, arc, side)
                    self.loaded[arc_list.first + arc_list.loaded_count] = Neighbour(
                        node_of(self, arc, 1 - side), arc
                    )
                    arc_list.loaded_count += 1
            state |= LOADED | LISTED | LISTED << 1
        if self.limit != NULL and self.flow[arc] == self.limit[arc]:
            state |= SATURATED
        self.state[arc] = state

    cdef void push(self, const Index* cycle, Index length) noexcept nogil:
        """Move all that fits round a cycle. An arc gains, and ~arc loses."""
        cdef Amount amount = UNLIMITED
        cdef Index place, step
        for place in range(length):
            step = cycle[place]
            amount = min(amount, self.flow[~step] if step < 0 else room_in(self, step))
        for place in range(length):
            step = cycle[place]
            self.add_load(~step if step < 0 else step, -amount if step < 0 else amount)
        self.monitor.pivots += 1

    cdef void fix(self, Index arc) noexcept nogil:
        """Take a live arc out, with the load that it has."""
        cdef Index node
        cdef int side
        self.state[arc] |= FIXED
        for side in range(2):
            node = node_of(self, arc, side)
            self.lists[node].degree -= 1
            if self.lists[node].degree == 1:
                self.leaves[self.leaf_count] = node
                self.leaf_count += 1

    cdef void tidy(self, Index node) noexcept nogil:
        """Drop a node's fixed arcs, once they are most of its list."""
        cdef ArcList* arc_list = self.lists + node
        cdef Neighbour* neighbours = self.neighbours + arc_list.first
        cdef Index place = 0, kept = 0
        while arc_list.count and self.state[neighbours[arc_list.count - 1].arc] & FIXED:
            arc_list.count -= 1
        if arc_list.count - arc_list.degree > arc_list.degree // 2:
            while kept < arc_list.degree:
                neighbours[kept] = neighbours[place]
                kept += not self.state[neighbours[place].arc] & FIXED
                place += 1
            arc_list.count = kept
