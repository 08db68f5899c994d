"""Nearly the cheapest flow, with nearly its prices, by push-relabel with cost scaling.

A. V. Goldberg, "An efficient implementation of a scaling minimum-cost flow algorithm", Journal of
Algorithms 22 (1997).

Each round unloads the arcs whose reduced cost is positive, and pushes the *excess* that this leaves
along residual arcs whose reduced cost is negative. A node that has none raises its price until one
is -ε. A *global update* raises all prices by their distances to the nodes that lack load, whenever
there have been as many rises as nodes. The next round has a smaller ε.

A round begins with no negative arc, so those never form a cycle. If they did, a tiny excess could
go round it once for each unit that it holds.

A round counts in *ticks* of ε / 16, and leaves out the empty arcs that cost far more than ε. The
last plan's arcs stay in, so it is always feasible. The simplex then makes the result exact.
"""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport INT32_MAX, INT64_MAX

from ttp._kernels.mincost.arc_lists cimport FINE_BITS, MOST_PRICE, ListedArc, bit_length
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE, UNLIMITED

cdef enum:
    EPSILON_BITS = 4
    EPSILON = 1 << EPSILON_BITS  # in ticks
    HIGHEST = 1 << 29  # of a cost or a rise in ticks
    FIRST_BITS = 7  # the first round's tick gives the largest reduced cost in use so many bits
    ROUND_BITS = 3  # ε falls by so many bits in each round
    REACH = 64 * EPSILON  # the cost from which an arc is left out
    # Pushes are slow on a network that is nearly a tree, so scaling stops there:
    FEW_ARCS = 3  # once a round has fewer arcs per node than this, and
    SETTLED = 16  # it loaded or emptied fewer than one arc per 16 nodes,
    STALLED = 4  # or, as with tied costs, it dropped under a quarter of the arcs


cdef inline Amount limit_at(CostScaling scaling, Index place) noexcept nogil:
    if scaling.limits == NULL:
        return UNLIMITED
    return scaling.limits[scaling.lists.arcs[0][place].arc]


cdef inline int64_t reduced_at(CostScaling scaling, Index row, Index place) noexcept nogil:
    cdef const ListedArc* arc = scaling.lists.arcs[0] + place
    cdef int64_t paid = scaling.prices[row] - scaling.prices[scaling.rows + arc.node]
    return arc.cost * (1 << scaling.fineness) - paid


cdef inline void wait(CostScaling scaling, Index node) noexcept nogil:
    scaling.waiting[scaling.tail & scaling.mask] = node
    scaling.tail += 1


cdef inline void add_to_bucket(CostScaling scaling, Index node, Index distance) noexcept nogil:
    cdef Rank* ranks = scaling.ranks
    ranks[node] = Rank(distance, scaling.buckets[distance], NONE)
    if ranks[node].next != NONE:
        ranks[ranks[node].next].previous = node
    scaling.buckets[distance] = node


cdef inline void take_from_bucket(CostScaling scaling, Index node) noexcept nogil:
    cdef Rank rank = scaling.ranks[node]
    if rank.previous == NONE:
        scaling.buckets[rank.distance] = rank.next
    else:
        scaling.ranks[rank.previous].next = rank.next
    if rank.next != NONE:
        scaling.ranks[rank.next].previous = rank.previous


@cython.final
cdef class CostScaling(Arena):
    def __init__(self, ArcLists lists, size_t limits):
        cdef Index rows = lists.size[0], arcs = lists.first[0][rows], col, place
        self.lists, self.limits, self.fineness = lists, <const Amount*>limits, lists.fineness()
        self.rows, self.nodes = rows, rows + lists.size[1]
        self.farthest = min(self.nodes + REACH, HIGHEST // EPSILON)
        self.loads = <Amount*>self.take(arcs, sizeof(Amount))
        self.prices = <int64_t*>self.zeros(self.nodes, sizeof(int64_t))
        self.balances = <Balance*>self.take(self.nodes + 1, sizeof(Balance))
        self.rises = <int32_t*>self.take(self.nodes, sizeof(int32_t))
        self.ranks = <Rank*>self.take(self.nodes, sizeof(Rank))
        self.buckets = self.indices(self.farthest, NONE)
        self.mask = (<size_t>1 << bit_length(self.nodes)) - 1
        self.waiting = <Index*>self.take(self.mask + 1, sizeof(Index))
        cdef Amount* by_arc = <Amount*>self.zeros(arcs, sizeof(Amount))
        with nogil:
            for col in range(lists.size[1]):
                self.prices[rows + col] = -lists.prices[1][col] * (1 << self.fineness)
            for place in range(lists.plan.count):
                by_arc[lists.plan.items[place].cell] = lists.plan.items[place].amount
            for place in range(arcs):
                self.loads[place] = by_arc[lists.arcs[0][place].arc]
        self.release(by_arc)

    cdef int solve(self) except -1 nogil:
        cdef int shift = bit_length(self.reprice_rows()) - FIRST_BITS  # a tick is 2^shift
        cdef Index listed = self.lists.first[0][self.rows], arcs = listed, before
        cdef Py_ssize_t most_updates = <Py_ssize_t>sqrt(self.nodes) + 16  # a few times the usual
        cdef bint is_settled, is_stalled
        while shift >= max(self.lists.grain + self.fineness - FINE_BITS, 0):
            self.open_round(shift)
            if not (self.balance(most_updates) and self.close_round(shift)):
                break
            before, arcs = arcs, self.balances[self.rows].first
            is_stalled = arcs < listed // 2 and before - arcs < before // STALLED
            is_settled = self.changed * SETTLED < self.nodes
            if arcs // FEW_ARCS < self.nodes and (is_settled or is_stalled):
                break
            self.reprice_rows()
            shift -= ROUND_BITS
        return 0

    cdef int64_t reprice_rows(self) except -1 nogil:
        """Leave no residual arc of a row negative. Returns the largest loaded reduced cost."""
        cdef const Index* first = self.lists.first[0]
        cdef int64_t dearest = 0, least, most, reduced
        cdef Index row, place
        for row in range(self.rows):
            least, most = INT64_MAX, -INT64_MAX
            for place in range(first[row], first[row + 1]):
                reduced = reduced_at(self, row, place)
                least = min(least, reduced) if self.loads[place] < limit_at(self, place) else least
                most = max(most, reduced) if self.loads[place] else most
            if most > -INT64_MAX:
                least = min(least, most)
                dearest = max(dearest, most - least)
            self.prices[row] += least if least < INT64_MAX else 0
            spend(self.lists.monitor, 2 * (first[row + 1] - first[row]))
        return dearest

    cdef int open_round(self, int shift) except -1 nogil:
        cdef const Index* first = self.lists.first[0]
        cdef Balance* balances = self.balances
        cdef Index row, place, node, count = 0
        cdef int64_t cost
        for node in range(self.nodes + 1):
            balances[node] = Balance(0, 0, 0)
        for row in range(self.rows):
            for place in range(first[row], first[row + 1]):
                if self.loads[place] or reduced_at(self, row, place) >> shift < REACH:
                    balances[row].current += 1
                    balances[self.rows + self.lists.arcs[0][place].node].current += 1
        for node in range(self.nodes + 1):
            balances[node].first, count = count, count + balances[node].current
            balances[node].current = balances[node].first
        self.residuals = <Residual*>self.resized(self.residuals, count, sizeof(Residual))
        for row in range(self.rows):
            for place in range(first[row], first[row + 1]):
                cost = reduced_at(self, row, place) >> shift
                if self.loads[place] or cost < REACH:
                    self.lay_arc(row, place, <int32_t>max(min(cost, HIGHEST), -HIGHEST))
            spend(self.lists.monitor, 4 * (first[row + 1] - first[row]))
        for node in range(self.nodes):
            self.rises[node] = 0
            if balances[node].excess > 0:
                wait(self, node)
        return 0

    cdef inline void lay_arc(self, Index row, Index place, int32_t cost) noexcept nogil:
        cdef Index col = self.rows + self.lists.arcs[0][place].node
        cdef Index forth = self.balances[row].current, back = self.balances[col].current
        cdef Amount load = self.loads[place] if cost <= 0 else 0
        self.balances[row].excess += self.loads[place] - load
        self.balances[col].excess -= self.loads[place] - load
        self.residuals[forth] = Residual(limit_at(self, place) - load, cost, col, back, place)
        self.residuals[back] = Residual(load, -cost, row, forth, place)
        self.balances[row].current, self.balances[col].current = forth + 1, back + 1

    cdef bint balance(self, Py_ssize_t most_updates) except -1 nogil:
        """Returns False if it stops early, at too high a price or after too much work."""
        cdef Py_ssize_t updates = 0
        while self.head != self.tail:
            updates += 1
            if updates > most_updates or not self.update_globally():
                return False
            self.rise_count = 0
            while self.head != self.tail and self.rise_count < self.nodes:
                self.head += 1
                if not self.discharge(self.waiting[(self.head - 1) & self.mask]):
                    return False
        return True

    cdef bint discharge(self, Index node) except -1 nogil:
        cdef Balance* own = self.balances + node
        cdef Balance* other
        cdef int32_t* rises = self.rises
        cdef Residual* arc = NULL
        cdef Index place = own.current, end = own[1].first, each
        cdef int32_t least, outlay
        cdef Amount amount
        while own.excess > 0:
            while place < end:
                arc = self.residuals + place
                if arc.room and arc.cost + rises[arc.head] < rises[node]:
                    break
                place += 1
            if place == end:
                least = INT32_MAX
                for each in range(own.first, end):
                    arc = self.residuals + each
                    outlay = arc.cost + rises[arc.head] if arc.room else INT32_MAX
                    place, least = each if outlay < least else place, min(outlay, least)
                if least > HIGHEST:
                    return False
                if least >= rises[node]:  # or the search had passed over an arc that will do
                    rises[node], self.rise_count = least + EPSILON, self.rise_count + 1
                arc = self.residuals + place
                spend(self.lists.monitor, 8 + end - own.first)
            other, amount = self.balances + arc.head, min(own.excess, arc.room)
            if other.excess <= 0 < other.excess + amount:
                wait(self, arc.head)
            arc.room, own.excess = arc.room - amount, own.excess - amount
            self.residuals[arc.twin].room += amount
            other.excess += amount
            spend(self.lists.monitor, 4)
        own.current = place
        return True

    cdef bint update_globally(self) except -1 nogil:
        """Dial's search, backwards from the nodes that lack load, as far as any excess lies."""
        cdef Index node, place, distance = 0, further, last = 0
        cdef Py_ssize_t unreached = self.tail - self.head
        cdef const Residual* arc
        cdef Rank* ranks = self.ranks
        cdef int32_t* rises = self.rises
        cdef int32_t reduced, highest = 0
        for node in range(self.nodes):
            ranks[node].distance = self.farthest
            if self.balances[node].excess < 0:
                add_to_bucket(self, node, 0)
        while unreached and distance <= last:
            node = self.buckets[distance]
            if node == NONE:
                distance += 1
                continue
            take_from_bucket(self, node)
            unreached -= self.balances[node].excess > 0
            for place in range(self.balances[node].first, self.balances[node + 1].first):
                arc = self.residuals + place
                reduced = rises[node] - arc.cost - rises[arc.head]  # of its twin
                further = distance + max((reduced >> EPSILON_BITS) + 1, 0)
                if further < ranks[arc.head].distance and self.residuals[arc.twin].room:
                    if ranks[arc.head].distance < self.farthest:
                        take_from_bucket(self, arc.head)
                    add_to_bucket(self, arc.head, further)
                    last = max(last, further)
            spend(self.lists.monitor, 8 + self.balances[node + 1].first - self.balances[node].first)
        for place in range(distance, last + 1):
            self.buckets[place] = NONE
        distance = self.farthest if unreached else distance
        for node in range(self.nodes):
            rises[node] += EPSILON * min(ranks[node].distance, distance)
            self.balances[node].current = self.balances[node].first
            highest = max(highest, rises[node])
        return highest <= HIGHEST

    cdef bint close_round(self, int shift) except -1 nogil:
        """Adopt the round's flow and prices. Returns False if the prices would overflow."""
        cdef Index node, place
        cdef const Residual* arc
        for node in range(self.nodes):
            if self.rises[node] > (MOST_PRICE - self.prices[node]) >> shift:
                return False
        for node in range(self.nodes):
            self.prices[node] += <int64_t>self.rises[node] << shift
        self.changed = 0
        for place in range(self.balances[self.rows].first, self.balances[self.nodes].first):
            arc = self.residuals + place
            self.changed += (arc.room > 0) != (self.loads[arc.place] > 0)
            self.loads[arc.place] = arc.room
        return True

    cdef int save(self) except -1 nogil:
        """Put the last whole round's plan and prices into the lists."""
        cdef const ListedArc* arcs = self.lists.arcs[0]
        cdef int64_t mask = -(<int64_t>1 << self.lists.grain)
        cdef Index row, place, col
        self.lists.plan.count = 0
        for row in range(self.rows):
            self.lists.prices[0][row] = self.prices[row] >> self.fineness & mask
            for place in range(self.lists.first[0][row], self.lists.first[0][row + 1]):
                if self.loads[place]:
                    self.lists.plan.add(row, arcs[place].node, arcs[place].arc, self.loads[place])
        for col in range(self.nodes - self.rows):
            self.lists.prices[1][col] = -(self.prices[self.rows + col] >> self.fineness & mask)
        return 0
