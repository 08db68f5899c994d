"""Widest augmenting paths: grow an alternating tree, and raise the threshold only when it stalls.

This is the method of MC64's job 2 (Duff and Koster; docs/method.md has the reference). The root's
side is *near* and the other *far*. When the tree stalls, its near nodes have one neighbour too
few, so no matching exists until the fastest *crossing*, a closed cell that leaves it, is open.
"""

cimport cython
from libc.stdint cimport int64_t

from ttp._kernels.in_place.bipartite cimport (
    FREE, SEEN, KeyRule, Lines, OpenRange, ends_of, is_cached, is_open, key_of, open_range, pair,
)
from ttp._kernels.support.heap cimport HeapEntry, heap_pop, heap_push
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport ABOVE_ALL, NONE, prefetch


@cython.final
cdef class WidestPaths(Arena):
    def __init__(self, Bipartite graph, int side):
        self.graph, self.side = graph, side
        self.visits = <FarVisit*>self.take(graph.size[1 - side] + 1, sizeof(FarVisit))

    cdef bint match(self, Index root, Py_ssize_t most_work) except -1 nogil:
        """Returns False if `work` passes its bound first, or no threshold lets the root match."""
        cdef unsigned char* states = self.graph.states[1 - self.side]
        cdef Index queued = NONE, stalled_at = NONE, visit
        cdef Key key
        self.root, self.search = root, self.search + 1
        self.count = self.crossings.count = 0
        cdef Index goal = self.grow_tree(NONE, most_work)
        while goal == NONE and self.work <= most_work:
            while queued < self.count:
                self.queue_crossings(queued)
                queued += 1
            key = self.cross()
            if key > self.graph.threshold:
                self.graph.threshold, stalled_at = key, queued
            if key == ABOVE_ALL:
                break
            if states[self.visits[queued].far] & FREE:
                goal = queued
            else:
                goal = self.grow_tree(queued, most_work)
        if stalled_at != NONE:
            self.graph.cut_side, self.graph.cut_count = self.side, stalled_at + 1
            for visit in range(NONE, stalled_at):
                self.graph.cut[visit + 1] = self.near_of(visit)
        for visit in range(self.count):
            states[self.visits[visit].far] &= FREE
        self.augment(goal)
        return goal != NONE

    cdef inline Index near_of(self, Index visit) noexcept nogil:
        if visit == NONE:
            return self.root
        return self.graph.mates[1 - self.side][self.visits[visit].far]

    cdef Index grow_tree(self, Index first, Py_ssize_t most_work) except -2 nogil:
        """Breadth first over open cells, from this visit on. Returns one that is free, or NONE."""
        cdef Lines lines = self.graph.lines[self.side]
        cdef OpenRange opened = open_range(self.graph.rule, self.graph.threshold)
        cdef const Index* mates = self.graph.mates[1 - self.side]
        cdef unsigned char* states = self.graph.states[1 - self.side]
        cdef FarVisit* visits = self.visits
        cdef Py_ssize_t count = self.count, done = first, work = self.work, known, place, ahead
        cdef Py_ssize_t lead = self.graph.size[1 - self.side] if is_cached(self.graph) else 12
        cdef Py_ssize_t spacing = lines.stride * lines.step, step = lines.step, length
        cdef const Index* span = lines.starts + self.near_of(first)
        cdef Index start = span[0], end = span[1], far
        cdef unsigned int state, found = 0
        cdef const int64_t* values
        cdef const Index* ends
        while True:
            ends, values, length = lines.ends + start * spacing, lines.values + start, end - start
            known = count
            if done + 1 < known:  # load the next line's bounds early, to hide the latency
                span = lines.starts + mates[visits[done + 1].far]
                start, end = span[0], span[1]
            for place in range(length):
                far = ends[place * step]
                state = states[far]
                if not state & SEEN and is_open(opened, values[place]):
                    visits[count].far, visits[count].parent = far, done
                    states[far], count, found = state | SEEN, count + 1, state
                    if found:
                        break
            work, done = work + length, done + 1
            if found or done == count or work > most_work:
                break
            if done == known:
                span = lines.starts + mates[visits[done].far]
                start, end = span[0], span[1]
            elif done + lead < count:
                prefetch(mates + visits[done + 12].far)
                prefetch(lines.starts + mates[visits[done + 8].far])
                ahead = lines.starts[mates[visits[done + 4].far]]
                prefetch(lines.ends + ahead * spacing)
                prefetch(lines.ends + ahead * spacing + 12)
                prefetch(lines.values + ahead)
                prefetch(lines.values + ahead + 8)
            spend(self.graph.monitor, 4 + length)
        spend(self.graph.monitor, 16 + length)
        self.count, self.work = count, work
        return count - 1 if found else NONE

    cdef void augment(self, Index visit) noexcept nogil:
        cdef Index parent
        while visit != NONE:
            parent = self.visits[visit].parent
            pair(self.graph, self.side, self.near_of(parent), self.visits[visit].far)
            visit = parent

    cdef int queue_crossings(self, Index visit) except -1 nogil:
        cdef const Lines* lines = &self.graph.lines[self.side]
        cdef Index near = self.near_of(visit), far
        cdef const Index* ends = ends_of(lines, near)
        cdef const int64_t* values = lines.values + lines.starts[near]
        cdef Py_ssize_t length = lines.starts[near + 1] - lines.starts[near], place
        cdef const unsigned char* states = self.graph.states[1 - self.side]
        cdef KeyRule rule = self.graph.rule
        cdef Key key
        if self.fastest == NULL:
            self.fastest = <Crossing*>self.zeros(self.graph.size[1 - self.side], sizeof(Crossing))
        for place in range(length):
            key, far = key_of(rule, values[place]), ends[place * lines.step]
            if states[far] & SEEN or key > rule.limit:
                continue
            if self.fastest[far].search == self.search and self.fastest[far].key <= key:
                continue
            self.fastest[far] = Crossing(key, self.search)
            heap_push(self, &self.crossings, HeapEntry(key, visit, far))
        return spend(self.graph.monitor, 4 * length)

    cdef Key cross(self) noexcept nogil:
        """Take the fastest crossing to a new node, and return its key."""
        cdef unsigned char* states = self.graph.states[1 - self.side]
        cdef HeapEntry top
        while self.crossings.count:
            top = heap_pop(&self.crossings)
            if not states[top.target] & SEEN:
                states[top.target] |= SEEN
                self.visits[self.count] = FarVisit(top.target, top.source)
                self.count += 1
                return top.key
        return ABOVE_ALL
