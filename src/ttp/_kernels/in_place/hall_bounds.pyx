"""The bound of graph/hall_groups.pyx, for a sparse matrix that is read in place.

One pass lists the *crossings*, the closed cells from each group to new neighbours. For a matching
and one group, this is the bound of the Bottled algorithm (Panagiotas, Pichon, Singh and Uçar).
"""

cimport cython
from libc.string cimport memset

from ttp._kernels.graph.hall_groups cimport amount_of
from ttp._kernels.in_place.bipartite cimport Lines, OpenRange, end_at, is_open, key_of, open_range
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport ABOVE_ALL, FAR, NONE, Key, prefetch

cdef enum:
    SAMPLE_STRIDE = 64  # if many nodes are short, every 64th goes first: that settles most others
    AHEAD = 24  # how many cells early to ask for memory


@cython.final
cdef class HallBounds(HallGroups):
    def __init__(self, Bipartite graph):
        cdef int side
        HallGroups.__init__(self, graph.size[0], graph.size[1])
        self.graph, self.crossings = graph, SortedCells(graph.monitor)
        for side in range(2):
            self.spare[side] = max(graph.size[side] - graph.size[1 - side], 0)

    cdef int raise_by_nodes(self, int side) except -1 nogil:
        """Raise the threshold until each node of this side, taken alone, could be served."""
        cdef Index groups = self.group_lacking_nodes(side), group
        if groups > SAMPLE_STRIDE + self.size[side] // SAMPLE_STRIDE:
            for group in range(groups):
                self.lack[group] *= group % SAMPLE_STRIDE == 0
            self.raise_by_groups(side, groups)
            if self.graph.threshold == ABOVE_ALL:
                return 0
            groups = self.group_lacking_nodes(side)
        return self.raise_by_groups(side, groups)

    cdef Index group_lacking_nodes(self, int side) except -1 nogil:
        """Give a group to each node whose open neighbours have too little. Returns how many."""
        cdef Lines lines = self.graph.lines[0]
        cdef OpenRange opened = open_range(self.graph.rule, self.graph.threshold)
        cdef Amount* lack = self.lack
        cdef Index line, place, node, groups = 0, last = self.graph.count - 1
        cdef const Amount* gathered = lack if side else <Amount*>self.amounts[1]
        cdef bint is_any_open = self.graph.threshold >= self.graph.rule.least
        cdef Amount offer
        for node in range(self.size[side]):
            lack[node] = max(self.amounts[side][node] - self.spare[side], 0)
        for line in range(self.size[0] if is_any_open else 0):
            spend(self.graph.monitor, 4 + lines.starts[line + 1] - lines.starts[line])
            offer = self.amounts[0][line]
            for place in range(lines.starts[line], lines.starts[line + 1]):
                prefetch(gathered + end_at(&lines, place + min(AHEAD, last - place)))
                node = end_at(&lines, place)
                if side:
                    lack[node] -= offer * is_open(opened, lines.values[place])
                else:
                    lack[line] -= gathered[node] * is_open(opened, lines.values[place])
        memset(self.group[1 - side], 0xFF, self.size[1 - side] * sizeof(Index))
        for node in range(self.size[side]):
            self.group[side][node] = groups if lack[node] > 0 else NONE
            lack[groups] = lack[node]
            groups += lack[groups] > 0
        return groups

    cdef int raise_by_cut(self, OpenGraph copy, int side, const Index* levels) except -1 nogil:
        """Raise the threshold by the minimum cut: this side's nodes that have a level.

        The other side's nodes that they do not reach are the same cut, seen from there. The smaller
        of the two is used: it is quicker to read, and falls into more groups.
        """
        cdef char* ungrouped[2]
        cdef Index node, place, members = 0, unreached = 0
        cdef int other = 1 - side
        ungrouped[0] = <char*>self.take(copy.size[0] + copy.size[1], sizeof(char))
        ungrouped[1] = ungrouped[0] + copy.size[0]
        memset(ungrouped[other], True, copy.size[other])
        for node in range(copy.size[side]):
            ungrouped[side][node] = levels[node] != FAR
            if ungrouped[side][node]:
                members += 1
                for place in range(copy.starts[side][node], copy.starts[side][node + 1]):
                    ungrouped[other][copy.ends[side][place]] = False
        spend(self.graph.monitor, self.graph.count)
        for node in range(copy.size[other]):
            unreached += ungrouped[other][node]
        if <double>unreached / copy.size[other] < <double>members / copy.size[side]:
            side, other = other, side
        memset(ungrouped[other], True, copy.size[other])
        cdef Index groups = self.group_members(copy, side, ungrouped)
        self.release(ungrouped[0])
        self.weigh_spare(side, groups)
        return self.raise_by_groups(side, groups)

    cdef Index group_members(self, OpenGraph copy, int side, char** ungrouped) except -1 nogil:
        """Group this side's flagged nodes, with their neighbours, by connection."""
        cdef int other = 1 - side
        cdef const Index* starts_back = copy.starts[other]
        cdef const Index* ends_back = copy.ends[other]
        cdef Index* stack = self.counted_for  # idle until the walk
        cdef Index root, member, neighbour, place, spot, done, count, groups = 0
        for place in range(2):
            memset(self.group[place], 0xFF, copy.size[place] * sizeof(Index))
        for root in range(copy.size[side]):
            if not ungrouped[side][root]:
                continue
            ungrouped[side][root], stack[0], done, count = False, root, 0, 1
            self.lack[groups] = 0
            while done < count:
                member, done = stack[done], done + 1
                self.group[side][copy.original[side][member]] = groups
                self.lack[groups] += amount_of(self, side, copy.original[side][member])
                for place in range(copy.starts[side][member], copy.starts[side][member + 1]):
                    neighbour = copy.ends[side][place]
                    if not ungrouped[other][neighbour]:
                        continue
                    ungrouped[other][neighbour] = False
                    self.group[other][copy.original[other][neighbour]] = groups
                    self.lack[groups] -= amount_of(self, other, copy.original[other][neighbour])
                    for spot in range(starts_back[neighbour], starts_back[neighbour + 1]):
                        stack[count] = ends_back[spot]
                        count += ungrouped[side][ends_back[spot]]
                        ungrouped[side][ends_back[spot]] = False
                spend(self.graph.monitor, 16 + 2 * (self.graph.count // copy.size[side]))
            groups += 1
        return groups

    cdef void weigh_spare(self, int side, Index groups) noexcept nogil:
        """Allow for what may stay unshipped. If no group is short then, merge them all."""
        cdef Index group, node
        cdef bint any_lacks = False
        cdef Amount total = 0
        cdef int each
        for group in range(groups):
            total += self.lack[group]
            self.lack[group] = max(self.lack[group], 0) - self.spare[side]
            any_lacks |= self.lack[group] > 0
        if groups and not any_lacks:
            self.lack[0] = max(total, 0) - self.spare[side]
            for each in range(2):
                for node in range(self.size[each]):
                    self.group[each][node] = min(self.group[each][node], 0)

    cdef int list_crossings(self, int side) except -1 nogil:
        cdef Lines lines = self.graph.lines[0]
        cdef const Index* others = self.group[1]
        cdef char* is_lacking = <char*>self.take(self.size[side], sizeof(char))
        cdef Index line, place, other, group
        cdef Key key
        for other in range(self.size[side]):
            group = self.group[side][other]
            is_lacking[other] = group != NONE and self.lack[group] > 0
        self.crossings.count = 0
        for line in range(self.size[0]):
            if side == 0 and not is_lacking[line]:
                continue
            group = self.group[0][line]
            spend(self.graph.monitor, 4 + lines.starts[line + 1] - lines.starts[line])
            for place in range(lines.starts[line], lines.starts[line + 1]):
                other = end_at(&lines, place)
                if is_lacking[other if side else line] and others[other] != group:
                    key = key_of(self.graph.rule, lines.values[place])
                    if self.graph.threshold < key <= self.graph.rule.limit:
                        self.crossings.append(line, other, key)
        self.release(is_lacking)
        return self.crossings.restart(self.crossings.count)

    cdef int raise_by_groups(self, int side, Index groups) except -1 nogil:
        cdef Index group, lacking = 0
        for group in range(groups):
            lacking += self.lack[group] > 0
        if lacking == 0:
            return 0
        self.list_crossings(side)
        self.graph.threshold = self.walk(self.crossings, 0, side, lacking, ABOVE_ALL - 1) + 1
        self.graph.cut_side, self.graph.cut_count = side, self.list_last_group(side, self.graph.cut)
        return 0
