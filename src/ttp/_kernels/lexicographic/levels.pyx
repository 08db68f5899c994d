"""The lexicographic plan, one *level* at a time: the arcs of one key, from the slowest down.

A level is a cheapest flow in which its arcs cost one and all others nothing. It is solved by the
out-of-kilter method (Ahuja, Magnanti and Orlin, Network Flows): take the load off each arc by
detours and, when there is none, change the prices on one side of the cut by one. Every plan that
is as good then has the same load wherever the reduced cost is not zero, so those arcs are fixed.
So is an arc that is the only live one into a set of nodes. Thus the network falls apart as the
levels go by, and later searches are local.

Each level that needed prices, and each such set, is a *step* of the proof.
"""

cimport cython

from ttp._kernels.lexicographic.depot_detour cimport DepotDetour
from ttp._kernels.lexicographic.detour cimport Detour, Front, Visit, reduced_cost_of
from ttp._kernels.lexicographic.live_network cimport (
    FIXED, LOADED, ArcList, LiveNetwork, Neighbour, node_of,
)
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.arrays cimport address_of, plan_arrays
from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport BELOW_ALL, NONE, Amount, Index, Key, long_side_of
from ttp._kernels.tree.cycle_cancelling cimport CycleCanceller

cdef enum:  # what the present level has done with a node
    UNTOUCHED, PRICED, GROUPED

cpdef enum Sets:  # the sets whose only exit is fixed. An unlisted route could be a second exit
    ALL_SETS
    PRICED_SETS  # only the union of a level's priced nodes, whose prices pin any unlisted exit
    NO_SETS


@cython.final
cdef class Levels(Arena):
    cdef LiveNetwork network
    cdef Detour detour
    cdef DepotDetour shortcut  # None unless one side is far the shorter
    cdef Monitor monitor
    cdef Sets sets
    cdef Index* priced  # the nodes whose price the level has changed
    cdef Index priced_count
    cdef char* status  # of each node
    cdef Index* group  # the nodes of one connected set
    # The proof is two lists of triples, stored in shipment lists for convenience.
    cdef ShipmentList steps  # an arc of the step's level, 0, and whether the step is a set
    cdef ShipmentList prices  # the step, the node and its price

    def __init__(self, LiveNetwork network):
        self.network, self.detour, self.monitor = network, Detour(network), network.monitor
        self.priced = <Index*>self.take(network.nodes, sizeof(Index))
        self.group = <Index*>self.take(network.nodes, sizeof(Index))
        self.status = <char*>self.zeros(network.nodes, sizeof(char))
        self.steps, self.prices = ShipmentList(), ShipmentList()

    cdef int list_depots(self, const Index* size, ShipmentList plan) except -1:
        cdef int side = long_side_of(size)
        cdef Py_ssize_t place
        if side == NONE:
            return 0
        self.shortcut = DepotDetour(self.detour, 1 - side, size[1 - side])
        with nogil:
            plan.sort(1 - side, size)
            for place in range(plan.count):
                self.shortcut.list_moves(plan.items[place].cell)
        return 0

    cdef int run(self, const Key* keys, Index count) except -1 nogil:
        """Spare arcs come first, and belong to no level."""
        cdef Index start = count, end, arc
        cdef bint is_last
        while start and keys[start - 1] != BELOW_ALL:
            end, start = start, start - 1
            while start and keys[start - 1] == keys[end - 1]:
                start -= 1
            spend(self.monitor, 8 * (end - start))
            if self.sets == ALL_SETS:
                self.fix_leaves(start)
            self.detour.level_start, self.detour.level_end = start, end
            for arc in range(end - 1, start - 1, -1):
                self.unload(arc)
            for arc in range(start, end):
                if not self.network.state[arc] & FIXED and self.reduced_cost(arc):
                    self.network.fix(arc)
            if self.priced_count:
                is_last = start == 0 or keys[start - 1] == BELOW_ALL
                self.close_level(start, NONE if is_last or self.sets == NO_SETS else start - 1)
        return 0

    cdef inline Index reduced_cost(self, Index arc) noexcept nogil:
        return reduced_cost_of(
            self.detour, arc, node_of(self.network, arc, 0), node_of(self.network, arc, 1)
        )

    cdef inline int unload(self, Index arc) except -1 nogil:
        """Reroute and reprice until the arc is empty, or its reduced cost is no longer positive."""
        cdef Index place, node
        cdef Visit* visits = self.detour.visits
        cdef Front* front
        cdef int end
        while self.network.state[arc] & (FIXED | LOADED) == LOADED and self.reduced_cost(arc) > 0:
            if self.shortcut is not None and self.shortcut.reroute(arc):
                continue
            end = self.detour.reroute(arc)
            if end == NONE:
                if self.shortcut is not None:
                    self.shortcut.note(self.detour.path, self.detour.length)
                continue
            front = self.detour.fronts + end
            for place in range(front.count):
                node = front.reached[place]
                visits[node].price += 1 if (node >= self.network.rows) == end else -1
                if self.status[node] == UNTOUCHED:
                    self.status[node], self.priced[self.priced_count] = PRICED, node
                    self.priced_count += 1
        return 0

    cdef int close_level(self, Index arc, Index next_arc) except -1 nogil:
        """Record the prices, fix the arcs that they decide, and set them back to zero."""
        cdef Index place, node, count = 0
        self.add_step(arc, False)
        for place in range(self.priced_count):
            node = self.priced[place]
            if self.detour.visits[node].price:
                self.prices.add(self.steps.count - 1, node, NONE, self.detour.visits[node].price)
                self.fix_decided(node)
        for place in range(self.priced_count if next_arc != NONE else 0):
            node = self.priced[place]
            if self.detour.visits[node].price and self.status[node] == PRICED:
                self.group[count], self.status[node], count = node, GROUPED, count + 1
                if self.sets == ALL_SETS:
                    self.fix_bridge(count, next_arc)
                    count = 0
        self.fix_bridge(count, next_arc)
        for place in range(self.priced_count):
            self.detour.visits[self.priced[place]].price = 0
            self.status[self.priced[place]] = UNTOUCHED
        self.priced_count = 0
        return 0

    cdef int fix_decided(self, Index node) except -1 nogil:
        cdef ArcList* arc_list = self.network.lists + node
        cdef Neighbour* each = self.network.neighbours + arc_list.first
        cdef Index place
        for place in range(arc_list.count):
            if not self.network.state[each[place].arc] & FIXED:
                if reduced_cost_of(self.detour, each[place].arc, node, each[place].node):
                    self.network.fix(each[place].arc)
        self.network.tidy(node)
        return spend(self.monitor, 4 * arc_list.count)

    cdef int fix_bridge(self, Index count, Index next_arc) except -1 nogil:
        """Grow the group into a component of priced nodes. If just one live arc leaves, fix it."""
        cdef Index done = 0, place, bridge = NONE, exits = 0
        cdef ArcList* arc_list
        cdef Neighbour* each
        while done < count:
            arc_list = self.network.lists + self.group[done]
            each, done = self.network.neighbours + arc_list.first, done + 1
            for place in range(arc_list.count):
                if self.network.state[each[place].arc] & FIXED:
                    continue
                if self.detour.visits[each[place].node].price == 0:
                    bridge, exits = each[place].arc, exits + 1
                elif self.status[each[place].node] == PRICED:
                    self.group[count], self.status[each[place].node] = each[place].node, GROUPED
                    count += 1
            spend(self.monitor, 4 * arc_list.count)
        if exits == 1:
            self.fix_way_out(bridge, self.group, count, next_arc)
        return 0

    cdef inline int fix_leaves(self, Index next_arc) except -1 nogil:
        cdef Index leaf
        while self.network.leaf_count:
            self.network.leaf_count -= 1
            leaf = self.network.leaves[self.network.leaf_count]
            if self.network.lists[leaf].degree:
                self.network.tidy(leaf)
                self.fix_way_out(
                    self.network.neighbours[self.network.lists[leaf].first].arc, &leaf, 1,
                    next_arc,
                )
        return 0

    cdef int fix_way_out(
        self, Index arc, const Index* nodes, Index count, Index next_arc
    ) except -1 nogil:
        """Fix the only live arc that leaves these nodes, ahead of the level of `next_arc`."""
        cdef Index place
        self.network.fix(arc)
        self.add_step(next_arc, True)
        for place in range(count):
            self.prices.add(
                self.steps.count - 1, nodes[place], NONE,
                1 if nodes[place] < self.network.rows else -1,
            )
        return spend(self.monitor, 64)

    cdef int add_step(self, Index arc, bint is_set) except -1 nogil:
        return self.steps.add(arc, 0, NONE, is_set)


def lexicographic_plan(
    shape, arcs, limits, order, Amount[::1] flow, Sets sets, Monitor monitor
):
    """The plan's rows, columns and amounts; and its proof's steps and prices, as in `Levels`.

    `arcs` are rows, columns and keys, in order of key. `order` lists them, most promising first.
    `flow` is a feasible load on each. It is improved in place, and stays feasible if interrupted.
    """
    cdef const Key* keys = <Key*>address_of(arcs[2])
    cdef Index count = len(arcs[2]), arc
    cdef const Index* listing = <Index*>address_of(order)
    cdef Index size[2]
    cdef Amount amount
    size[0], size[1] = shape
    cdef LiveNetwork network = LiveNetwork(size[0], size[1], monitor)
    cdef Levels levels = Levels(network)
    cdef ShipmentList plan = ShipmentList()
    cdef CycleCanceller canceller = CycleCanceller(monitor)
    network.end[0], network.end[1] = <Index*>address_of(arcs[0]), <Index*>address_of(arcs[1])
    network.limit = NULL if limits is None else <Amount*>address_of(limits)
    network.flow, levels.sets = &flow[0], sets
    with nogil:
        network.lay(listing, count)
        for arc in range(count):
            if flow[arc]:
                amount, flow[arc] = flow[arc], 0
                network.add_load(arc, amount)
                plan.add(network.end[0][arc], network.end[1][arc], arc, amount)
    levels.list_depots(size, plan)
    plan.count = 0
    with nogil:
        levels.run(keys, count)
        for arc in range(count):
            if network.state[arc] & LOADED:
                plan.add(network.end[0][arc], network.end[1][arc], arc, network.flow[arc])
        canceller.make_basic(plan, size, network.limit)  # no cycle holds a fixed arc
        plan.sort(0, size)
    return tuple([plan_arrays(each, False) for each in (plan, levels.steps, levels.prices)])
