"""Passes over the routes of all sites, for the choice that costs least (the p-median problem).

`routes` are listed by site: starts, customers, and the cost of one unit on each.
"""

from libc.stdint cimport int64_t

from ttp._kernels.support.types cimport NONE, Index

import numpy as np

cdef enum:
    HALVINGS = 14  # of the range of a full site's surcharge


def two_cheapest(routes, const int64_t[::1] sites, const double[::1] surcharges, fallbacks):
    """Each customer's cheapest of these sites, as a place among them; its cost, and the next."""
    cdef const Index[::1] starts = routes[0], customers = routes[1]
    cdef const double[::1] costs = routes[2]
    arrays = np.full(len(fallbacks), NONE, np.int64), np.array(fallbacks), np.array(fallbacks)
    cdef int64_t[::1] homes = arrays[0]
    cdef double[::1] firsts = arrays[1], seconds = arrays[2]
    cdef Py_ssize_t place, route, customer
    cdef double cost
    with nogil:
        for place in range(sites.shape[0]):
            for route in range(starts[sites[place]], starts[sites[place] + 1]):
                customer, cost = customers[route], costs[route] + surcharges[place]
                seconds[customer] = min(seconds[customer], max(cost, firsts[customer]))
                if cost < firsts[customer]:
                    homes[customer], firsts[customer] = place, cost
    return arrays


def best_interchanges(routes, const double[::1] needs, cheapest, const double[::1] losses):
    """For each site, the open one that it had best replace, and by how much that changes the total.

    `cheapest` is from `two_cheapest`, and `losses` is what closing each open site alone would add.
    This is Whitaker's fast interchange.
    """
    cdef const Index[::1] starts = routes[0], customers = routes[1]
    cdef const int64_t[::1] homes = cheapest[0]
    cdef const double[::1] costs = routes[2], firsts = cheapest[1], seconds = cheapest[2]
    arrays = np.zeros(len(starts) - 1, np.int64), np.zeros(len(starts) - 1)
    cdef int64_t[::1] replaced = arrays[0]
    cdef double[::1] changes = arrays[1], own = np.empty(len(losses))
    cdef Py_ssize_t site, route, customer, place
    cdef double gain
    with nogil:
        for site in range(changes.shape[0]):
            own[:], gain = losses, 0
            for route in range(starts[site], starts[site + 1]):
                customer = customers[route]
                if costs[route] < seconds[customer]:
                    gain += needs[customer] * max(firsts[customer] - costs[route], 0.0)
                    if homes[customer] != NONE:
                        own[homes[customer]] -= needs[customer] * (
                            seconds[customer] - max(costs[route], firsts[customer])
                        )
            for place in range(own.shape[0]):
                replaced[site] = place if own[place] < own[replaced[site]] else replaced[site]
            changes[site] = own[replaced[site]] - gain
    return arrays


def site_profits(
    routes, const double[::1] needs, const double[::1] offers, const double[::1] prices
):
    """At least what each site could earn if customers paid these prices, and its surcharge.

    A site with more takers than room has a surcharge that leaves just more than fit. Whatever
    that is, the room times the surcharge plus what is earned beyond it bounds the knapsack.
    """
    cdef const Index[::1] starts = routes[0], customers = routes[1]
    cdef const double[::1] costs = routes[2]
    arrays = np.zeros(len(offers)), np.zeros(len(offers))
    cdef double[::1] profits = arrays[0], surcharges = arrays[1]
    cdef double[::1] margins = np.empty(len(needs) + 1), sizes = np.empty(len(needs) + 1)
    cdef Py_ssize_t site, route, taker, count
    cdef double load, low, high
    with nogil:
        for site in range(offers.shape[0]):
            count, load, low, high = 0, 0, 0, 0
            for route in range(starts[site], starts[site + 1]):
                margins[count] = prices[customers[route]] - costs[route]
                sizes[count] = needs[customers[route]]
                count += margins[count] > 0
            for taker in range(count):
                load, high = load + sizes[taker], max(high, margins[taker])
            for _ in range(HALVINGS if load > offers[site] else 0):
                surcharges[site], load = (low + high) / 2, 0
                for taker in range(count):
                    load += sizes[taker] * (margins[taker] > surcharges[site])
                if load > offers[site]:
                    low = surcharges[site]
                else:
                    high = surcharges[site]
            surcharges[site] = low
            profits[site] = surcharges[site] * offers[site]
            for taker in range(count):
                profits[site] += sizes[taker] * max(margins[taker] - surcharges[site], 0.0)
    return arrays
