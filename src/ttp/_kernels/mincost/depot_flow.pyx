"""The cheapest flow between few depots and many customers, by successive shortest paths among the
depots alone.

Each depot has a price, and each customer always uses the links that are cheapest at those prices.
So the plan is the cheapest for the loads that the depots then have, which may be the wrong loads.
Load goes from a depot with too much to the nearest with too little. A step from one depot to
another is the cheapest move of a customer between them, and prices fall by the distances found.

Paths are few if the first prices are good. Unless given, those come from the same problem on a
sample of the customers, whose own come from a smaller sample. A sample takes every 2^shift-th unit
that each depot serves in the plan given: so it is feasible, and weighs customers by their amounts.
"""

cimport cython
from libc.stdint cimport INT64_MAX, INT64_MIN
from libc.string cimport memset

from ttp._kernels.mincost.depot_network cimport DepotLink, GivenShipment
from ttp._kernels.mincost.move_heaps cimport PairRange, pair_to
from ttp._kernels.support.counting_sort cimport claim, starts_for
from ttp._kernels.support.heap cimport heap_pop, heap_push
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE, UNLIMITED, prefetch

cdef enum:
    FIRST_SAMPLE = 2  # customers for each depot in the first sample; fewer say nothing of a price
    GROWTH = 3  # the least factor between samples. A larger one needs fewer, but more paths in each
    MOST_MOVES = 8  # listed for each link. Beyond that, as with tight capacities, the simplex runs


cdef inline Amount room_on(DepotFlow depots, Index link) noexcept nogil:
    cdef const Amount* limit = depots.network.limit
    if limit == NULL or depots.network.links[link].arc == NONE:
        return UNLIMITED
    return ((limit[depots.network.links[link].arc] - 1) >> depots.shift) + 1 - depots.flow[link]


@cython.final
cdef class DepotFlow(Arena):
    def __init__(self, DepotNetwork network):
        cdef Index depot, depots = network.depots, links = network.first[network.customers]
        self.network, self.monitor, self.heaps = network, network.monitor, MoveHeaps(depots)
        self.price = <int64_t*>self.zeros(depots, sizeof(int64_t))
        self.excess = <Amount*>self.take(depots, sizeof(Amount))
        self.flow = <Amount*>self.take(links, sizeof(Amount))
        self.owner = <Index*>self.take(links, sizeof(Index))
        self.labels = <Label*>self.take(depots, sizeof(Label))
        self.path = <HeapEntry*>self.take(depots, sizeof(HeapEntry))
        self.seen = <Index*>self.take(depots, sizeof(Index))
        for depot in range(depots):
            self.labels[depot] = Label(INT64_MAX, NONE, NONE)

    cdef void set_prices(self, const Index* size, const int64_t* potentials) noexcept nogil:
        """Set the depots' prices from guessed potentials, laid out as `save` writes them."""
        cdef int long_side = self.network.long_side
        cdef int64_t sign = 1 if long_side else -1
        cdef Index depot, hub = self.network.depots - 1
        for depot in range(hub):
            self.price[depot] = sign * potentials[depot + (0 if long_side else size[0])]
        self.price[hub] = sign * potentials[size[0] - 1 + (size[1] if long_side else 0)]

    cdef bint solve(self, bint has_prices) except -1 nogil:
        """Returns False, and gives up, if the moves would be too many to list."""
        cdef Index depot, finish, count, whole = self.sample(0, False)
        cdef Py_ssize_t place, wanted = FIRST_SAMPLE * <Py_ssize_t>self.network.depots
        cdef Amount total = 0
        cdef int shift = 0
        for place in range(self.network.load_count):
            total += self.network.loads[place].amount
        while total >> shift > wanted and not has_prices:
            shift += 1
        while True:
            count = self.sample(shift, False)
            if 2 * <Py_ssize_t>count > whole or shift == 0:
                shift = 0
            elif count < wanted:
                shift -= 1
                continue
            self.sample(shift, True)
            if not self.list_moves():
                return False
            for depot in range(self.network.depots):
                while self.excess[depot] > 0:
                    finish = self.find_path(depot)
                    while self.augment(depot, finish):
                        pass
            if shift == 0:
                return True
            shift, wanted = max(shift - 2, 0), GROWTH * <Py_ssize_t>count

    cdef Index sample(self, int shift, bint assigns) except -1 nogil:
        """Count the sample's customers, and with `assigns` put each on its cheapest links."""
        cdef Amount* served = <Amount*>self.zeros(self.network.depots, sizeof(Amount))
        cdef const GivenShipment* loads = self.network.loads
        cdef Py_ssize_t place, end = self.network.load_count
        cdef Index depot, count = 0
        cdef Amount amount = 0
        if assigns:
            self.shift, self.loaded_count = shift, 0
            memset(self.excess, 0, self.network.depots * sizeof(Amount))
        for place in range(end):
            spend(self.monitor, 2)
            depot = loads[place].depot
            amount -= served[depot] >> shift
            served[depot] += loads[place].amount
            amount += served[depot] >> shift
            if amount and (place + 1 == end or loads[place + 1].customer != loads[place].customer):
                if assigns:
                    self.assign(loads[place].customer, amount, depot)
                count += 1
                amount = 0
        for depot in range(self.network.depots if assigns else 0):
            self.excess[depot] -= served[depot] >> shift
        self.release(served)
        return count

    cdef int assign(self, Index customer, Amount amount, Index home) except -1 nogil:
        """Put a customer on its cheapest links at the present prices.

        A tie goes to `home`, its depot in the plan given, which keeps the loads about right.
        """
        cdef const DepotLink* links = self.network.links
        cdef Index first = self.network.first[customer], end = self.network.first[customer + 1]
        cdef Index link, best
        cdef int64_t least, cost
        for link in range(first, end):
            self.flow[link], self.owner[link] = 0, customer
        while amount:
            least, best = INT64_MAX, NONE
            for link in range(first, end):
                cost = 2 * (links[link].cost - self.price[links[link].depot])
                cost -= links[link].depot == home
                if cost < least and room_on(self, link):
                    least, best = cost, link
            self.flow[best] = min(amount, room_on(self, best))
            self.excess[links[best].depot] += self.flow[best]
            amount -= self.flow[best]
            if self.loaded_count == self.loaded_room:
                self.loaded_room = 2 * self.loaded_room + self.network.customers
                self.loaded = <LoadedLink*>self.resized(
                    self.loaded, self.loaded_room, sizeof(LoadedLink)
                )
            self.loaded[self.loaded_count] = LoadedLink(links[best].depot, customer, best)
            self.loaded_count += 1
            spend(self.monitor, 2 * (end - first))
        return 0

    cdef bint list_moves(self) except -1 nogil:
        """Fill the heaps depot by depot, with each pair's moves counted beforehand."""
        cdef const DepotLink* links = self.network.links
        cdef const Index* first = self.network.first
        cdef Index depots = self.network.depots, depot, other, link, customer
        cdef Py_ssize_t place, moves = 0
        for place in range(self.loaded_count):
            customer = self.loaded[place].customer
            moves += first[customer + 1] - first[customer] - 1
        if moves > MOST_MOVES * <Py_ssize_t>first[self.network.customers]:
            return False
        cdef LoadedLink* ordered = <LoadedLink*>self.take(self.loaded_count, sizeof(LoadedLink))
        cdef Index* starts = starts_for(
            self, &self.loaded.depot, sizeof(LoadedLink), self.loaded_count, depots, self.monitor
        )
        cdef Index* tally = self.indices(depots, 0)  # of the moves to each other depot
        cdef Pair* pair
        for place in range(self.loaded_count):
            ordered[claim(starts, self.loaded[place].depot)] = self.loaded[place]
        self.heaps.clear(2 * moves)
        for depot in range(depots):
            self.heaps.open(depot)
            for place in range(starts[depot], starts[depot + 1]):
                prefetch(links + ordered[min(place + 8, starts[depot + 1] - 1)].link)
                customer = ordered[place].customer
                for link in range(first[customer], first[customer + 1]):
                    other = links[link].depot
                    if tally[other] == 0 and other != depot:
                        pair_to(self.heaps, other)
                    tally[other] += 1
                spend(self.monitor, 32)
            tally[depot] = 0
            for other in range(self.heaps.spans[depot].count):
                pair = self.heaps.pairs + self.heaps.spans[depot].first + other
                self.heaps.make_room(pair, tally[pair.depot] + tally[pair.depot] // 8 + 2)
                tally[pair.depot] = 0
            for place in range(starts[depot], starts[depot + 1]):
                self.offer_moves_from(ordered[place].customer, ordered[place].link)
        self.release(starts)
        self.release(ordered)
        self.release(tally)
        return True

    cdef int offer_moves_from(self, Index customer, Index source) except -1 nogil:
        """A link has become loaded, so list the moves from it."""
        cdef const DepotLink* links = self.network.links
        cdef Index target, first = self.network.first[customer]
        cdef Index end = self.network.first[customer + 1]
        self.heaps.open(links[source].depot)
        for target in range(first, end):
            if target != source and room_on(self, target):
                self.heaps.push(
                    pair_to(self.heaps, links[target].depot),
                    HeapEntry(links[target].cost - links[source].cost, source, target),
                )
        return spend(self.monitor, 4 * (end - first))

    cdef int offer_moves_to(self, Index customer, Index target) except -1 nogil:
        """A link is no longer full, so list the moves onto it."""
        cdef const DepotLink* links = self.network.links
        cdef Index source
        for source in range(self.network.first[customer], self.network.first[customer + 1]):
            if source != target and self.flow[source]:
                self.heaps.open(links[source].depot)
                self.heaps.push(
                    pair_to(self.heaps, links[target].depot),
                    HeapEntry(links[target].cost - links[source].cost, source, target),
                )
                spend(self.monitor, self.heaps.spans[links[source].depot].count)
        return 0

    cdef bint has_move(self, Pair* pair) noexcept nogil:
        """Take off the moves that can no longer be made, until one that can is on top."""
        cdef HeapEntry* top = self.heaps.moves + pair.first
        while pair.count and not (self.flow[top.source] and room_on(self, top.target)):
            self.heaps.pop(pair)
        return pair.count > 0

    cdef Index find_path(self, Index start) except -1 nogil:
        """Dijkstra's search to the nearest depot that lacks load. The path then costs 0."""
        cdef Label* labels = self.labels
        cdef int64_t* price = self.price
        cdef int64_t base, distance, bound = INT64_MAX  # the distance of some depot that lacks load
        cdef Index depot = start, place, other
        cdef Pair* pair
        cdef PairRange span
        cdef HeapEntry nearest
        self.enqueue(start, 0)
        while True:
            nearest = heap_pop(&self.queue)
            depot = nearest.target
            if nearest.key >> 1 > labels[depot].distance:
                continue
            if self.excess[depot] < 0:
                break
            span, base = self.heaps.spans[depot], labels[depot].distance + price[depot]
            for place in range(span.count):
                pair = self.heaps.pairs + span.first + place
                other = pair.depot
                # `least` is a lower bound even if its move is gone, so most heaps need no look.
                if base + pair.least - price[other] >= min(labels[other].distance, bound):
                    continue
                if not self.has_move(pair):
                    continue
                distance = base + pair.least - price[other]
                if distance < min(labels[other].distance, bound):
                    labels[other].previous, labels[other].pair = depot, place
                    self.enqueue(other, distance)
                    if self.excess[other] < 0:
                        bound = distance
            spend(self.monitor, 4 * span.count + 16)
        distance = labels[depot].distance
        for place in range(self.seen_count):
            other = self.seen[place]
            price[other] -= max(distance - labels[other].distance, 0)
            labels[other].distance = INT64_MAX
        self.seen_count = self.queue.count = 0
        return depot

    cdef int enqueue(self, Index depot, int64_t distance) except -1 nogil:
        """Of equally near depots, one that lacks load goes first, as it ends the search."""
        if self.labels[depot].distance == INT64_MAX:
            self.seen[self.seen_count] = depot
            self.seen_count += 1
        self.labels[depot].distance = distance
        cdef int64_t key = 2 * distance + (self.excess[depot] >= 0)
        return heap_push(self, &self.queue, HeapEntry(key, NONE, depot))

    cdef bint augment(self, Index start, Index finish) except -1 nogil:
        """Move load along the last path. Returns False if it now costs more, or is not needed."""
        cdef Amount amount = min(self.excess[start], -self.excess[finish])
        cdef Index depot = finish, steps = 0, previous, step
        cdef HeapEntry* path = self.path
        cdef Pair* pair
        cdef HeapEntry move
        cdef bint was_full, was_empty
        while depot != start and amount:
            previous = self.labels[depot].previous
            pair = self.heaps.pairs + self.heaps.spans[previous].first + self.labels[depot].pair
            if not self.has_move(pair) or pair.least + self.price[previous] > self.price[depot]:
                return False
            path[steps] = move = self.heaps.moves[pair.first]
            amount = min(amount, self.flow[move.source], room_on(self, move.target))
            depot, steps = previous, steps + 1
        if amount == 0:
            return False
        for step in range(steps):
            move = path[step]
            was_full, was_empty = room_on(self, move.source) == 0, self.flow[move.target] == 0
            self.flow[move.source] -= amount
            self.flow[move.target] += amount
            if was_empty:
                self.offer_moves_from(self.owner[move.target], move.target)
            if was_full:
                self.offer_moves_to(self.owner[move.source], move.source)
        self.excess[start] -= amount
        self.excess[finish] += amount
        spend(self.monitor, 32 * steps)
        return True

    cdef int save(self, ShipmentList plan, const Index* size, int64_t* potentials) except -1 nogil:
        """The plan, and a potential for each row and then each column that shows it cheapest."""
        cdef int long_side = self.network.long_side
        cdef int64_t sign = 1 if long_side else -1, dearest, cheapest, cost
        cdef int64_t* of_depots = potentials + (0 if long_side else size[0])
        cdef int64_t* of_customers = potentials + (size[0] if long_side else 0)
        cdef Index spare = size[long_side] - 1, hub = self.network.depots - 1
        cdef Index customer, number
        cdef Index end[2]
        cdef DepotLink link
        cdef const GivenShipment* load = self.network.loads
        cdef const GivenShipment* last_load = load + self.network.load_count
        cdef bint is_served
        plan.count = 0
        for number in range(hub):
            of_depots[number] = sign * self.price[number]
        for customer in range(self.network.customers):
            is_served = False
            while load < last_load and load.customer == customer:
                is_served, load = True, load + 1
            dearest, cheapest = INT64_MIN, INT64_MAX
            for number in range(self.network.first[customer], self.network.first[customer + 1]):
                link = self.network.links[number]
                cost = link.cost - self.price[link.depot]
                cheapest = min(cheapest, cost)
                if is_served and self.flow[number] and link.arc != NONE:
                    dearest = max(dearest, cost)
                    end[long_side], end[1 - long_side] = min(customer, spare), link.depot
                    plan.add(end[0], end[1], link.arc, self.flow[number])
            if customer < spare:
                cost = dearest if is_served else cheapest if cheapest < INT64_MAX else 0
                of_customers[customer] = -sign * cost
        of_customers[spare] = sign * self.price[hub]
        return 0
