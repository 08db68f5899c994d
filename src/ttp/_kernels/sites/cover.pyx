"""Choose so many sites that they satisfy covering *rows*: by swaps, and in fractions for a bound.

Each site *gives* a row up to WHOLE, and the row *lacks* what it needs beyond the gifts of the open
sites. Entries come listed twice: by row, as starts, sites and gifts, and by site, with their rows.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t

from ttp._kernels.support.counting_sort cimport claim, lay_out, tally
from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.types cimport NONE, UNLIMITED, Index, Word, scramble

import numpy as np

cdef enum:
    WHOLE = 1 << 14
    TABU = 2  # steps for which a site stays as it was put


def grouped(const Index[::1] owners, Index count):
    """Where each of so many owners' items start, and the items in that order."""
    starts_array, order_array = np.zeros(count + 2, np.int32), np.empty(len(owners), np.int32)
    cdef Index[::1] starts = starts_array, order = order_array
    cdef Py_ssize_t item
    with nogil:
        for item in range(owners.shape[0]):
            tally(&starts[0], owners[item])
        lay_out(&starts[0], count)
        for item in range(owners.shape[0]):
            order[claim(&starts[0], owners[item])] = item
    return starts_array[: count + 1], order_array


cdef inline int64_t missed(int64_t gift, int64_t lack) noexcept nogil:
    """How much more a row would lack without an open site's gift."""
    return max(lack + gift, 0) - max(lack, 0)


@cython.final
cdef class Swaps:
    """Open a site of a row that is not met and close another, so that the weighted lack is least.

    Rows that stay unmet weigh more and more, which leads out of local optima. The search changes
    `is_open` and `weights` in place.
    """

    cdef const Index[::1] row_starts, row_sites, site_starts, site_rows, site_gifts
    cdef uint8_t[::1] is_open
    cdef const uint8_t[::1] kept
    cdef int64_t[::1] weights, lacks
    cdef int64_t[::1] losses  # the weighted lack that closing each open site would add
    cdef int64_t[::1] relief, moved_at  # how much of that a candidate would take over
    cdef Index[::1] holders, held_gifts, holder_counts  # each row's open sites, from its start on
    cdef Index[::1] unmet, unmet_places, free, relieved
    cdef Index unmet_count
    cdef int64_t step, work

    def __init__(self, by_row, by_site, needs, is_open, kept, weights):
        self.row_starts, self.row_sites, _ = by_row
        self.site_starts, self.site_rows, self.site_gifts = by_site
        self.is_open, self.weights, self.lacks = is_open.view(np.uint8), weights, needs.copy()
        self.kept = kept.view(np.uint8)
        self.losses, self.relief, self.moved_at = np.zeros((3, len(kept)), np.int64)
        self.holders, self.held_gifts = np.empty((2, len(self.row_sites)), np.int32)
        self.holder_counts = np.zeros(len(needs), np.int32)
        self.unmet, self.unmet_places = np.tile(np.arange(len(needs), dtype=np.int32), (2, 1))
        self.free = np.flatnonzero(is_open & ~kept).astype(np.int32)
        self.relieved, self.unmet_count, self.step = np.empty(len(kept), np.int32), len(needs), TABU
        for site in np.flatnonzero(is_open):
            self.toggle(site, True)

    def run(self, Word seed, int64_t[::1] finishes, int lane, Monitor monitor):
        """Swap until all rows are met, and note the work that took as this lane's finish.

        It gives up once it has passed another lane's finish, so the winner is the same however
        the threads are scheduled. The last of `finishes` is the budget.
        """
        cdef Index row, place, other
        cdef int64_t before
        cdef bint is_late = len(self.free) == 0
        with nogil:
            while self.unmet_count and not is_late:
                self.step, before, seed = self.step + 1, self.work, scramble(seed)
                if not self.swap_for(self.unmet[seed % self.unmet_count]):
                    for place in range(self.unmet_count):
                        row = self.unmet[place]
                        self.weights[row] += 1
                        for other in range(self.row_starts[row], self.holders_end(row)):
                            self.losses[self.holders[other]] += self.held_gifts[other]
                self.work += 16 + self.unmet_count + self.free.shape[0]
                spend(monitor, self.work - before)
                for other in range(finishes.shape[0]):
                    is_late |= self.work > finishes[other]
        if self.unmet_count == 0:
            finishes[lane] = self.work

    cdef inline Index holders_end(self, Index row) noexcept nogil:
        return self.row_starts[row] + self.holder_counts[row]

    cdef inline bint may_close(self, Index site) noexcept nogil:
        return not self.kept[site] and self.moved_at[site] + TABU < self.step

    cdef bint swap_for(self, Index row) noexcept nogil:
        """Make the best swap that opens a site of this row. Returns whether it was a gain."""
        cdef Index least_missed = NONE, opened = NONE, closed = NONE, place, site, other, count
        cdef int64_t least = UNLIMITED, oldest = 0, gain, change, age
        for place in range(self.free.shape[0]):
            other = self.free[place]
            if self.may_close(other) and (
                least_missed == NONE
                or self.losses[other] < self.losses[least_missed]
                or self.losses[other] == self.losses[least_missed]
                and self.moved_at[other] < self.moved_at[least_missed]
            ):
                least_missed = other
        for place in range(self.row_starts[row], self.row_starts[row + 1]):
            site = self.row_sites[place]
            if self.is_open[site] or self.moved_at[site] + TABU >= self.step or least_missed < 0:
                continue
            self.relieved[0], self.relief[least_missed], count = least_missed, 1, 1
            gain = self.gain_of(site, &count)
            while count:
                count -= 1
                other = self.relieved[count]
                change = self.losses[other] - self.relief[other] - gain
                self.relief[other], age = 0, self.moved_at[site] + self.moved_at[other]
                if self.may_close(other) and (change < least or change == least and age < oldest):
                    least, oldest, opened, closed = change, age, site, other
        if opened != NONE:
            self.toggle(opened, True)
            self.toggle(closed, False)
            self.moved_at[opened] = self.moved_at[closed] = self.step
            for place in range(self.free.shape[0]):
                self.free[place] = opened if self.free[place] == closed else self.free[place]
        return least < -1

    cdef inline int64_t gain_of(self, Index site, Index* count) noexcept nogil:
        """The weighted lack that opening it takes away. Lists the open sites that it relieves.

        The relief of a site that is listed counts from 1.
        """
        cdef int64_t gain = 0, lack, gift, held
        cdef Index entry, row, place, holder
        for entry in range(self.site_starts[site], self.site_starts[site + 1]):
            row = self.site_rows[entry]
            lack, gift = self.lacks[row], self.site_gifts[entry]
            if lack <= -WHOLE:
                continue
            gain += self.weights[row] * min(gift, max(lack, 0))
            for place in range(self.row_starts[row], self.holders_end(row)):
                holder, held = self.holders[place], self.held_gifts[place]
                if self.relief[holder] == 0:
                    self.relieved[count[0]], self.relief[holder] = holder, 1
                    count[0] += 1
                self.relief[holder] += self.weights[row] * (
                    missed(held, lack) - missed(held, lack - gift)
                )
            self.work += self.holder_counts[row]
        self.work += self.site_starts[site + 1] - self.site_starts[site]
        return gain

    cdef void toggle(self, Index site, bint opens) noexcept nogil:
        cdef Index entry, row, place, last
        cdef int64_t gift, held, old, new
        self.is_open[site], self.losses[site] = opens, 0
        for entry in range(self.site_starts[site], self.site_starts[site + 1]):
            row, gift = self.site_rows[entry], self.site_gifts[entry]
            old = self.lacks[row]
            new = self.lacks[row] = old - gift if opens else old + gift
            if not opens:
                self.holder_counts[row] -= 1
                place, last = self.row_starts[row], self.holders_end(row)
                while self.holders[place] != site:
                    place += 1
                self.holders[place] = self.holders[last]
                self.held_gifts[place] = self.held_gifts[last]
            last = self.holders_end(row)
            for place in range(self.row_starts[row], last if max(old, new) > -WHOLE else 0):
                held = self.held_gifts[place]
                self.losses[self.holders[place]] += self.weights[row] * (
                    missed(held, new) - missed(held, old)
                )
            if opens:
                self.holders[last], self.held_gifts[last] = site, gift
                self.holder_counts[row] += 1
                self.losses[site] += self.weights[row] * missed(gift, new)
            if old > 0 >= new:
                self.unmet_count -= 1
                last = self.unmet[self.unmet_places[row]] = self.unmet[self.unmet_count]
                self.unmet_places[last] = self.unmet_places[row]
            elif new > 0 >= old:
                self.unmet[self.unmet_count], self.unmet_places[row] = row, self.unmet_count
                self.unmet_count += 1
        self.work += 4 * (self.site_starts[site + 1] - self.site_starts[site])


def relax_cover(
    by_row, by_site, const int64_t[::1] needs, const uint8_t[::1] kept, double[::1] shares,
    double[::1] prices, int steps, Monitor monitor,
):
    """Move the sites' shares and the rows' prices towards those of the least fractional cover.

    These are primal-dual hybrid gradient steps, each scaled by its row's or its site's entries.
    """
    cdef const Index[::1] row_starts = by_row[0], row_sites = by_row[1], row_gifts = by_row[2]
    cdef const Index[::1] site_starts = by_site[0], site_rows = by_site[1], site_gifts = by_site[2]
    cdef double[::1] ahead = np.empty(shares.shape[0])
    cdef double total, size, share
    cdef Index site, row, entry
    with nogil:
        for _ in range(steps):
            spend(monitor, row_sites.shape[0] + shares.shape[0])
            for site in range(shares.shape[0]):
                total, size = 0, 1 + site_starts[site + 1] - site_starts[site]
                for entry in range(site_starts[site], site_starts[site + 1]):
                    total += prices[site_rows[entry]] * site_gifts[entry]
                share = min(max(shares[site] + (total / WHOLE - 1) / size, <double>kept[site]), 1.0)
                ahead[site], shares[site] = 2 * share - shares[site], share
            for row in range(prices.shape[0]):
                total, size = 0, 1 + row_starts[row + 1] - row_starts[row]
                for entry in range(row_starts[row], row_starts[row + 1]):
                    total += ahead[row_sites[entry]] * row_gifts[entry]
                prices[row] = max(prices[row] + (needs[row] - total) / WHOLE / size, 0.0)
