"""A contraction hierarchy (Geisberger, Sanders, Schultes and Delling, 2008).

Nodes are *contracted* one by one: each leaves the graph, and a *shortcut* replaces any path through
it that has no *witness*, another path that is no longer. The arcs that a node has as it leaves lead
*upward*, to nodes that leave later. Between any two nodes, some shortest path then goes first up
and then down. A search for witnesses may stop early: that costs a needless shortcut, never a time.

Nodes leave in rounds, each of which takes those whose *priority* is within a rising threshold. The
priority is a node's depth in the hierarchy plus two ratios of added to removed: one of arcs (the
edge quotient), and one of the original roads that those arcs stand for.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t
from libc.string cimport memcpy

from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.arrays cimport new_integers
from ttp._kernels.support.heap cimport Heap, HeapEntry, heap_pop, heap_push
from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.types cimport FAR, NONE, Index

cdef enum:
    OUT, IN

cdef int64_t LONGEST_PATH = (<int64_t>1 << 62) + (<int64_t>1 << 32)  # as TickMap ensures
cdef int64_t BARRED = -1  # as a distance, it keeps searches out of a node
cdef double ARC_WEIGHT = 8, ROAD_WEIGHT = 2  # in a priority, where a level of depth weighs 1
cdef double RISE = 0.5  # of the threshold in each round
cdef Py_ssize_t WITNESS_ARCS = 30_000  # that one search may scan at most
cdef Py_ssize_t ARCS_PER_PAIR = 48  # and at most so many per pair of arcs in and out
cdef Py_ssize_t MOST_PAIRS = 1 << 20  # of a node's arcs in and out; with more, it must wait
# A graph without small cuts, unlike roads, would need too many shortcuts to gain from them. That
# shows in arcs that multiply as nodes leave, or in the arcs that are scanned for each one.
cdef int64_t SPARE_ARCS = 1 << 16  # beyond one and a half times the roads
cdef int64_t WORK_PER_NODE = 1 << 17, WORK_PER_ROAD = 1 << 11, LEAST_WORK = 1 << 30


cdef struct RoadArc:
    int64_t ticks
    Index other  # its far end
    Index roads  # that it stands for


cdef struct Adjacency:  # a stretch of the pool
    int64_t start
    Index count, room


cdef struct Shortcut:
    Index tail
    RoadArc arc


cdef struct Standing:
    float growth  # the priority less the depth, when it was last worked out
    Index depth


@cython.final
cdef class Contractor(Arena):
    cdef Monitor monitor  # its steps are the nodes that have left
    cdef Index nodes
    cdef RoadArc* pool
    cdef int64_t pool_count, pool_room
    cdef Adjacency* lists  # each node's arcs out, and then its arcs in
    cdef Standing* standings
    cdef Index* order  # the nodes that have left, in turn
    cdef Shortcut* shortcuts  # that the last node in question needs
    cdef Py_ssize_t shortcut_count, shortcut_room
    cdef int64_t work_left, arcs_left

    # The search for witnesses
    cdef int64_t* distances  # INT64_MAX between searches
    cdef Index* reached
    cdef Index* ties  # a FIFO of nodes at the current distance, reached over arcs of length 0
    cdef int64_t* last_legs  # for each arc out of the node in question, see `note_last_legs`
    cdef Heap heap

    def __init__(
        self, Index nodes, const Index[::1] tails, const Index[::1] heads,
        const int64_t[::1] ticks, Monitor monitor,
    ):
        cdef Py_ssize_t count = ticks.shape[0], road, place
        self.monitor, self.nodes = monitor, nodes
        self.work_left = LEAST_WORK + WORK_PER_ROAD * count
        self.arcs_left = SPARE_ARCS + count + count // 2
        self.lists = <Adjacency*>self.zeros(2 * <Py_ssize_t>nodes, sizeof(Adjacency))
        self.standings = <Standing*>self.zeros(nodes, sizeof(Standing))
        self.order = <Index*>self.take(nodes, sizeof(Index))
        self.reached = <Index*>self.take(nodes, sizeof(Index))
        self.ties = <Index*>self.take(nodes, sizeof(Index))
        self.distances = <int64_t*>self.take(nodes, sizeof(int64_t))
        self.last_legs = <int64_t*>self.take(nodes, sizeof(int64_t))
        self.pool_room = 4 * count
        self.pool = <RoadArc*>self.take(self.pool_room, sizeof(RoadArc))
        with nogil:
            for place in range(nodes):
                self.distances[place] = INT64_MAX
            for road in range(count):
                self.arcs_of(tails[road], OUT).room += 1
                self.arcs_of(heads[road], IN).room += 1
            for place in range(2 * <Py_ssize_t>nodes):
                self.lists[place].start = self.pool_count
                self.pool_count += self.lists[place].room
            for road in range(count):
                if tails[road] != heads[road] and self.is_within_budget():
                    self.link(tails[road], RoadArc(ticks[road], heads[road], 1))

    def run(self):
        """Whether all nodes could be contracted with reasonable work."""
        cdef Index* waiting = <Index*>self.take(self.nodes, sizeof(Index))
        cdef Index count = self.nodes, kept, place, node
        cdef double threshold = 0, lowest
        with nogil:
            for node in range(count):
                waiting[node] = node
            while count:
                threshold, lowest, kept = threshold + RISE, INFINITY, 0
                for place in range(count):
                    node = waiting[place]
                    if self.is_within_budget() and not self.leaves_within(node, threshold):
                        lowest = min(lowest, self.priority(node))
                        waiting[kept], kept = node, kept + 1
                self.count_work(count)
                if kept == count:
                    if lowest == INFINITY:
                        break
                    threshold = max(threshold, lowest - RISE)
                count = kept
        return self.monitor.steps == self.nodes

    def hierarchy(self):
        """Each node's rank, and by rank the upward arcs out and in, as `TableSweep` takes them."""
        cdef int64_t* ranks
        cdef Index rank
        array = new_integers(self.nodes, &ranks)
        for rank in range(self.nodes):
            ranks[self.order[rank]] = rank
        return array, (self.upward(OUT, ranks), self.upward(IN, ranks))

    cdef tuple upward(self, int way, const int64_t* ranks):
        cdef int64_t* starts
        cdef int64_t* out
        cdef Index rank, place
        cdef Adjacency* own
        first_arcs = new_integers(self.nodes + 1, &starts)
        starts[0] = 0
        for rank in range(self.nodes):
            starts[rank + 1] = starts[rank] + self.arcs_of(self.order[rank], way).count
        arcs = new_integers((starts[self.nodes], 2), &out)
        with nogil:
            for rank in range(self.nodes):
                own = self.arcs_of(self.order[rank], way)
                for place in range(own.count):
                    out[0] = ranks[self.pool[own.start + place].other]
                    out[1] = self.pool[own.start + place].ticks
                    out += 2
                spend(self.monitor, 16)
        return first_arcs, arcs

    cdef inline bint is_within_budget(self) noexcept nogil:
        """Once it is false, it stays so."""
        return self.work_left > 0 and self.arcs_left > 0

    # The order

    cdef inline double priority(self, Index node) noexcept nogil:
        return self.standings[node].depth + <double>self.standings[node].growth

    cdef bint leaves_within(self, Index node, double threshold) except -1 nogil:
        """Contract the node, if its priority is still within the threshold when worked out anew."""
        cdef int64_t pairs = <int64_t>self.arcs_of(node, OUT).count * self.arcs_of(node, IN).count
        if pairs > MOST_PAIRS:
            self.standings[node].growth = INFINITY
            return False
        if threshold < self.priority(node) < INFINITY:
            return False
        self.find_shortcuts(node)
        self.standings[node].growth = self.growth_of(node)
        if self.priority(node) > threshold:
            return False
        self.contract(node)
        return True

    cdef double growth_of(self, Index node) noexcept nogil:
        cdef double arcs = 1, roads = 1, new_roads = 0
        cdef Py_ssize_t place
        cdef Adjacency* own
        cdef int way
        for way in range(2):
            own = self.arcs_of(node, way)
            arcs += own.count
            for place in range(own.count):
                roads += self.pool[own.start + place].roads
        for place in range(self.shortcut_count):
            new_roads += self.shortcuts[place].arc.roads
        return ARC_WEIGHT * self.shortcut_count / arcs + ROAD_WEIGHT * new_roads / roads

    # The graph

    cdef inline Adjacency* arcs_of(self, Index node, int way) noexcept nogil:
        return self.lists + 2 * <Py_ssize_t>node + way

    cdef int contract(self, Index node) except -1 nogil:
        cdef Index depth = self.standings[node].depth + 1, other
        cdef Adjacency* own
        cdef Py_ssize_t place
        cdef int way
        for way in range(2):
            own = self.arcs_of(node, way)
            self.arcs_left += own.count
            for place in range(own.count):
                other = self.pool[own.start + place].other
                self.strike(self.arcs_of(other, 1 - way), node)
                self.standings[other].depth = max(self.standings[other].depth, depth)
        for place in range(self.shortcut_count):
            self.link(self.shortcuts[place].tail, self.shortcuts[place].arc)
        self.order[self.monitor.steps] = node
        self.monitor.steps += 1
        self.work_left += WORK_PER_NODE if self.work_left > 0 else 0
        return 0

    cdef inline RoadArc* arc_to(self, Adjacency* own, Index other) except? NULL nogil:
        cdef Index place
        self.count_work(own.count + 1)
        for place in range(own.count):
            if self.pool[own.start + place].other == other:
                return self.pool + own.start + place
        return NULL

    cdef inline int strike(self, Adjacency* own, Index other) except -1 nogil:
        cdef RoadArc* arc = self.arc_to(own, other)
        own.count -= 1
        arc[0] = self.pool[own.start + own.count]
        return 0

    cdef int link(self, Index tail, RoadArc arc) except -1 nogil:
        """Of parallel arcs, only the fastest is kept."""
        cdef RoadArc back = RoadArc(arc.ticks, tail, arc.roads)
        cdef RoadArc* parallel = self.arc_to(self.arcs_of(tail, OUT), arc.other)
        if parallel == NULL:
            self.arcs_left -= 1
            self.append(self.arcs_of(tail, OUT), arc)
            self.append(self.arcs_of(arc.other, IN), back)
        elif arc.ticks < parallel.ticks:
            parallel[0] = arc
            self.arc_to(self.arcs_of(arc.other, IN), tail)[0] = back
        return 0

    cdef inline int append(self, Adjacency* own, RoadArc arc) except -1 nogil:
        if own.count == own.room:
            own.room = min(2 * <int64_t>own.room + 2, self.nodes)
            if self.pool_count + own.room > self.pool_room:
                self.pool_room += self.pool_room // 2 + own.room
                self.pool = <RoadArc*>self.resized(self.pool, self.pool_room, sizeof(RoadArc))
            memcpy(self.pool + self.pool_count, self.pool + own.start, own.count * sizeof(RoadArc))
            own.start, self.pool_count = self.pool_count, self.pool_count + own.room
        self.pool[own.start + own.count] = arc
        own.count += 1
        return 0

    cdef inline int count_work(self, Py_ssize_t work) except -1 nogil:
        self.work_left -= work
        return spend(self.monitor, work)

    # Witnesses

    cdef int find_shortcuts(self, Index node) except -1 nogil:
        cdef Adjacency* ins = self.arcs_of(node, IN)
        cdef Adjacency* outs = self.arcs_of(node, OUT)
        cdef Py_ssize_t place, most = min(ARCS_PER_PAIR * ins.count * outs.count, WITNESS_ARCS)
        self.shortcut_count = 0
        self.note_last_legs(node)
        self.distances[node] = BARRED
        for place in range(ins.count):
            self.search(self.pool[ins.start + place], outs[0], most)
        self.distances[node] = INT64_MAX
        return 0

    cdef int note_last_legs(self, Index node) except -1 nogil:
        """The shortest other arc into each of its successors: a search can stop that much short."""
        cdef Adjacency* outs = self.arcs_of(node, OUT)
        cdef Adjacency* ins
        cdef RoadArc* arc
        cdef Index place, other
        for place in range(outs.count):
            ins = self.arcs_of(self.pool[outs.start + place].other, IN)
            self.last_legs[place] = INT64_MAX if ins.count <= WITNESS_ARCS else 0
            for other in range(ins.count if ins.count <= WITNESS_ARCS else 0):
                arc = self.pool + ins.start + other
                if arc.other != node:
                    self.last_legs[place] = min(self.last_legs[place], arc.ticks)
        return self.count_work(16 * outs.count)

    cdef int search(self, RoadArc first, Adjacency outs, Py_ssize_t most) except -1 nogil:
        """Note the shortcuts for the paths that enter the barred node by one arc."""
        cdef int64_t* distances = self.distances
        cdef const RoadArc* seconds = self.pool + outs.start
        cdef const RoadArc* arcs
        cdef Py_ssize_t scanned = 0, count = 1, place, open_arc = 0, next_tie = 0, tie_count = 0
        cdef int64_t distance, radius
        cdef HeapEntry here = HeapEntry(0, NONE, first.other)
        cdef Adjacency own
        distances[first.other], self.reached[0], self.heap.count = 0, first.other, 0
        radius = self.radius_for(first, seconds, outs.count, &open_arc)
        while here.key <= radius and scanned < most:
            own = self.arcs_of(here.target, OUT)[0]
            if here.key == distances[here.target] and own.count <= most:
                arcs, scanned = self.pool + own.start, scanned + own.count
                for place in range(own.count):
                    if arcs[place].ticks >= distances[arcs[place].other] - here.key:
                        continue
                    distance = here.key + arcs[place].ticks
                    self.reached[count] = arcs[place].other
                    count += distances[arcs[place].other] == INT64_MAX
                    distances[arcs[place].other] = distance
                    if distance == here.key:
                        self.ties[tie_count], tie_count = arcs[place].other, tie_count + 1
                    elif distance <= radius:
                        heap_push(self, &self.heap, HeapEntry(distance, NONE, arcs[place].other))
                if self.is_witnessed(first, seconds[open_arc]):
                    radius = self.radius_for(first, seconds, outs.count, &open_arc)
            if next_tie < tie_count:
                here.target, next_tie = self.ties[next_tie], next_tie + 1
            elif self.heap.count:
                here = heap_pop(&self.heap)
            else:
                break
        for place in range(outs.count):
            if not self.is_witnessed(first, seconds[place]):
                self.note_shortcut(first, seconds[place])
        for place in range(count):
            distances[self.reached[place]] = INT64_MAX
        return self.count_work(scanned + outs.count + 12 * count)

    cdef inline bint is_witnessed(self, RoadArc first, RoadArc second) noexcept nogil:
        """Whether the two arcs have a witness, or are too long for any shortest path."""
        return min(self.distances[second.other], LONGEST_PATH + 1) - first.ticks <= second.ticks

    cdef inline int64_t radius_for(
        self, RoadArc first, const RoadArc* seconds, Index count, Py_ssize_t* open_arc
    ) noexcept nogil:
        """The radius that the missing witnesses need. `open_arc` gets the arc that sets it."""
        cdef int64_t radius = -1, own
        cdef Index place
        for place in range(count):
            if not self.is_witnessed(first, seconds[place]):
                own = first.ticks + seconds[place].ticks - self.last_legs[place]
                if own > radius:
                    radius, open_arc[0] = own, place
        return radius

    cdef inline int note_shortcut(self, RoadArc first, RoadArc second) except -1 nogil:
        if self.shortcut_count == self.shortcut_room:
            self.shortcut_room = 2 * self.shortcut_room + 64
            self.shortcuts = <Shortcut*>self.resized(
                self.shortcuts, self.shortcut_room, sizeof(Shortcut)
            )
        second.ticks += first.ticks
        second.roads = min(<int64_t>first.roads + second.roads, FAR)
        self.shortcuts[self.shortcut_count] = Shortcut(first.other, second)
        self.shortcut_count += 1
        return 0
