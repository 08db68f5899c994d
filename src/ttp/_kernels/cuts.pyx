"""Lower bounds from a maximum flow that falls short: the paper's Theorem 2 for any labelling.

The nodes reached from one side's unsatisfied nodes want more than all their neighbours have.
They fall into connected *groups*, and each group *lacks* its own amount. The closed cells that
leave a group are its Ψ. Walking them in order of key, each new neighbour can make up at most its
whole amount, so no plan exists below the key at which the last group stops lacking.
"""

cimport cython
from libc.string cimport memset

from ttp._kernels.cells cimport cell_at
from ttp._kernels.common cimport (
    BELOW_ALL, NONE, Amount, Cell, Index, Key, Word, flip_bit, has_bit, words_for,
)
from ttp._kernels.flow cimport Flow
from ttp._kernels.owner cimport Owner
from ttp._kernels.watch cimport spend


@cython.final
cdef class Cuts(Owner):
    def __init__(self, Flow flow, Amount target):
        self.flow, self.routes, self.target = flow, flow.routes, target
        cdef Index longest = max(self.routes.size[0], self.routes.size[1])
        cdef int side
        self.refuted = BELOW_ALL
        self.side = NONE
        self.members = <Index*>self.take(longest, sizeof(Index))
        self.counted_for = <Index*>self.take(longest, sizeof(Index))
        self.lack = <Amount*>self.take(longest, sizeof(Amount))
        for side in range(2):
            self.group[side] = <Index*>self.take(self.routes.size[side], sizeof(Index))
            self.stack[side] = <Index*>self.take(self.routes.size[side], sizeof(Index))

    cdef int examine(self, Key top) except -1 nogil:
        """Raise `refuted`, up to `top`, by the best cut of either side of the current flow."""
        cdef int side = self.flow.receiver  # maximize() has just searched from there
        cdef Index lacking
        cdef Key refuted
        top = min(top, self.routes.ceiling)
        while True:
            lacking = self.split_into_groups(side) if self.routes.opened < self.routes.band.count else 0
            if lacking == 0:
                lacking = self.merge_groups(side)
            refuted = self.walk_band(side, lacking, top)
            if refuted > self.refuted or self.side == NONE:
                self.keep(side, refuted)
            if side == self.flow.sender or refuted == top:
                return 0
            side = self.flow.sender
            self.flow.search_from(side)

    cdef Index split_into_groups(self, int side) except -1 nogil:
        """Group the reached nodes by connection. Returns how many groups lack on their own."""
        cdef Amount spare = self.flow.total[side] - self.target
        cdef Index place, root, group, groups = 0, lacking = 0
        cdef int each
        for each in range(2):
            memset(self.group[each], 0xFF, self.routes.size[each] * sizeof(Index))
            memset(self.routes.unseen[each], 0, words_for(self.routes.size[each]) * sizeof(Word))
            for place in range(self.flow.reached_count[each]):
                flip_bit(self.routes.unseen[each], self.flow.reached[each][place])
        for place in range(self.flow.roots):
            root = self.flow.reached[side][place]
            if self.group[side][root] == NONE:
                self.flood(side, root, groups)
                self.lack[groups] = -spare
                groups += 1
            self.lack[self.group[side][root]] += self.flow.nodes[side][root].left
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
        flip_bit(self.routes.unseen[side], root)
        while done[side] < count[side]:
            queue, cost = self.stack[side], self.routes.search_cost(side)
            while done[side] < count[side]:
                spend(self.routes.watch, cost)
                self.group[side][queue[done[side]]] = group
                if count[1 - side] < self.flow.reached_count[1 - side]:
                    self.routes.anticipate(side, queue + done[side], count[side] - done[side])
                    count[1 - side] += self.routes.discover(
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
            memset(self.group[each], 0xFF, self.routes.size[each] * sizeof(Index))
            for place in range(self.flow.reached_count[each]):
                self.group[each][self.flow.reached[each][place]] = 0
        self.lack[0] = self.target - self.flow.delivered
        return 1

    cdef Key walk_band(self, int side, Index lacking, Key top) except? -1 nogil:
        """The highest key, up to `top`, at which a group still lacks. Sets `last_group` to it."""
        cdef int other = 1 - side
        cdef const Amount* capacity = self.routes.capacity
        cdef Index group, neighbour
        cdef Py_ssize_t place
        cdef Amount brings
        cdef Cell* cell
        memset(self.counted_for, 0xFF, self.routes.size[other] * sizeof(Index))
        for place in range(self.routes.opened, self.routes.band.count):
            spend(self.routes.watch, 2)
            cell = cell_at(self.routes.band, place)
            if cell.key > top:
                break
            group, neighbour = self.group[side][cell.end[side]], cell.end[other]
            if group == NONE or self.lack[group] <= 0:
                continue
            if self.group[other][neighbour] == group or self.counted_for[neighbour] == group:
                continue
            # Counting a neighbour twice, when groups take turns at it, only weakens the bound.
            brings = self.flow.amounts[other][neighbour]
            if capacity != NULL and capacity[place] < brings:
                brings = capacity[place]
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

    cdef void keep(self, int side, Key refuted) noexcept nogil:
        cdef Index node
        self.refuted, self.side, self.member_count = refuted, side, 0
        for node in range(self.routes.size[side]):
            if self.group[side][node] == self.last_group:
                self.members[self.member_count] = node
                self.member_count += 1

    cdef Index neighbours(self, int side, const Index* nodes, Index count) except -1 nogil:
        """List in `stack`, and mark as seen, all that the nodes reach within `refuted`."""
        cdef Py_ssize_t cost = self.routes.search_cost(side)
        cdef Index place, found = 0
        self.routes.open_up_to(self.refuted)
        self.routes.forget_seen(1 - side)
        for place in range(count):
            spend(self.routes.watch, cost)
            found += self.routes.discover(side, nodes[place], True, self.stack[1 - side] + found)
        return found

    cdef int restate_for(self, int side) except -1 nogil:
        """Tell the same cut from `side`: its nodes that the members do not reach."""
        cdef Index node
        if side != self.side:
            self.neighbours(self.side, self.members, self.member_count)
            self.side, self.member_count = side, 0
            for node in range(self.routes.size[side]):
                if has_bit(self.routes.unseen[side], node) and self.flow.amounts[side][node]:
                    self.members[self.member_count] = node
                    self.member_count += 1
        return 0
