"""A maximum matching on the open cells, in phases like those of Hopcroft and Karp.

One side *seeks* mates among the *targets*. A phase gives each target its level, the distance to an
unmatched one. Then each unmatched seeker goes depth first, to the lowest target that no search of
the phase has tried. As in Pothen and Fan's method, paths need not be shortest, so that a few
phases suffice even where the shortest paths of all seekers overlap.
"""

cimport cython

from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport FAR, NONE, prefetch


@cython.final
cdef class MatchingPhases(Arena):
    def __init__(self, OpenGraph graph, int side):
        self.graph, self.monitor, self.side = graph, graph.whole.monitor, side
        self.roots = <Index*>self.take(graph.size[side], sizeof(Index))
        self.levels = <Index*>self.take(graph.size[1 - side], sizeof(Index))
        self.queue = <Index*>self.take(graph.size[1 - side] + 1, sizeof(Index))
        self.is_new = <unsigned char*>self.take(graph.size[side], sizeof(char))

    cdef bint maximize(self) except -1 nogil:
        """Returns whether all seekers are matched. If not, the levels mark a minimum cut."""
        cdef Index seeker
        for seeker in range(self.graph.size[self.side]):
            self.roots[self.count] = seeker
            self.count += self.graph.mates[self.side][seeker] == NONE
        while self.count:
            self.assign_levels()
            if not self.augment_all():
                break
        self.graph.copy_matching_back()
        return self.count == 0

    cdef int assign_levels(self) except -1 nogil:
        """Search breadth first from the unmatched targets."""
        cdef const Index* starts = self.graph.starts[1 - self.side]
        cdef const Index* ends = self.graph.ends[1 - self.side]
        cdef const Index* mates = self.graph.mates[self.side]
        cdef Index* queue = self.queue
        cdef Index* levels = self.levels
        cdef unsigned char* is_new = self.is_new
        cdef Py_ssize_t count = 0, done = 0, level_end, place
        cdef Index target, seeker, level = 0
        for seeker in range(self.graph.size[self.side]):
            is_new[seeker] = mates[seeker] != NONE
        for target in range(self.graph.size[1 - self.side]):
            levels[target], queue[count] = FAR, target
            count += self.graph.mates[1 - self.side][target] == NONE
        while done < count:
            level_end = count
            while done < level_end:
                if done + 16 < level_end:
                    prefetch(starts + queue[done + 16])
                    prefetch(ends + starts[queue[done + 8]])
                    prefetch(ends + starts[queue[done + 8] + 1])
                target, done = queue[done], done + 1
                levels[target] = level
                for place in range(starts[target], starts[target + 1]):
                    seeker = ends[place]
                    queue[count] = seeker
                    count += is_new[seeker]
                    is_new[seeker] = False
                spend(self.monitor, 16 + starts[target + 1] - starts[target])
            for place in range(level_end, count):
                queue[place] = mates[queue[place]]
            level += 1
        return 0

    cdef bint augment_all(self) except -1 nogil:
        """Search depth first from each root. Returns whether any found a path."""
        cdef const Index* starts = self.graph.starts[self.side]
        cdef const Index* ends = self.graph.ends[self.side]
        cdef Index* own = self.graph.mates[self.side]
        cdef Index* owners = self.graph.mates[1 - self.side]
        cdef Index* levels = self.levels
        cdef Index* path = self.queue  # of targets
        cdef Index turn, root, seeker, place, best, lowest, depth, kept = 0
        for turn in range(self.count):
            root, depth = self.roots[turn], 0
            seeker = root
            while seeker != NONE:
                best, lowest = NONE, FAR
                for place in range(starts[seeker], starts[seeker + 1]):
                    best = ends[place] if levels[ends[place]] < lowest else best
                    lowest = min(lowest, levels[ends[place]])
                spend(self.monitor, 16 + starts[seeker + 1] - starts[seeker])
                if best != NONE:
                    levels[best], path[depth], depth = FAR, best, depth + 1
                elif depth:
                    depth -= 1
                else:
                    break
                seeker = owners[path[depth - 1]] if depth else root
            if depth == 0:
                self.roots[kept] = root
                kept += 1
            for place in range(depth):
                best = path[place]
                own[root] = best
                owners[best], root = root, owners[best]
        self.count, kept = kept, self.count
        return self.count < kept
