"""Lower bounds from the minimum cut of a flow that falls short.

The nodes reached from one side's unsatisfied nodes want more than all their neighbours have: they
are a Hall violator. Each connected part of them is a group, as in graph/hall_groups.pyx.
"""

cimport cython
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memset

from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport BELOW_ALL, NONE, Word, flip_bit, has_bit, words_for

cdef enum:
    SMALL_CUT = 32  # a cut with at most 1/32 of its side is bounded from the times directly
    READ_BANDS = 32  # reading single nodes stops after as many cells as so many bands hold


cdef int ascending(const void* one, const void* another) noexcept nogil:
    return (<const Index*>one)[0] - (<const Index*>another)[0]


@cython.final
cdef class CutBounds(HallGroups):
    def __init__(self, Flow flow, Amount target):
        self.flow, self.graph, self.target = flow, flow.graph, target
        cdef int side
        HallGroups.__init__(self, flow.size[0], flow.size[1])
        self.amounts, self.limited = flow.amounts, flow.graph if flow.is_capacitated else None
        self.refuted, self.side = BELOW_ALL, NONE
        self.members = <Index*>self.take(max(flow.size[0], flow.size[1]) + 1, sizeof(Index))
        for side in range(2):
            self.stack[side] = <Index*>self.take(flow.size[side], sizeof(Index))

    cdef int examine(self, Key top) except -1 nogil:
        """Raise `refuted`, up to `top`, by the best cut of either side of the current flow."""
        cdef Key reach = min(top, self.graph.ceiling)
        self.examine_side(self.flow.receiver, reach)  # the last global relabelling began there
        if self.refuted == reach < top:
            self.read_beyond_band(self.flow.receiver, top)
        # If this bound already reaches the band's end, the senders' cut cannot improve on it.
        if self.refuted < (top if self.graph.opened == self.graph.band.count else reach):
            self.flow.search_from(self.flow.sender)
            self.examine_side(self.flow.sender, reach)
            if reach <= self.refuted < top:
                self.read_beyond_band(self.flow.sender, top)
        return 0

    cdef int examine_side(self, int side, Key reach) except -1 nogil:
        cdef Index lacking = 0, node
        cdef Index* group
        if self.graph.opened < self.graph.band.count:
            lacking = self.split_into_groups(side)
        if lacking == 0:
            lacking = self.merge_groups(side)
        if self.flow.is_contracted():
            group = self.group[self.flow.contraction.side]
            for node in range(self.graph.size[self.flow.contraction.side]):
                group[node] = group[self.flow.contraction.representative[node]]
        cdef Key refuted = self.walk(self.graph.band, self.graph.opened, side, lacking, reach)
        if refuted > self.refuted or self.side == NONE:
            self.refuted, self.side = refuted, side
            self.member_count = self.list_last_group(side, self.members)
        return 0

    cdef int read_beyond_band(self, int side, Key top) except -1 nogil:
        """Bound small cuts from the matrix itself: the reached set, then each unsatisfied node."""
        cdef Index* reached = self.flow.reached[side]
        cdef Index count = self.flow.reached_count[side], place
        cdef Need need = self.need_of(side, self.graph.band_budget)
        if self.flow.is_contracted() and side == self.flow.contraction.side:
            return 0  # the nodes of a class agree only up to the current threshold
        if count <= self.graph.size[side] // SMALL_CUT:
            self.read(&need, reached, count, top)
        need.allowance = self.graph.band_budget
        for place in range(self.flow.roots):
            if need.allowance <= 0:
                break
            if self.lack[self.group[side][reached[place]]] > 0:
                self.read(&need, reached + place, 1, top)
        return 0

    cdef int read_single_nodes(self, Key top) except -1 nogil:
        """The best bound from a single node of the longer side, within a budget of cells read."""
        cdef int side = self.graph.size[1] > self.graph.size[0]
        cdef Need need = self.need_of(side, READ_BANDS * self.graph.band_budget)
        cdef Index node
        for node in range(self.graph.size[side]):
            if need.allowance <= 0:
                break
            self.read(&need, &node, 1, top)
        return 0

    cdef Need need_of(self, int side, Py_ssize_t allowance) noexcept nogil:
        return Need(side, NULL, 0, 0, self.flow.amounts[1 - side], 0, allowance)

    cdef int read(self, Need* need, const Index* nodes, Index count, Key top) except -1 nogil:
        cdef Key refuted = self.refuted
        cdef Index place
        need.nodes, need.count = nodes, count
        need.amount = self.target - self.flow.total[need.side]
        for place in range(count):
            need.amount += self.flow.amounts[need.side][nodes[place]]
        if need.amount > 0 and refuted < top:
            refuted = min(self.graph.read_bound(need, refuted), top)
        if refuted > self.refuted:
            self.refuted, self.side, self.member_count = refuted, need.side, count
            memcpy(self.members, nodes, count * sizeof(Index))
            qsort(self.members, count, sizeof(Index), ascending)
        return 0

    cdef Index split_into_groups(self, int side) except -1 nogil:
        """Split the reached nodes into connected components. Returns how many violate Hall."""
        cdef Amount spare = self.flow.total[side] - self.target
        cdef Index place, root, group, groups = 0, lacking = 0
        cdef int each
        for each in range(2):
            memset(self.group[each], 0xFF, self.graph.size[each] * sizeof(Index))
            memset(self.graph.unseen[each], 0, words_for(self.graph.size[each]) * sizeof(Word))
            for place in range(self.flow.reached_count[each]):
                flip_bit(self.graph.unseen[each], self.flow.reached[each][place])
        for place in range(self.flow.roots):
            root = self.flow.reached[side][place]
            if self.group[side][root] == NONE:
                self.flood(side, root, groups)
                self.lack[groups] = -spare
                groups += 1
            self.lack[self.group[side][root]] += self.flow.nodes[side][root].excess
        for group in range(groups):
            lacking += self.lack[group] > 0
        return lacking

    cdef int flood(self, int side, Index root, Index group) except -1 nogil:
        cdef Index count[2]
        cdef Index done[2]
        cdef Index* queue
        cdef Py_ssize_t cost
        count[side], count[1 - side], done[0], done[1] = 1, 0, 0, 0
        self.stack[side][0] = root
        flip_bit(self.graph.unseen[side], root)
        while done[side] < count[side]:
            queue, cost = self.stack[side], self.graph.search_cost(side)
            while done[side] < count[side]:
                spend(self.graph.monitor, cost)
                self.group[side][queue[done[side]]] = group
                if count[1 - side] < self.flow.reached_count[1 - side]:
                    self.graph.anticipate(side, queue + done[side], count[side] - done[side])
                    count[1 - side] += self.graph.discover(
                        side, queue[done[side]], True, self.stack[1 - side] + count[1 - side]
                    )
                done[side] += 1
            side = 1 - side
        return 0

    cdef Index merge_groups(self, int side) noexcept nogil:
        """Make one group of all reached nodes. With a surplus, only their union may fall short."""
        cdef Index place
        cdef int each
        for each in range(2):
            memset(self.group[each], 0xFF, self.graph.size[each] * sizeof(Index))
            for place in range(self.flow.reached_count[each]):
                self.group[each][self.flow.reached[each][place]] = 0
        self.lack[0] = self.target - self.flow.delivered
        return 1

    cdef Index neighbours(self, int side, const Index* nodes, Index count) except -1 nogil:
        """List in `stack`, and mark as seen, all that the nodes reach within `refuted`."""
        cdef Py_ssize_t cost = self.graph.search_cost(side)
        cdef Index place, found = 0
        self.graph.open_up_to(self.refuted)
        self.graph.visible[1 - side] = NULL
        self.graph.forget_seen(1 - side)
        for place in range(count):
            spend(self.graph.monitor, cost)
            found += self.graph.discover(side, nodes[place], True, self.stack[1 - side] + found)
        return found

    cdef int restate_for(self, int side) except -1 nogil:
        """State the same cut from `side`: the nodes there that the members do not reach."""
        cdef Index node
        if side != self.side:
            self.neighbours(self.side, self.members, self.member_count)
            self.side, self.member_count = side, 0
            for node in range(self.graph.size[side]):
                if has_bit(self.graph.unseen[side], node) and self.flow.amounts[side][node]:
                    self.members[self.member_count] = node
                    self.member_count += 1
        return 0
