"""Detours among a few depots with very many customers.

A search through the customers would read thousands to find one that two depots share. Here a heap
for each pair of depots holds them, and Dijkstra's method on the depots alone finds the path whose
slowest gaining arc is fastest. It is only a shortcut: where it finds none, `Detour` decides.
"""

cimport cython

from ttp._kernels.lexicographic.detour cimport reduced_cost_of
from ttp._kernels.lexicographic.live_network cimport (
    FIXED, LOADED, SATURATED, ArcList, Neighbour, node_of,
)
from ttp._kernels.mincost.move_heaps cimport Pair, pair_to
from ttp._kernels.support.heap cimport HeapEntry
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport FAR, NONE


@cython.final
cdef class DepotDetour(Arena):
    def __init__(self, Detour detour, int side, Index depots):
        self.network, self.detour, self.side, self.depots = detour.network, detour, side, depots
        self.heaps = MoveHeaps(depots)
        self.approaches = <Approach*>self.take(depots, sizeof(Approach))
        self.path = <Index*>self.take(2 * depots + 2, sizeof(Index))

    cdef int list_moves(self, Index losing) except -1 nogil:
        """Queue every move of this loaded arc's customer to another depot."""
        cdef Index customer = node_of(self.network, losing, 1 - self.side), place, gaining
        cdef ArcList* arc_list = self.network.lists + customer
        cdef Neighbour* neighbours = self.network.neighbours + arc_list.first
        cdef const Index* depots = self.network.end[self.side]
        self.heaps.open(depots[losing])
        for place in range(arc_list.count):
            gaining = neighbours[place].arc
            if gaining != losing and not self.network.state[gaining] & FIXED:
                self.heaps.push(
                    pair_to(self.heaps, neighbours[place].node - self.side * self.network.rows),
                    HeapEntry(gaining, losing, gaining),
                )
        return spend(self.network.monitor, 8 * arc_list.count)

    cdef int note(self, const Index* path, Index length) except -1 nogil:
        """After a push along this path, queue the moves from the arcs that gained load."""
        cdef Index place
        for place in range(length):
            if path[place] >= 0:
                self.list_moves(path[place])
        return 0

    cdef bint reroute(self, Index arc) except -1 nogil:
        """Reroute load from this arc along one path. Returns False if none is found."""
        cdef const Index* depots = self.network.end[self.side]
        cdef ArcList* arc_list = self.network.lists + node_of(self.network, arc, 1 - self.side)
        cdef Approach* approaches = self.approaches
        cdef Index goal = depots[arc], depot, place, gaining, slowest, length = 0
        if arc_list.degree == 1:
            return False
        for depot in range(self.depots):
            approaches[depot] = Approach(FAR, NONE, NONE, False)
        for place in range(arc_list.count):
            gaining = self.network.neighbours[arc_list.first + place].arc
            if not self.network.state[gaining] & SATURATED and self.is_free(gaining):
                approaches[depots[gaining]] = Approach(gaining, arc, gaining, False)
        while True:
            depot, slowest = NONE, FAR
            for place in range(self.depots):
                if approaches[place].slowest < slowest and not approaches[place].is_settled:
                    depot, slowest = place, approaches[place].slowest
            if depot == NONE:
                return False
            if approaches[goal].slowest == slowest:
                break
            self.leave(depot)
        depot = goal
        while length == 0 or depot != goal:
            self.path[length] = approaches[depot].gaining
            self.path[length + 1] = ~approaches[depot].losing
            depot, length = depots[approaches[depot].losing], length + 2
        self.network.push(self.path, length)
        self.note(self.path, length)
        return True

    cdef int leave(self, Index depot) except -1 nogil:
        """Settle a depot, and offer the best move to each other one."""
        cdef Approach* approaches = self.approaches
        cdef Pair* pair
        cdef HeapEntry move
        cdef Index place, slowest
        approaches[depot].is_settled = True
        for place in range(self.heaps.spans[depot].count):
            pair = self.heaps.pairs + self.heaps.spans[depot].first + place
            while pair.count:
                slowest = max(approaches[depot].slowest, <Index>pair.least)
                if slowest >= approaches[pair.depot].slowest:
                    break
                move = self.heaps.moves[pair.first]
                if (
                    self.network.state[move.source] & (FIXED | LOADED) != LOADED
                    or self.network.state[move.target] & (FIXED | SATURATED)
                ):
                    self.heaps.pop(pair)
                    continue
                if self.is_free(move.source) and self.is_free(move.target):
                    approaches[pair.depot] = Approach(slowest, move.source, move.target, False)
                break
        return spend(self.network.monitor, 2 * self.depots)

    cdef inline bint is_free(self, Index arc) noexcept nogil:
        """Whether the arc is not fixed, and has a reduced cost of zero."""
        return not self.network.state[arc] & FIXED and reduced_cost_of(
            self.detour, arc, node_of(self.network, arc, 0), node_of(self.network, arc, 1)
        ) == 0
