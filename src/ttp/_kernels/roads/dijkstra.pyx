"""Dijkstra's method, from one node or from many at once, as far as a radius or its last goal.

Weights are integers, so a path has one length, whichever way it is searched. A search costs only
what it reaches, as it resets only the labels that the last one set.

Nodes wait in buckets, as in Dial's method. A bucket is narrower than most roads are long, so its
nodes may be taken in any order. A node that a shorter road improves is simply taken again.

An *overlay* adds nodes and roads to a graph without copying it. They are numbered after its own.
"""

cimport cython
from libc.stdint cimport INT64_MAX, int64_t
from libc.string cimport memset

from ttp._kernels.graph.sorted_cells cimport SortedCells, cell_arrays
from ttp._kernels.roads.bucket_queue cimport BucketQueue
from ttp._kernels.roads.corridor cimport Corridor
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
    Index road  # by which it was reached, or NONE
    Index seed  # where that path began, as a place in the list of seeds


cdef struct OverlayRoad:
    Road road
    Index tail, next  # the next of the overlay's roads that leaves that node, or NONE


@cython.final
cdef class PathSearch(Arena):
    """One thread's workspace for searches. A distance is -1 if no path is within the radius."""

    cdef public RoadGraph graph  # any of so many nodes and the same roads, whatever their ticks
    cdef public Monitor monitor  # of the thread that is using it
    cdef public int64_t stretch  # a factor on all weights
    cdef PathLabel* labels
    cdef Word* is_goal  # a bit for each node
    cdef Index* goal  # for such a node, the last of the goals that lie there
    cdef Index* reached
    cdef Index reached_count
    cdef BucketQueue queue  # stale entries stay until they come up
    cdef readonly Py_ssize_t work  # nodes reached by all searches
    cdef public Corridor corridor  # if any, the searches for pairs keep to it
    cdef const Index* inside  # its marks while a search does so, or NULL
    cdef Index goals_left
    cdef int64_t furthest_goal
    cdef int shift  # buckets are 2 to this power wide
    cdef Index room  # for so many nodes
    cdef OverlayRoad* overlay
    cdef object overlay_ticks  # tells one overlay from another
    cdef Word* has_overlay  # a bit for each node that one of its roads leaves
    cdef Index* first_overlay  # for such a node, the first of those roads

    def __init__(self, Index nodes):
        self.queue, self.stretch = BucketQueue(), 1
        self.make_room(nodes)

    def lay_over(
        self, Index nodes, const Index[::1] tails, const Index[::1] heads, ticks
    ):
        """Take this overlay in place of the last. `nodes` counts those of the graph too."""
        if nodes > self.room:
            self.make_room(nodes + (nodes - self.graph.nodes) // 2)
        elif ticks is self.overlay_ticks:
            return
        cdef const int64_t[::1] lengths = ticks
        cdef Index place, tail
        self.overlay = <OverlayRoad*>self.resized(self.overlay, len(ticks), sizeof(OverlayRoad))
        memset(self.has_overlay, 0, words_for(self.room) * sizeof(Word))
        for place in range(tails.shape[0]):
            tail = tails[place]
            if not has_bit(self.has_overlay, tail):
                flip_bit(self.has_overlay, tail)
                self.first_overlay[tail] = NONE
            self.overlay[place] = OverlayRoad(
                Road(lengths[place], heads[place], self.graph.count + place),
                tail, self.first_overlay[tail],
            )
            self.first_overlay[tail] = place
        self.overlay_ticks = ticks

    cdef int make_room(self, Index nodes) except -1:
        cdef Index node
        self.labels = <PathLabel*>self.resized(self.labels, nodes, sizeof(PathLabel))
        self.goal = <Index*>self.resized(self.goal, nodes, sizeof(Index))
        self.reached = <Index*>self.resized(self.reached, nodes, sizeof(Index))
        self.first_overlay = <Index*>self.resized(self.first_overlay, nodes, sizeof(Index))
        self.has_overlay = <Word*>self.resized(self.has_overlay, words_for(nodes), sizeof(Word))
        self.is_goal = <Word*>self.resized(self.is_goal, words_for(nodes), sizeof(Word))
        memset(self.is_goal, 0, words_for(nodes) * sizeof(Word))
        for node in range(self.room, nodes):
            self.labels[node].distance = INT64_MAX
        self.room = nodes
        return 0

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

    def between(self, const Index[::1] seeds, const Index[::1] goals):
        """The distance of each pair of seed and goal. Pairs with one seed must be adjacent."""
        array = np.empty(goals.shape[0], np.int64)
        cdef int64_t[::1] distances = array
        cdef Py_ssize_t start = 0, end, pair
        with nogil:
            while start < goals.shape[0]:
                end = self.run_pairs(&seeds[0], &goals[0], start, goals.shape[0])
                for pair in range(start, end):
                    distances[pair] = self.labels[goals[pair]].distance
                    distances[pair] = NONE if distances[pair] == INT64_MAX else distances[pair]
                start = end
        return array

    def forest(self, const Index[::1] seeds, const Index[::1] goals):
        """The paths of `between` as a tree for each seed, which lists a shared stretch only once.

        Gives each goal's entry or -1, then each entry's road and its parent, or -1 for a root.
        """
        array = np.empty(goals.shape[0], np.int64)
        cdef int64_t[::1] leaves = array
        cdef Py_ssize_t start = 0, end, pair, count = 0, room = 0, first, entry
        cdef Index* nodes = NULL
        cdef Index* parents = NULL
        cdef Index node
        with nogil:
            while start < goals.shape[0]:
                end, first = self.run_pairs(&seeds[0], &goals[0], start, goals.shape[0]), count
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
                        count, node = count + 1, self.before(node)
                    leaves[pair] = self.goal[goals[pair]]
                for entry in range(first, count):
                    node = self.before(nodes[entry])
                    parents[entry] = NONE if node == NONE else self.goal[node]
                    self.is_goal[nodes[entry] >> 6] = 0
                    nodes[entry] = self.labels[nodes[entry]].road
                if count + self.room > FAR:
                    raise MemoryError()
                start = end
        entries = index_array(nodes, count), index_array(parents, count)
        self.release(nodes)
        self.release(parents)
        return array, *entries

    cdef Py_ssize_t run_pairs(
        self, const Index* seeds, const Index* goals, Py_ssize_t start, Py_ssize_t count
    ) except -1 nogil:
        """Search for the pairs from `start` on that have one seed. Returns where they end."""
        cdef Py_ssize_t end = start + 1, pair, distinct
        while end < count and seeds[end] == seeds[start]:
            end += 1
        if self.corridor is not None:
            self.corridor.open(start, end)
            self.inside = self.corridor.inside
        distinct = self.set_goals(goals + start, end - start, NULL)
        self.run(seeds + start, NULL, 1, distinct, INT64_MAX)
        self.inside = NULL
        for pair in range(start, end):
            self.is_goal[goals[pair] >> 6] = 0
        return end

    cdef inline Index before(self, Index node) noexcept nogil:
        """The node before it on its path, or NONE."""
        cdef Index road = self.labels[node].road
        if road >= self.graph.count:
            return self.overlay[road - self.graph.count].tail
        return NONE if road == NONE else self.graph.tails[road]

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
        cdef int64_t stretch = self.stretch
        cdef Index place, node, row
        cdef Py_ssize_t taken = 0
        cdef PathLabel here
        cdef Road road
        for place in range(self.reached_count):
            labels[self.reached[place]].distance = INT64_MAX
        self.reached_count, self.goals_left, self.furthest_goal = 0, goals, 0
        self.queue.restart()
        self.shift = self.graph.bucket_bits
        while stretch >> (self.shift - self.graph.bucket_bits) > 1 and self.shift < 62:
            self.shift += 1
        for place in range(count):
            here = PathLabel(0 if offsets == NULL else offsets[place], NONE, place)
            self.reach(seeds[place], here, radius)
        while self.queue.count or self.queue.advance():
            taken = 0
            while taken < self.queue.count:
                self.prefetch_after(taken)
                node, taken = self.queue.batch[taken], taken + 1
                here = labels[node]
                radius = radius if self.goals_left > 0 else min(radius, self.furthest_goal)
                if here.distance >> self.shift != self.queue.current or here.distance > radius:
                    continue
                row = min(node, self.graph.nodes)
                for place in range(starts[row], starts[row + 1]):
                    self.reach(roads[place].head, followed(here, roads[place], stretch), radius)
                place = self.first_overlay[node] if has_bit(self.has_overlay, node) else NONE
                while place != NONE:
                    road, place = self.overlay[place].road, self.overlay[place].next
                    self.reach(road.head, followed(here, road, stretch), radius)
                spend(self.monitor, 16)
            self.queue.count = 0
        self.work += self.reached_count
        return 0

    cdef inline int reach(self, Index node, PathLabel label, int64_t radius) except -1 nogil:
        cdef int64_t old = self.labels[node].distance, bucket = label.distance >> self.shift
        if label.distance >= old or label.distance > radius:
            return 0
        if self.inside != NULL and node < self.graph.nodes:
            if self.inside[node] != self.corridor.turn:
                return 0
        self.labels[node] = label
        if old == INT64_MAX:
            self.reached[self.reached_count] = node
            self.reached_count += 1
            if has_bit(self.is_goal, node):
                self.goals_left -= 1
                self.furthest_goal = max(self.furthest_goal, label.distance)
        if old >> self.shift != bucket or bucket == self.queue.current:
            self.queue.push(node, bucket)
        return 0

    cdef inline void prefetch_after(self, Py_ssize_t taken) noexcept nogil:
        """Taking a node is a chain of cache misses, so each is asked for some turns ahead."""
        cdef const Index* coming = self.queue.batch + taken
        cdef const Index* starts = self.graph.starts
        cdef Py_ssize_t left = self.queue.count - taken
        cdef Index place, row, last = self.graph.nodes
        if left > 12:
            prefetch(starts + min(coming[12], last))
            prefetch(self.labels + coming[12])
        if left > 6:
            row = min(coming[6], last)
            prefetch(self.graph.roads + starts[row])
            prefetch(self.graph.roads + starts[row + 1])
        if left > 2:
            row = min(coming[2], last)
            for place in range(starts[row], min(starts[row + 1], starts[row] + 8)):
                prefetch(self.labels + self.graph.roads[place].head)


def branches(
    const int64_t[::1] leaves, const int64_t[::1] parents, const int64_t[::1] starts,
    bint is_from_root, Monitor monitor,
):
    """The items of the entries between each leaf of a forest and its root, and where each's end.

    `starts` has the first item of each entry.
    """
    arrays = [None, np.zeros(leaves.shape[0] + 1, np.int64)]
    cdef int64_t[::1] items, ends = arrays[1]
    cdef Py_ssize_t leaf, entry, item, place = 0, count
    with nogil:
        for leaf in range(leaves.shape[0]):
            entry = leaves[leaf]
            while entry != NONE:
                place, entry = place + starts[entry + 1] - starts[entry], parents[entry]
            ends[leaf + 1] = place
            spend(monitor, 8 + place - ends[leaf])
    items = arrays[0] = np.empty(place, np.int64)
    with nogil:
        for leaf in range(leaves.shape[0]):
            entry, place = leaves[leaf], ends[leaf + is_from_root]
            while entry != NONE:
                count = starts[entry + 1] - starts[entry]
                place -= count * is_from_root
                for item in range(count):
                    items[place + item] = starts[entry] + item
                place, entry = place + count * (not is_from_root), parents[entry]
    return tuple(arrays)


cdef inline PathLabel followed(PathLabel label, Road road, int64_t stretch) noexcept nogil:
    return PathLabel(label.distance + road.ticks * stretch, road.number, label.seed)
