"""Lower bounds from the minimum cut of a flow that falls short: Hall's condition, with amounts.

That is Theorem 2 of Szwarc's paper, for any labelling. The nodes reached from one side's
unsatisfied nodes want more than all their neighbours have: they are a Hall violator. They fall
into connected *groups*, and each group *lacks* its own amount, its deficiency. The closed cells
that leave a group are its Ψ. Walking them in order of key, each new neighbour can make up at most
its whole amount, so no plan exists below the key at which the last group stops lacking.
"""

cimport cython
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memset

from ttp._kernels.graph.sorted_cells cimport cell_at
from ttp._kernels.graph.threshold_graph cimport Need
from ttp._kernels.maxflow.flow cimport Flow
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport (
    BELOW_ALL, NONE, Amount, Cell, Index, Key, Word, flip_bit, has_bit, prefetch, words_for,
)

cdef enum:
    SMALL_CUT = 32  # a cut with this share of its side is quicker to read than to search for
    READ_BANDS = 32  # reading single nodes stops after as many cells as so many bands hold


cdef int ascending(const void* one, const void* another) noexcept nogil:
    return (<const Index*>one)[0] - (<const Index*>another)[0]


cdef inline void prefetch_cells_after(CutBounds cuts, const Cell* cell, int side) noexcept nogil:
    """Ask, in three stages, for the memory that the walk will need for the next 24 cells."""
    cdef Index neighbour = cell[6].end[1 - side]
    prefetch(cuts.group[side] + cell[24].end[side])
    prefetch(cuts.lack + max(cuts.group[side][cell[12].end[side]], 0))
    if cuts.lack[max(cuts.group[side][cell[6].end[side]], 0)] > 0:
        prefetch(cuts.group[1 - side] + neighbour)
        prefetch(cuts.counted_for + neighbour)
        prefetch(cuts.flow.amounts[1 - side] + neighbour)


@cython.final
cdef class CutBounds(Arena):
    def __init__(self, Flow flow, Amount target):
        self.flow, self.graph, self.target = flow, flow.graph, target
        cdef Index longest = max(self.graph.size[0], self.graph.size[1])
        cdef int side
        self.refuted = BELOW_ALL
        self.side = NONE
        self.members = <Index*>self.take(longest + 1, sizeof(Index))
        self.counted_for = <Index*>self.take(longest, sizeof(Index))
        self.lack = <Amount*>self.take(longest, sizeof(Amount))
        for side in range(2):
            self.group[side] = <Index*>self.take(self.graph.size[side], sizeof(Index))
            self.stack[side] = <Index*>self.take(self.graph.size[side], sizeof(Index))

    cdef int examine(self, Key top) except -1 nogil:
        """Raise `refuted`, up to `top`, by the best cut of either side of the current flow."""
        cdef Key reach = min(top, self.graph.ceiling)
        self.examine_side(self.flow.receiver, reach)  # the last global relabelling began there
        if self.refuted == reach < top:
            self.read_beyond_band(self.flow.receiver, top)
        # If this side has outrun a band, a second walk of it could not gain anything.
        if self.refuted < (top if self.graph.opened == self.graph.band.count else reach):
            self.flow.search_from(self.flow.sender)
            self.examine_side(self.flow.sender, reach)
            if reach <= self.refuted < top:
                self.read_beyond_band(self.flow.sender, top)
        return 0

    cdef int start_from_minima(self) except -1 nogil:
        """Every node that must be served needs a route, so faster cells need not be sorted."""
        cdef Key refuted
        cdef Index node = NONE
        cdef int side
        for side in range(2):
            refuted = self.graph.fastest_bound(
                side, self.flow.amounts[side], self.flow.total[side] - self.target, &node
            )
            if refuted > self.refuted:
                self.refuted, self.side, self.members[0], self.member_count = refuted, side, node, 1
        return 0 if self.side == NONE else self.graph.band.skip_up_to(self.refuted)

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
        cdef Key refuted = self.walk_band(side, lacking, reach)
        if refuted > self.refuted or self.side == NONE:
            self.refuted, self.side, self.member_count = refuted, side, 0
            for node in range(self.graph.size[side]):
                self.members[self.member_count] = node
                self.member_count += self.group[side][node] == self.last_group
        return 0

    cdef int read_beyond_band(self, int side, Key top) except -1 nogil:
        """Bound small cuts from the times themselves: all reached nodes, and each lacking one."""
        cdef Index* reached = self.flow.reached[side]
        cdef Index count = self.flow.reached_count[side], place
        cdef Need need = self.need_of(side, self.graph.band_budget)
        if self.flow.is_contracted() and side == self.flow.contraction.side:
            return 0  # a representative's times do not speak for its class beyond the threshold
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
        """The best bound of any one node of the longer side, as far as some reading can tell."""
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
        """Group the reached nodes by connection. Returns how many groups lack on their own."""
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
        """One group of all reached nodes. It lacks even where a surplus hides each part's lack."""
        cdef Index place
        cdef int each
        for each in range(2):
            memset(self.group[each], 0xFF, self.graph.size[each] * sizeof(Index))
            for place in range(self.flow.reached_count[each]):
                self.group[each][self.flow.reached[each][place]] = 0
        self.lack[0] = self.target - self.flow.delivered
        return 1

    cdef Key walk_band(self, int side, Index lacking, Key top) except? -1 nogil:
        """The highest key, up to `top`, at which a group still lacks. Sets `last_group` to it."""
        cdef int other = 1 - side
        cdef bint is_capacitated = self.graph.is_capacitated
        cdef Index group, neighbour
        cdef Py_ssize_t place
        cdef Amount brings
        cdef Cell* cell
        memset(self.counted_for, 0xFF, self.graph.size[other] * sizeof(Index))
        for place in range(self.graph.opened, self.graph.band.count):
            spend(self.graph.monitor, 2)
            cell = cell_at(self.graph.band, place)
            if cell.key > top:
                break
            if place + 24 < self.graph.band.settled:
                prefetch_cells_after(self, cell, side)
            group, neighbour = self.group[side][cell.end[side]], cell.end[other]
            if group == NONE or self.lack[group] <= 0:
                continue
            if self.group[other][neighbour] == group or self.counted_for[neighbour] == group:
                continue
            # Counting a neighbour twice, when groups take turns at it, only weakens the bound.
            brings = self.flow.amounts[other][neighbour]
            if is_capacitated and self.graph.capacity_of(cell.end, place) < brings:
                brings = self.graph.capacity_of(cell.end, place)
            else:
                self.counted_for[neighbour] = group
            self.lack[group] -= brings
            if self.lack[group] <= 0:
                lacking -= 1
                if lacking == 0:
                    self.last_group = group
                    return cell.key - 1
        self.last_group = 0
        while self.lack[self.last_group] <= 0:
            self.last_group += 1
        return top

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
        """Tell the same cut from `side`: its nodes that the members do not reach."""
        cdef Index node
        if side != self.side:
            self.neighbours(self.side, self.members, self.member_count)
            self.side, self.member_count = side, 0
            for node in range(self.graph.size[side]):
                if has_bit(self.graph.unseen[side], node) and self.flow.amounts[side][node]:
                    self.members[self.member_count] = node
                    self.member_count += 1
        return 0
