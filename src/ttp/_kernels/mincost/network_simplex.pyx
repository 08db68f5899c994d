"""The primal network simplex on the spanning-tree basis, from a feasible plan to the cheapest.

Costs are integers, so a pivot either saves at least one unit or moves nothing. The tree stays
*strongly feasible* (each node can push something to the root), so pivots that move nothing
cannot repeat a basis. Hence it ends: W. H. Cunningham, "A network simplex method", Mathematical
Programming 11 (1976). Arcs enter by block search: M. D. Grigoriadis, "An efficient implementation
of the network simplex method", Mathematical Programming Study 26 (1986).
"""

cimport cython
from libc.math cimport sqrt

from ttp._kernels.mincost.arc_arrays cimport limit_of
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE, Shipment, long_side_of
from ttp._kernels.tree.basis cimport Branch, Edge, residual

cdef enum:
    SMALLEST_BLOCK = 16  # larger blocks find better pivots, and take longer over each
    LOPSIDED_SHRINK = 32  # with a long side pivots are cheap, so a long search does not pay

# Dearer than any path, yet a reduced cost fits 64 bits: see `cost_bits` in cost_grid.py.
cdef Word ARTIFICIAL_COST = <Word>1 << 62


cdef inline void refresh(NetworkSimplex simplex, Index node) noexcept nogil:
    cdef Anchor anchor = simplex.anchors[node]
    simplex.potential[node] = simplex.potential[anchor.parent] + anchor.offset


@cython.final
cdef class NetworkSimplex(Arena):
    def __init__(self, Index rows, Index cols, Monitor monitor):
        self.size[0], self.size[1] = rows, cols
        self.monitor = monitor
        self.basis = Basis(monitor)
        self.basis.root = rows + cols
        self.potential = <Word*>self.zeros(rows + cols + 1, sizeof(Word))
        self.anchors = <Anchor*>self.take(rows + cols, sizeof(Anchor))
        self.fresh_at = <Py_ssize_t*>self.zeros(rows + cols + 1, sizeof(Py_ssize_t))
        self.long_side = long_side_of(self.size)  # see `Anchor`

    cdef int reserve(self, Py_ssize_t more) except -1 nogil:
        if self.count + more > self.room:
            self.room = min(max(<int64_t>self.room * 3 // 2, self.count + more), 0x7FFFFFFF)
            self.arcs = <CostArc*>self.resized(self.arcs, self.room, sizeof(CostArc))
            self.state = <int8_t*>self.resized(self.state, self.room, sizeof(int8_t))
            self.limit = <Amount*>self.resized(self.limit, self.room, sizeof(Amount))
            self.cell = <Index*>self.resized(self.cell, self.room, sizeof(Index))
        return 0

    cdef int add(self, const ArcArrays* arcs, Index cell) except -1 nogil:
        """Take on one of the caller's arcs, empty."""
        cdef Index arc = self.count
        self.reserve(1)
        self.arcs[arc] = CostArc(
            arcs.end[0][cell], self.size[0] + arcs.end[1][cell], arcs.cost[cell]
        )
        self.state[arc], self.limit[arc], self.cell[arc] = EMPTY, limit_of(arcs, cell), cell
        self.count += 1
        return spend(self.monitor, 4)

    cdef int start_from(
        self, const ArcArrays* arcs, ShipmentList plan, const int64_t* potentials
    ) except -1 nogil:
        """Add a plan's arcs, and build the tree on those below their limits, which form no cycle.

        The arcs fix the potentials within each connected part. `potentials`, unless NULL, gives
        the offsets between the parts.
        """
        cdef Edge* edges = <Edge*>self.take(plan.count, sizeof(Edge))
        cdef char* in_tree = <char*>self.take(plan.count, sizeof(char))
        cdef Index place, arc, count = 0
        cdef Shipment* shipment
        self.reserve(plan.count)
        for place in range(plan.count):
            shipment, arc = plan.items + place, self.count
            self.add(arcs, shipment.cell)
            if shipment.amount == self.limit[arc] and arcs.limit != NULL:
                self.state[arc] = FULL
                continue
            self.state[arc] = BASIC
            edges[count] = Edge(
                self.arcs[arc].tail, self.arcs[arc].head, arc, shipment.amount, self.limit[arc]
            )
            count += 1
        self.basis.plant(edges, count, in_tree)
        self.release(edges)
        self.release(in_tree)
        for place in range(self.basis.root):
            self.anchors[place] = Anchor(self.basis.root, potentials[place] if potentials else 0)
            self.anchor(place)
        return self.refresh_all()

    cdef int start_artificially(self, ShipmentList plan) except -1 nogil:
        """Send what the plan moves through the root instead, at a prohibitive cost.

        This is the big-M start. Its subtrees stay small for long, which makes pivots cheap. The
        plan shows that the arcs can carry everything, so at the optimum no artificial edge does.
        """
        cdef Index place, col
        self.basis.plant(NULL, 0, NULL)
        cdef Branch* branches = self.basis.branches
        for place in range(self.basis.root):
            self.anchors[place] = Anchor(self.basis.root, 0)
        for place in range(plan.count):
            col = self.size[0] + plan.items[place].end[1]
            branches[plan.items[place].end[0]].amount += plan.items[place].amount
            branches[col].amount += plan.items[place].amount
            branches[col].upward = False
            self.anchors[col].offset = -ARTIFICIAL_COST
        return self.refresh_all()

    cdef bint optimize(self, Py_ssize_t most_pivots) except -1 nogil:
        """Pivot, and say whether the plan is now the cheapest on these arcs."""
        cdef Index entering = self.find_entering()
        cdef Py_ssize_t pivots = 0
        while entering != NONE and pivots < most_pivots:
            self.pivot(entering)
            pivots += 1
            entering = self.find_entering()
        if self.long_side != NONE and pivots:
            self.refresh_all()
        return entering == NONE

    cdef Index find_entering(self) except -2 nogil:
        """Block search: the arc that saves most in the next block that has any saving."""
        cdef Index shrink = 1 if self.long_side == NONE else LOPSIDED_SHRINK
        cdef Index block = SMALLEST_BLOCK + <Index>sqrt(self.count) // shrink
        cdef Index left = self.count, best = NONE
        cdef Index arc, end
        cdef int64_t least = 0, change
        cdef const CostArc* arcs = self.arcs
        cdef const int8_t* state = self.state
        cdef const Word* potential = self.potential
        while left and best == NONE:
            if self.cursor >= self.count:
                self.cursor = 0
            end = self.cursor + min(block, left, self.count - self.cursor)
            for arc in range(self.cursor, end if self.long_side != NONE else 0):
                refresh(self, arcs[arc].head if self.long_side else arcs[arc].tail)
            for arc in range(self.cursor, end):
                change = state[arc] * reduced_cost(potential, arcs + arc)
                if change < least:
                    least, best = change, arc
            left -= end - self.cursor
            self.cursor = end
            spend(self.monitor, block)
        return best

    cdef int pivot(self, Index entering) except -1 nogil:
        cdef CostArc* arc = self.arcs + entering
        cdef Amount limit = self.limit[entering]
        cdef bint loads = self.state[entering] == EMPTY
        cdef Index position, leaving = NONE, top
        cdef Amount amount = limit
        self.basis.find_cycle(arc.tail if loads else arc.head, arc.head if loads else arc.tail)
        # The last of the tightest edges, going round from the apex, keeps the tree strong.
        for position in range(self.basis.descent - 1, -1, -1):
            if residual(self.basis, position) < amount:
                amount, leaving = residual(self.basis, position), position
        for position in range(self.basis.descent, self.basis.cycle_length):
            if residual(self.basis, position) <= amount:
                amount, leaving = residual(self.basis, position), position
        self.basis.push(amount)
        self.improved |= amount > 0
        self.monitor.pivots += 1
        if leaving == NONE:
            self.state[entering] = FULL if loads else EMPTY
            return 0

        cdef Branch* left = self.basis.branches + self.basis.cycle[leaving]
        cdef Amount load = amount if loads else limit - amount
        cdef Edge edge = Edge(arc.tail, arc.head, entering, load, limit)
        cdef Word change = reduced_cost(self.potential, arc)
        if left.cell != NONE:
            self.state[left.cell] = FULL if left.amount else EMPTY
        self.state[entering] = BASIC
        top = self.basis.exchange(leaving, &edge)
        if self.long_side == NONE:
            return self.shift_potentials(top, change if top == arc.tail else -change)
        for position in range(self.basis.cycle_length):
            self.anchor(self.basis.cycle[position])
        return self.refresh_short_side()

    cdef int shift_potentials(self, Index top, Word change) except -1 nogil:
        """Shift a subtree against the rest of the tree, by visiting the smaller of the two."""
        cdef Index count = self.basis.branches[top].size, first = top, last = self.basis.last[top]
        cdef Index* following = self.basis.following
        cdef Index* preceding = self.basis.preceding
        cdef Word* potential = self.potential
        cdef Index _
        if count > self.basis.root // 2:
            first, last, count = following[last], preceding[top], self.basis.root + 1 - count
            change = -change
        for _ in range(count // 2):  # from both ends, so that two loads are under way at once
            potential[first] += change
            potential[last] += change
            first, last = following[first], preceding[last]
        if count & 1:
            potential[first] += change
        return spend(self.monitor, count)

    cdef void anchor(self, Index node) noexcept nogil:
        """Tie a potential to the parent's. A child of the root keeps its first offset."""
        cdef Branch* branch = self.basis.branches + node
        cdef int64_t cost
        if branch.cell != NONE:
            cost = self.arcs[branch.cell].cost
            self.anchors[node] = Anchor(branch.parent, cost if branch.upward else -cost)

    cdef int refresh_short_side(self) except -1 nogil:
        """Work out each potential of the short side from the nearest fresh one above it."""
        cdef Index first = 0 if self.long_side else self.size[0]
        cdef Index count = self.size[1 - self.long_side]
        cdef Index* path = self.basis.climb
        cdef Py_ssize_t now = self.fresh_at[self.basis.root] + 1
        cdef Index start, node, depth
        self.fresh_at[self.basis.root] = now
        for start in range(first, first + count):
            node, depth = start, 0
            while self.fresh_at[node] != now:
                path[depth], self.fresh_at[node] = node, now
                node, depth = self.anchors[node].parent, depth + 1
            while depth:
                depth -= 1
                refresh(self, path[depth])
        return spend(self.monitor, 4 * count)

    cdef int refresh_all(self) except -1 nogil:
        cdef Index node = self.basis.following[self.basis.root]
        while node != self.basis.root:
            refresh(self, node)
            node = self.basis.following[node]
        return spend(self.monitor, 4 * <Py_ssize_t>self.basis.root)

    cdef bint save(self, ShipmentList plan) except -1 nogil:
        """The loaded arcs, under the caller's numbers. False while an artificial edge is one."""
        cdef Branch* branch
        cdef CostArc* arc
        cdef Index place
        plan.reserve(self.basis.root)
        for place in range(self.basis.root):
            branch = self.basis.branches + place
            if branch.amount:
                if branch.cell == NONE:
                    return False
                arc = self.arcs + branch.cell
                plan.add(arc.tail, arc.head - self.size[0], self.cell[branch.cell], branch.amount)
        for place in range(self.count):
            if self.state[place] == FULL:
                arc = self.arcs + place
                plan.add(arc.tail, arc.head - self.size[0], self.cell[place], self.limit[place])
        return True
