"""The nodes on all shortest paths from a seed to its goals, so that a search can keep to them.

They are found backward from the goals, along roads that the distances from the seed leave no slack.
A hierarchy gives those distances as they are needed (lazy RPHAST: Strasser and Zeitz, 2021).
"""

cimport cython
from libc.stdint cimport INT64_MAX
from libc.string cimport memset

from ttp._kernels.roads.road_graph cimport Road
from ttp._kernels.roads.table_sweep cimport upward_graph
from ttp._kernels.support.heap cimport HeapEntry, heap_pop, heap_push
from ttp._kernels.support.types cimport FAR, NONE


@cython.final
cdef class Corridor(Arena):
    def __init__(self, Index nodes):
        self.inside = <Index*>self.zeros(nodes, sizeof(Index))
        self.reckonings = <Reckoning*>self.zeros(nodes, sizeof(Reckoning))
        self.pending = <Index*>self.take(nodes, sizeof(Index))
        self.stack = <Index*>self.take(nodes, sizeof(Index))
        self.cursors = <int64_t*>self.take(nodes, sizeof(int64_t))

    def aim(self, upward, ranks, RoadGraph backward, seed_gates, goal_gates):
        """The gates are those of each pair's seed and goal: as for `TableSweep`, but as nodes."""
        if self.turn > FAR - len(seed_gates[0]):  # the turns would overflow
            memset(self.inside, 0, backward.nodes * sizeof(Index))
            memset(self.reckonings, 0, backward.nodes * sizeof(Reckoning))
            self.turn = 0
        self.upward, self.ranks, self.backward = upward, ranks, backward
        self.rising, self.falling = upward_graph(upward[0]), upward_graph(upward[1])
        self.seed_starts, self.seeds, self.offsets = seed_gates
        self.goal_starts, self.goals = goal_gates[:2]

    cdef int open(self, Py_ssize_t first, Py_ssize_t end) except -1 nogil:
        """For these pairs, which have one seed."""
        cdef Py_ssize_t place, count = 0
        cdef int64_t distance
        cdef Index node
        cdef Road road
        self.turn += 1
        self.rise(first)
        for place in range(self.goal_starts[first], self.goal_starts[end]):
            node = self.goals[place]
            if self.inside[node] != self.turn and self.distance_to(self.ranks[node]) < INT64_MAX:
                self.inside[node], self.pending[count], count = self.turn, node, count + 1
        while count:
            count -= 1
            node = self.pending[count]
            distance = self.reckonings[self.ranks[node]].distance
            for place in range(self.backward.starts[node], self.backward.starts[node + 1]):
                road = self.backward.roads[place]
                if self.inside[road.head] == self.turn:
                    continue
                if self.distance_to(self.ranks[road.head]) == distance - road.ticks:
                    self.inside[road.head], self.pending[count] = self.turn, road.head
                    count += 1
        return 0

    cdef int rise(self, Py_ssize_t pair) except -1 nogil:
        """Take the nodes above the seed in the order of their ranks."""
        cdef Py_ssize_t place
        cdef int64_t distance, ticks
        cdef Index rank
        for place in range(self.seed_starts[pair], self.seed_starts[pair + 1]):
            rank = self.ranks[self.seeds[place]]
            if self.reckonings[rank].rising != self.turn:
                heap_push(self, &self.heap, HeapEntry(rank, NONE, rank))
            self.offer(rank, self.offsets[place])
        while self.heap.count:
            rank = heap_pop(&self.heap).target
            distance = self.reckonings[rank].distance
            for place in range(self.rising.starts[rank], self.rising.starts[rank + 1]):
                rank = self.rising.uppers[place]
                ticks = self.rising.ticks[place * self.rising.stride]
                if ticks < INT64_MAX - distance:
                    if self.reckonings[rank].rising != self.turn:
                        heap_push(self, &self.heap, HeapEntry(rank, NONE, rank))
                    self.offer(rank, distance + ticks)
        return 0

    cdef inline void offer(self, Index rank, int64_t distance) noexcept nogil:
        cdef Reckoning* own = self.reckonings + rank
        own.distance = min(own.distance, distance) if own.rising == self.turn else distance
        own.rising = self.turn

    cdef int64_t distance_to(self, Index rank) noexcept nogil:
        """The least of the way up to it, and the ways down from the nodes above it."""
        cdef UpwardGraph graph = self.falling
        cdef Py_ssize_t depth = self.reckonings[rank].settled != self.turn, arc
        cdef int64_t best, ticks
        cdef Reckoning* upper
        cdef Index own
        self.stack[0], self.cursors[0] = rank, graph.starts[rank]
        while depth:
            own, arc, best = self.stack[depth - 1], self.cursors[depth - 1], INT64_MAX
            while arc < graph.starts[own + 1]:
                upper, ticks = self.reckonings + graph.uppers[arc], graph.ticks[arc * graph.stride]
                if upper.settled != self.turn:
                    break
                if ticks < best - upper.distance:
                    best = upper.distance + ticks
                arc += 1
            self.offer(own, best)
            if arc == graph.starts[own + 1]:
                self.reckonings[own].settled, depth = self.turn, depth - 1
            else:
                self.cursors[depth - 1], own = arc, graph.uppers[arc]
                self.stack[depth], self.cursors[depth], depth = own, graph.starts[own], depth + 1
        return self.reckonings[rank].distance
