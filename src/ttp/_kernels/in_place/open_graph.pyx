"""A copy of the open cells and the matching, for many searches at one threshold.

It has no values, and a large one's nodes are numbered breadth first, so that neighbours share
the cache.
"""

cimport cython

from ttp._kernels.in_place.bipartite cimport (
    Lines, OpenRange, end_at, is_cached, is_open, open_range, pair, transpose,
)
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport FAR, NONE, prefetch


@cython.final
cdef class OpenGraph(Arena):
    def __init__(self, Bipartite whole):
        cdef int side
        self.whole = whole
        for side in range(2):
            self.size[side] = whole.size[side]
            self.original[side] = <Index*>self.take(self.size[side], sizeof(Index))
            self.mates[side] = self.indices(self.size[side], NONE)
        self.starts[0] = <Index*>self.zeros(self.size[0] + 1, sizeof(Index))
        self.ends[0] = <Index*>self.take(whole.count + 1, sizeof(Index))
        cdef Lines turned, lines = Lines(self.starts[0], self.ends[0], NULL, 1, 1)
        with nogil:
            if is_cached(whole):
                self.copy_in_order()
            else:
                self.copy_breadth_first()
            transpose(self, whole, &lines, &turned)
        self.starts[1], self.ends[1] = <Index*>turned.starts, <Index*>turned.ends

    cdef int copy_in_order(self) except -1 nogil:
        cdef Lines lines = self.whole.lines[0]
        cdef OpenRange opened = open_range(self.whole.rule, self.whole.threshold)
        cdef Index* ends = self.ends[0]
        cdef Index node, place, cells = 0
        cdef int side
        for side in range(2):
            for node in range(self.size[side]):
                self.original[side][node] = node
                self.mates[side][node] = self.whole.mates[side][node]
        for node in range(self.size[0]):
            for place in range(lines.starts[node], lines.starts[node + 1]):
                ends[cells] = end_at(&lines, place)
                cells += is_open(opened, lines.values[place])
            self.starts[0][node + 1] = cells
            spend(self.whole.monitor, 4 + lines.starts[node + 1] - lines.starts[node])
        return 0

    cdef int copy_breadth_first(self) except -1 nogil:
        """Search along open cells to the others, and from those to their mates."""
        cdef Lines lines = self.whole.lines[0]
        cdef OpenRange opened = open_range(self.whole.rule, self.whole.threshold)
        cdef const Index* owners = self.whole.mates[1]
        cdef Index* number = self.indices(self.size[1], NONE)  # of each other, in the copy
        cdef Index* queue = self.original[0]
        cdef Index* ends = self.ends[0]
        cdef Index seed, line, other, place, start, done = 0, count = 0, numbered = 0, cells = 0
        for seed in range(self.size[0]):
            other = self.whole.mates[0][seed]
            if other != NONE:
                if number[other] != NONE:
                    continue
                number[other], self.original[1][numbered] = numbered, other
                self.mates[0][count], self.mates[1][numbered] = numbered, count
                numbered += 1
            queue[count], count = seed, count + 1
            while done < count:
                if done + 12 < count:
                    prefetch(lines.starts + queue[done + 12])
                    for line in range(2):
                        start = lines.starts[queue[done + 6] + line]
                        prefetch(lines.ends + <Py_ssize_t>start * lines.step)
                        prefetch(lines.values + start)
                    start = lines.starts[queue[done + 2]]
                    for place in range(start, min(start + 16, lines.starts[queue[done + 2] + 1])):
                        prefetch(number + end_at(&lines, place))
                line, done = queue[done], done + 1
                for place in range(lines.starts[line], lines.starts[line + 1]):
                    if not is_open(opened, lines.values[place]):
                        continue
                    other = end_at(&lines, place)
                    if number[other] == NONE:
                        number[other], self.original[1][numbered] = numbered, other
                        if owners[other] != NONE:
                            self.mates[0][count], self.mates[1][numbered] = numbered, count
                            queue[count], count = owners[other], count + 1
                        numbered += 1
                    ends[cells], cells = number[other], cells + 1
                self.starts[0][done] = cells
                spend(self.whole.monitor, 16 + lines.starts[line + 1] - lines.starts[line])
        for other in range(self.size[1]):
            if number[other] == NONE:
                self.original[1][numbered], numbered = other, numbered + 1
        self.release(number)
        return 0

    cdef void copy_matching_back(self) noexcept nogil:
        cdef Index line, mate
        for line in range(self.size[0]):
            mate = self.mates[0][line]
            if mate != NONE:  # no search unmatches a node
                pair(self.whole, 0, self.original[0][line], self.original[1][mate])

    cdef void copy_cut_back(self, int side, const Index* levels) noexcept nogil:
        """The whole graph's cut becomes the nodes of this side that have a level."""
        cdef Index node
        self.whole.cut_side, self.whole.cut_count = side, 0
        for node in range(self.size[side]):
            self.whole.cut[self.whole.cut_count] = self.original[side][node]
            self.whole.cut_count += levels[node] != FAR
