"""Dijkstra's method, from one node or from many at once, as far as a radius or its last goal.

Weights are integers, so a path has one length, whichever way it is searched. A search costs only
what it reaches, as it resets only the labels that the last one set.

Nodes wait in buckets, as in Dial's method. A bucket is narrower than most roads are long, so its
nodes may be taken in any order. A node that a shorter road improves is simply taken again.
"""

cimport cython
from libc.stdint cimport INT64_MAX, int64_t

from ttp._kernels.graph.sorted_cells cimport SortedCells, cell_arrays
from ttp._kernels.roads.bucket_queue cimport BucketQueue
from ttp._kernels.roads.road_graph cimport Road, RoadGraph
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.arrays cimport index_array
from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.types cimport (
    FAR, NONE, Index, Word, flip_bit, has_bit, prefetch, words_for,
)

import numpy as np


cdef struct PathLabel:
    int64_t distance  # INT64_MAX if the node has not been reached
    Index previous  # the node before it on its path, or NONE
    Index seed  # where that path began, as a place in the list of seeds


@cython.final
cdef class PathSearch(Arena):
    """One thread's workspace for searches. A distance is -1 if no path is within the radius."""

    cdef RoadGraph graph
    cdef public Monitor monitor  # of the thread that is using it
    cdef public int64_t stretch  # a factor on all weights
    cdef PathLabel* labels
    cdef Word* is_goal  # a bit for each node
    cdef Index* goal  # for such a node, the last of the goals that lie there
    cdef Index* reached
    cdef Index reached_count
    cdef BucketQueue queue  # stale entries stay until they come up
    cdef readonly Py_ssize_t work  # nodes reached by all searches

    def __init__(self, RoadGraph graph):
        cdef Index node
        self.graph, self.queue, self.stretch = graph, BucketQueue(), 1
        self.labels = <PathLabel*>self.take(graph.nodes, sizeof(PathLabel))
        self.is_goal = <Word*>self.zeros(words_for(graph.nodes), sizeof(Word))
        self.goal = <Index*>self.take(graph.nodes, sizeof(Index))
        self.reached = <Index*>self.take(graph.nodes, sizeof(Index))
        for node in range(graph.nodes):
            self.labels[node].distance = INT64_MAX

    def nearest(
        self, const Index[::1] seeds, const int64_t[::1] offsets, const Index[::1] goals,
        int64_t radius,
    ):
        """For each goal, its distance from the nearest seed, and which seed that is.

        Each seed begins at the distance of its offset.
        """
        arrays = np.empty(goals.shape[0], np.int64), np.empty(goals.shape[0], np.int64)
        cdef int64_t[::1] distances = arrays[0], found = arrays[1]
        cdef Index place, distinct, count = goals.shape[0]
        cdef PathLabel label
        if count == 0 or seeds.shape[0] == 0:
            return np.full(count, -1, np.int64), np.full(count, -1, np.int64)
        with nogil:
            distinct = self.set_goals(&goals[0], count, NULL)
            self.run(&seeds[0], &offsets[0], seeds.shape[0], distinct, radius)
            for place in range(count):
                label = self.labels[goals[place]]
                distances[place] = NONE if label.distance == INT64_MAX else label.distance
                found[place] = NONE if label.distance == INT64_MAX else label.seed
                self.is_goal[goals[place] >> 6] = 0
        return arrays

    def pairs_within(
        self, const Index[::1] seeds, const int64_t[::1] offsets, const Index[::1] goals,
        const int64_t[::1] lags, int64_t radius, Py_ssize_t most, Index enough=FAR,
    ):
        """Each seed and goal within the radius, and their distance. Stops after `most` of them.

        A distance includes the seed's offset and the goal's lag. A search that has reached `enough`
        nodes with goals goes no further than those.
        """
        cdef SortedCells pairs = SortedCells(self.monitor)
        cdef Index[::1] twin = np.empty(goals.shape[0], np.int32)
        cdef Index seed, place, node, goal, distinct
        cdef int64_t distance, least_lag = INT64_MAX
        if goals.shape[0] == 0:
            return cell_arrays(pairs)
        with nogil:
            distinct = min(self.set_goals(&goals[0], goals.shape[0], &twin[0]), enough)
            for goal in range(goals.shape[0]):
                least_lag = min(least_lag, lags[goal])
            for seed in range(seeds.shape[0]):
                if pairs.count > most:
                    break
                self.run(&seeds[seed], &offsets[seed], 1, distinct, radius - least_lag)
                for place in range(self.reached_count):
                    node = self.reached[place]
                    goal = self.goal[node] if has_bit(self.is_goal, node) else NONE
                    while goal != NONE:
                        distance = self.labels[node].distance + lags[goal]
                        if distance <= radius:
                            pairs.append(seed, goal, distance)
                        goal = twin[goal]
            for place in range(goals.shape[0]):
                self.is_goal[goals[place] >> 6] = 0
        return cell_arrays(pairs)

    def between(self, const Index[::1] seeds, const Index[::1] goals, bint wants_paths):
        """The distance of each pair of seed and goal. Pairs with one seed must be adjacent.

        Also returns the number of nodes on each path, and those nodes, from goal back to seed.
        """
        arrays = np.empty(goals.shape[0], np.int64), np.zeros(goals.shape[0], np.int64)
        cdef int64_t[::1] distances = arrays[0], lengths = arrays[1]
        cdef Py_ssize_t start = 0, end, pair, count = 0, room = 0
        cdef Index* paths = NULL
        cdef Index node
        with nogil:
            while start < goals.shape[0]:
                end = start + 1
                while end < goals.shape[0] and seeds[end] == seeds[start]:
                    end += 1
                node = self.set_goals(&goals[start], end - start, NULL)
                self.run(&seeds[start], NULL, 1, node, INT64_MAX)
                for pair in range(start, end):
                    node = goals[pair]
                    self.is_goal[node >> 6], distances[pair] = 0, self.labels[node].distance
                    if distances[pair] == INT64_MAX:
                        distances[pair] = node = NONE
                    while wants_paths and node != NONE:
                        if count == room:
                            room = 2 * room + 1024
                            paths = <Index*>self.resized(paths, room, sizeof(Index))
                        paths[count], node = node, self.labels[node].previous
                        count, lengths[pair] = count + 1, lengths[pair] + 1
                    spend(self.monitor, lengths[pair])
                start = end
        nodes = index_array(paths, count)
        self.release(paths)
        return *arrays, nodes

    def forest(self, const Index[::1] seeds, const Index[::1] goals):
        """The paths of `between` as a tree for each seed, which lists a shared stretch only once.

        Gives each goal's entry or -1, then each entry's node, and its parent's entry or -1.
        """
        array = np.empty(goals.shape[0], np.int64)
        cdef int64_t[::1] leaves = array
        cdef Py_ssize_t start = 0, end, pair, count = 0, room = 0, first, entry
        cdef Index* nodes = NULL
        cdef Index* parents = NULL
        cdef Index node
        with nogil:
            while start < goals.shape[0]:
                end, first = start + 1, count
                while end < goals.shape[0] and seeds[end] == seeds[start]:
                    end += 1
                node = self.set_goals(&goals[start], end - start, NULL)
                self.run(&seeds[start], NULL, 1, node, INT64_MAX)
                for pair in range(start, end):
                    self.is_goal[goals[pair] >> 6] = 0
                if count + self.reached_count > room:
                    room = 2 * count + self.reached_count
                    nodes = <Index*>self.resized(nodes, room, sizeof(Index))
                    parents = <Index*>self.resized(parents, room, sizeof(Index))
                # From here on, `is_goal` marks the nodes that have an entry, and `goal` holds it.
                for pair in range(start, end):
                    node = goals[pair]
                    if self.labels[node].distance == INT64_MAX:
                        leaves[pair] = NONE
                        continue
                    while node != NONE and not has_bit(self.is_goal, node):
                        flip_bit(self.is_goal, node)
                        nodes[count], self.goal[node] = node, count
                        count, node = count + 1, self.labels[node].previous
                    leaves[pair] = self.goal[goals[pair]]
                for entry in range(first, count):
                    node = self.labels[nodes[entry]].previous
                    parents[entry] = NONE if node == NONE else self.goal[node]
                    self.is_goal[nodes[entry] >> 6] = 0
                if count + self.graph.nodes > FAR:
                    raise MemoryError()
                start = end
        entries = index_array(nodes, count), index_array(parents, count)
        self.release(nodes)
        self.release(parents)
        return array, *entries

    cdef Index set_goals(self, const Index* goals, Index count, Index* twin) noexcept nogil:
        """Mark the goals, and count their distinct nodes. `twin` chains the goals of one node."""
        cdef Index place, distinct = 0
        for place in range(count):
            if not has_bit(self.is_goal, goals[place]):
                flip_bit(self.is_goal, goals[place])
                self.goal[goals[place]], distinct = NONE, distinct + 1
            if twin != NULL:
                twin[place], self.goal[goals[place]] = self.goal[goals[place]], place
        return distinct

    cdef int run(
        self, const Index* seeds, const int64_t* offsets, Index count, Index goals, int64_t radius
    ) except -1 nogil:
        """Search until all `goals` marked nodes are settled, or the radius is exhausted."""
        cdef PathLabel* labels = self.labels
        cdef const Index* starts = self.graph.starts
        cdef const Road* roads = self.graph.roads
        cdef int shift = self.graph.bucket_bits
        cdef int64_t stretch = self.stretch
        cdef Index place, node, head
        cdef Py_ssize_t taken = 0
        cdef int64_t distance, old, furthest = 0
        cdef PathLabel here
        for place in range(self.reached_count):
            labels[self.reached[place]].distance = INT64_MAX
        self.reached_count = 0
        self.queue.restart()
        while stretch >> (shift - self.graph.bucket_bits) > 1 and shift < 62:
            shift += 1
        for place in range(count):
            node, distance = seeds[place], 0 if offsets == NULL else offsets[place]
            if distance < labels[node].distance and distance <= radius:
                if labels[node].distance == INT64_MAX and self.note_reached(node):
                    goals, furthest = goals - 1, max(furthest, distance)
                labels[node] = PathLabel(distance, NONE, place)
                self.queue.push(node, distance >> shift)
        while self.queue.count or self.queue.advance():
            taken = 0
            while taken < self.queue.count:
                self.prefetch_after(taken)
                node, taken = self.queue.batch[taken], taken + 1
                here, radius = labels[node], radius if goals > 0 else min(radius, furthest)
                if here.distance >> shift != self.queue.current or here.distance > radius:
                    continue
                for place in range(starts[node], starts[node + 1]):
                    head, distance = roads[place].head, here.distance + roads[place].ticks * stretch
                    old = labels[head].distance
                    if distance >= old or distance > radius:
                        continue
                    labels[head] = PathLabel(distance, node, here.seed)
                    if old == INT64_MAX and self.note_reached(head):
                        goals, furthest = goals - 1, max(furthest, distance)
                    if old >> shift != distance >> shift or old >> shift == self.queue.current:
                        self.queue.push(head, distance >> shift)
                spend(self.monitor, 16)
            self.queue.count = 0
        self.work += self.reached_count
        return 0

    cdef inline bint note_reached(self, Index node) noexcept nogil:
        """Returns whether it is a goal."""
        self.reached[self.reached_count] = node
        self.reached_count += 1
        return has_bit(self.is_goal, node)

    cdef inline void prefetch_after(self, Py_ssize_t taken) noexcept nogil:
        """Taking a node is a chain of cache misses, so each is asked for some turns ahead."""
        cdef const Index* coming = self.queue.batch + taken
        cdef const Index* starts = self.graph.starts
        cdef Py_ssize_t left = self.queue.count - taken
        cdef Index place
        if left > 12:
            prefetch(starts + coming[12])
            prefetch(self.labels + coming[12])
        if left > 6:
            prefetch(self.graph.roads + starts[coming[6]])
            prefetch(self.graph.roads + starts[coming[6] + 1])
        if left > 2:
            place = starts[coming[2]]
            for place in range(place, min(starts[coming[2] + 1], place + 8)):
                prefetch(self.labels + self.graph.roads[place].head)
