"""Give each customer one open site, within the sites' room, by simulated annealing.

A site may be overfull at a penalty, whose weight grows while it stays so. A trial sends a customer
to another site, which may pass on some of its own in turn; or it moves a whole site. The last site
stands for nowhere: all customers have a route to it, and it has no room.
"""

cimport cython
from libc.math cimport log
from libc.stdint cimport int64_t, uint8_t

from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.types cimport NONE, Index, Word, scramble, share

import numpy as np

from ttp._kernels.sites.cover import grouped

cdef enum:
    CLOSED = 0
    OPEN = 1
    KEPT = 2
    CHAIN = 3  # the most customers that are passed on in one trial

cdef double FIRST_UNIT = 0.3  # being overfull at all counts as this share of a mean customer
cdef double GROWTH = 1.05, FADING = 0.97  # of an overfull site's weight; of all when none is


@cython.final
cdef class Annealing:
    """`routes` are listed by customer: the customers, the sites, and the costs of whole ones.

    `states` says which sites are open or kept, and `used` gives each customer's first route.
    """

    cdef const Index[::1] customers, sites, starts, site_starts
    cdef const double[::1] costs
    cdef const int64_t[::1] needs, room
    cdef uint8_t[::1] states
    cdef Index[::1] used, settled  # the routes with the trial's changes, and without
    cdef Index[::1] site_routes, places, member_counts  # a site's routes in use come first
    cdef Index[::1] changed, overfull_sites
    cdef int64_t[::1] loads
    cdef double[::1] weights
    cdef Index changes, overfull, listed, opened, closed
    cdef double per_unit, total, trial_cost
    cdef Word seed
    cdef readonly object best_routes, best_states
    cdef readonly double best_total

    def __init__(self, routes, needs, room, states, used, Word seed):
        self.customers, self.sites, self.costs = routes
        self.needs, self.room, self.states, self.seed = needs, room, states.copy(), seed
        self.starts = np.searchsorted(routes[0], np.arange(len(needs) + 1)).astype(np.int32)
        self.site_starts, self.site_routes = grouped(routes[1], len(room))
        self.places = np.empty(len(routes[0]), np.int32)
        np.asarray(self.places)[self.site_routes] = np.arange(len(routes[0]))
        self.used, self.settled = used.copy(), used.copy()
        self.member_counts, self.overfull_sites = np.zeros((2, len(room)), np.int32)
        self.changed = np.empty(2 * len(needs) + CHAIN + 1, np.int32)
        self.loads, self.weights = np.zeros(len(room), np.int64), np.ones(len(room))
        self.per_unit, self.total, self.best_total = 1 / needs.mean(), routes[2][used].sum(), np.inf
        cdef Index customer
        for customer in range(len(needs)):
            self.add_load(self.sites[self.used[customer]], self.needs[customer])
            self.file(self.used[customer], True)

    def cool(self, int64_t trials, double hot, double cold, Monitor monitor):
        """Without costs, it ends at the first assignment that fits."""
        cdef Index period = 16 + min(self.needs.shape[0], 4 * self.room.shape[0])
        cdef int64_t periods = trials // period + 1
        cdef double heat = hot, cooling = (cold / hot) ** (1.0 / periods)
        with nogil:
            self.note_if_best()
            while periods and self.best_total > 0:
                periods, heat = periods - 1, heat * cooling
                self.reweigh(cold)
                for _ in range(period):
                    self.end_trial(self.trial(monitor), heat)
                    self.note_if_best()

    cdef inline int note_if_best(self) except -1 nogil:
        if self.overfull == 0 and self.total < self.best_total:
            with gil:
                self.best_routes, self.best_states = np.array(self.used), np.array(self.states)
            self.best_total = self.total
        return 0

    cdef void reweigh(self, double least) noexcept nogil:
        cdef Index site
        self.listed = 0
        for site in range(self.room.shape[0]):
            if self.loads[site] > self.room[site]:
                self.weights[site] = min(self.weights[site] * GROWTH, 1e100)
                self.overfull_sites[self.listed], self.listed = site, self.listed + 1
            elif self.overfull == 0:
                self.weights[site] = max(self.weights[site] * FADING, least)

    cdef inline Index below(self, Index count) noexcept nogil:
        self.seed += 1
        return (scramble(self.seed) >> 32) * count >> 32

    cdef inline Index any_member(self, Index site) noexcept nogil:
        """As it was before the trial. The site must have had one."""
        cdef Index place = self.site_starts[site] + self.below(self.member_counts[site])
        return self.customers[self.site_routes[place]]

    cdef double trial(self, Monitor monitor) except? -1 nogil:
        """Make some moves, and return what they add to costs and penalties."""
        cdef Index customer = self.below(self.needs.shape[0]), site, route, origin
        cdef double change
        spend(monitor, 8)
        self.changes, self.trial_cost, self.opened = 0, 0, NONE
        if self.listed and self.below(2):
            site = self.overfull_sites[self.below(self.listed)]
            customer = self.any_member(site) if self.member_counts[site] else customer
        route = self.starts[customer]
        route += self.below(max(self.starts[customer + 1] - route - 1, 1))
        site, origin = self.sites[route], self.sites[self.used[customer]]
        if self.states[site] == CLOSED:
            if self.states[origin] != OPEN or self.below(4) == 0:
                origin = self.sites[self.used[self.below(self.needs.shape[0])]]
            return self.move_site(origin, site) if self.states[origin] == OPEN else 0
        change = self.move(customer, route) if site != origin else 0
        for _ in range(CHAIN if site != origin else 0):
            if self.loads[site] <= self.room[site] or self.member_counts[site] == 0:
                break
            customer = self.any_member(site)
            if self.sites[self.used[customer]] != site or self.below(8) == 0:
                break
            route = self.best_other_route(customer)
            change, site = change + self.move(customer, route), self.sites[route]
        return change

    cdef double move_site(self, Index closed, Index opened) noexcept nogil:
        cdef Index place, route, customer, first = self.site_starts[closed]
        cdef double change = 0
        self.opened, self.closed = opened, closed
        self.states[opened], self.states[closed] = OPEN, CLOSED
        for place in range(first, first + self.member_counts[closed]):
            customer = self.customers[self.site_routes[place]]
            change += self.move(customer, self.best_other_route(customer))
        for place in range(self.site_starts[opened], self.site_starts[opened + 1]):
            route = self.site_routes[place]
            customer = self.customers[route]
            if route != self.used[customer] and self.arrival(route) < -self.departure(customer):
                change += self.move(customer, route)
        return change

    cdef inline Index best_other_route(self, Index customer) noexcept nogil:
        cdef Index best = self.starts[customer + 1] - 1, route  # to nowhere
        cdef double least = 1e300, change
        for route in range(self.starts[customer], best):
            if self.states[self.sites[route]] != CLOSED and route != self.used[customer]:
                change = self.arrival(route)
                if change < least:
                    best, least = route, change
        return best

    cdef inline double penalty(self, Index site, int64_t more) noexcept nogil:
        """How much it rises with so much more load."""
        cdef int64_t old = self.loads[site] - self.room[site], new = old + more
        cdef double excess = (max(new, 0) - max(old, 0)) * self.per_unit
        return self.weights[site] * (excess + FIRST_UNIT * (<int>(new > 0) - <int>(old > 0)))

    cdef inline double arrival(self, Index route) noexcept nogil:
        cdef int64_t need = self.needs[self.customers[route]]
        return self.costs[route] + self.penalty(self.sites[route], need)

    cdef inline double departure(self, Index customer) noexcept nogil:
        cdef Index route = self.used[customer]
        return self.penalty(self.sites[route], -self.needs[customer]) - self.costs[route]

    cdef inline double move(self, Index customer, Index route) noexcept nogil:
        cdef double change = self.departure(customer) + self.arrival(route)
        self.trial_cost += self.costs[route] - self.costs[self.used[customer]]
        self.changed[self.changes], self.changes = customer, self.changes + 1
        self.reroute(customer, route)
        return change

    cdef inline void reroute(self, Index customer, Index route) noexcept nogil:
        self.add_load(self.sites[self.used[customer]], -self.needs[customer])
        self.add_load(self.sites[route], self.needs[customer])
        self.used[customer] = route

    cdef inline void add_load(self, Index site, int64_t more) noexcept nogil:
        self.overfull -= self.loads[site] > self.room[site]
        self.loads[site] += more
        self.overfull += self.loads[site] > self.room[site]

    cdef inline void end_trial(self, double change, double heat) noexcept nogil:
        """Keep the trial's moves or undo them, by Metropolis' rule."""
        cdef bint keeps = change <= 0 or change < 20 * heat and (
            change < -heat * log(1 - share(scramble(~self.seed)))
        )
        cdef Index place, customer
        for place in range(self.changes):
            customer = self.changed[place]
            if not keeps:
                self.reroute(customer, self.settled[customer])
            elif self.settled[customer] != self.used[customer]:
                self.file(self.settled[customer], False)
                self.file(self.used[customer], True)
                self.settled[customer] = self.used[customer]
        self.total += self.trial_cost * keeps
        if self.opened != NONE and not keeps:
            self.states[self.opened], self.states[self.closed] = CLOSED, OPEN

    cdef inline void file(self, Index route, bint is_used) noexcept nogil:
        """Move the route across the end of its site's routes in use."""
        cdef Index site = self.sites[route], edge, other
        edge = self.site_starts[site] + self.member_counts[site] - (not is_used)
        other = self.site_routes[edge]
        self.member_counts[site] += 1 if is_used else -1
        self.site_routes[self.places[route]], self.places[other] = other, self.places[route]
        self.site_routes[edge], self.places[route] = route, edge
