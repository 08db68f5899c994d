"""Take load off one arc, along a residual path between its ends with no positive reduced cost.

The search runs from both ends in turn, so that a failure costs only the smaller side of the cut.
It scans a few arcs of each node at a time, the most promising first. So the load lands on arcs
that will probably keep it, and a node of high degree does not stall the search.
"""

cimport cython

from ttp._kernels.lexicographic.live_network cimport (
    FIXED, LISTED, LOADED, SATURATED, ArcList, Neighbour, node_of,
)
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE

cdef enum:
    TURN = 4  # arcs that a node reads at a time: more go deep sooner, and land on slower arcs


@cython.final
cdef class Detour(Arena):
    def __init__(self, LiveNetwork network):
        cdef int end
        self.network = network
        self.visits = <Visit*>self.zeros(network.nodes, sizeof(Visit))
        self.path = <Index*>self.take(network.nodes + 1, sizeof(Index))
        for end in range(2):
            self.fronts[end].reached = <Index*>self.take(network.nodes, sizeof(Index))
            self.fronts[end].waiting = <Index*>self.take(network.nodes, sizeof(Index))

    cdef int reroute(self, Index arc) except -2 nogil:
        """Reroute along one path and return NONE, or return the end whose search was exhausted."""
        cdef Index meeting = NONE
        cdef Front* front
        cdef int end
        self.stamp += 2
        for end in range(2):
            front = self.fronts + end
            front.count = front.head = front.waiting_count = front.work = 0
            self.reach(end, node_of(self.network, arc, end), NONE)
        while meeting == NONE:
            end = self.fronts[1].work < self.fronts[0].work
            if self.fronts[end].waiting_count == 0:
                return end
            meeting = self.advance(end)
            spend(self.network.monitor, 4 * TURN)
        self.push(arc, meeting)
        return NONE

    cdef inline void reach(self, int end, Index node, Index arc) noexcept nogil:
        cdef Front* front = self.fronts + end
        cdef Visit* visit = self.visits + node
        visit.stamp, visit.arc, visit.cursor = self.stamp + end, arc, 0
        front.reached[front.count] = node
        front.count += 1
        wait(front, node, self.network.nodes)

    cdef Index advance(self, int end) noexcept nogil:
        """One node's turn. Returns the arc at which the two searches meet, if they do."""
        cdef Front* front = self.fronts + end
        cdef Index node = front.waiting[front.head], reduced
        cdef Visit* visit = self.visits + node
        cdef ArcList* arc_list = self.network.lists + node
        cdef int side = node >= self.network.rows, state, _
        cdef bint loads = side == end  # the path would add load to this node's arcs
        cdef int direction = 1 if loads else -1, barred = (FIXED | SATURATED) * loads
        cdef Index* count = &arc_list.count if loads else &arc_list.loaded_count
        cdef Neighbour* arcs = self.network.neighbours if loads else self.network.loaded
        cdef Neighbour neighbour
        arcs += arc_list.first
        front.head = front.head + 1 if front.head + 1 < self.network.nodes else 0
        front.waiting_count -= 1
        front.work += 1
        if loads and visit.cursor == 0:
            self.network.tidy(node)
        for _ in range(TURN):
            if visit.cursor == count[0]:
                return NONE
            neighbour = arcs[visit.cursor]
            state = self.network.state[neighbour.arc]
            if not loads and state & (FIXED | LOADED) != LOADED:
                self.network.state[neighbour.arc] = state & ~(LISTED << side)
                count[0] -= 1
                arcs[visit.cursor] = arcs[count[0]]
                continue
            visit.cursor += 1
            if self.visits[neighbour.node].stamp == self.stamp + end:
                continue
            reduced = reduced_cost_of(self, neighbour.arc, node, neighbour.node)
            if state & barred or direction * reduced > 0:
                continue
            if self.visits[neighbour.node].stamp == self.stamp + 1 - end:
                return neighbour.arc
            self.reach(end, neighbour.node, neighbour.arc)
        if visit.cursor < count[0]:
            wait(front, node, self.network.nodes)
        return NONE

    cdef void push(self, Index arc, Index meeting) noexcept nogil:
        """Move as much as fits from the arc to the path through `meeting`."""
        cdef Index* path = self.path
        cdef Index length = 2, node, step
        cdef int start, side, end
        end = self.visits[node_of(self.network, meeting, 0)].stamp - self.stamp
        path[0], path[1] = ~arc, ~meeting if end else meeting
        for start in range(2):
            side, node = start, node_of(self.network, meeting, start)
            end = self.visits[node].stamp - self.stamp
            while self.visits[node].arc != NONE:
                step = self.visits[node].arc
                path[length] = ~step if side == end else step
                length, side = length + 1, 1 - side
                node = node_of(self.network, step, side)
        self.length = length
        self.network.push(path, length)


cdef inline void wait(Front* front, Index node, Index ring) noexcept nogil:
    cdef Py_ssize_t tail = <Py_ssize_t>front.head + front.waiting_count
    front.waiting[tail if tail < ring else tail - ring] = node
    front.waiting_count += 1
