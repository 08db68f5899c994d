"""Scans of one block that keep a few promising cells for each of its rows and columns."""

from libc.stdint cimport int32_t, int64_t

from ttp._kernels.common cimport NONE, Index, Word, scramble, share

import numpy as np

ctypedef fused Time:
    double
    float
    int64_t
    int32_t

cdef enum:
    TRIES = 16


cdef inline bint is_nan(Time time) noexcept nogil:
    if Time is double or Time is float:
        return time != time
    else:
        return False


def price_block(
    const double[:, ::1] costs,
    double ceiling,
    const double[::1] row_prices,
    const double[::1] col_prices,
    Pick[:, ::1] row_picks,
    Pick[:, ::1] col_picks,
):
    """Keep the cells that undercut their prices the most, among costs up to the ceiling."""
    cdef Py_ssize_t row, col, row_slots = row_picks.shape[1], col_slots = col_picks.shape[1]
    cdef Py_ssize_t col_slot
    cdef double price, saving
    cdef double penalty[2]
    cdef FloatBits cell
    penalty[0], penalty[1] = float("inf"), 0
    with nogil:
        for row in range(costs.shape[0]):
            price, col_slot = row_prices[row], row & (col_slots - 1)
            for col in range(costs.shape[1]):
                cell.value = costs[row, col]
                saving = cell.value - price - col_prices[col] + penalty[cell.value <= ceiling]
                if saving < 0:
                    offer(&row_picks[row, col & (row_slots - 1)], saving, cell.bits, col)
                    offer(&col_picks[col, col_slot], saving, cell.bits, row)


def survey_block(
    const Time[:, ::1] times,
    Time threshold,
    const Index[::1] row_draws,
    const Index[::1] col_draws,
    Word seed,
    Pick[:, ::1] row_picks,
    Pick[:, ::1] col_picks,
):
    """For each line: its fastest cell in slot 0, and random cells within the threshold.

    Fills in partners and random scores; the caller adds the keys. `row_draws` and `col_draws`
    list the lines in proportion to their amounts.
    """
    cdef Py_ssize_t rows = times.shape[0], cols = times.shape[1], row, col, best
    cdef Time[::1] least = np.array(times[0])
    cdef Time fastest
    with nogil:
        for col in range(cols):
            col_picks[col, 0].partner = 0
        for row in range(rows):
            best, fastest = 0, times[row, 0]
            for col in range(cols):
                if times[row, col] < fastest or is_nan(fastest):
                    best, fastest = col, times[row, col]
                if times[row, col] < least[col] or is_nan(least[col]):
                    least[col], col_picks[col, 0].partner = times[row, col], row
            row_picks[row, 0].partner = best
            if fastest <= threshold:
                seed = draw(&times[row, 0], 1, cols, threshold, col_draws, seed, row_picks[row])
        for col in range(cols):
            if least[col] <= threshold:
                seed = draw(&times[0, col], cols, rows, threshold, row_draws, seed, col_picks[col])


cdef Word draw(
    const Time* line,
    Py_ssize_t stride,
    Py_ssize_t length,
    Time threshold,
    const Index[::1] draws,
    Word seed,
    Pick[::1] picks,
) noexcept nogil:
    """For each slot, try some cells at random; if none is fast enough, search a stretch.

    Every other slot keeps the slowest that it sees, as such routes carry things furthest.
    """
    cdef Py_ssize_t slots = picks.shape[0], slot, place, best, _
    for slot in range(1, slots):
        best = NONE
        for _ in range(TRIES):
            seed = scramble(seed)
            place = draws[(seed >> 32) * draws.shape[0] >> 32]
            if line[place * stride] <= threshold:
                if best == NONE or line[place * stride] > line[best * stride]:
                    best = place
                if slot % 2:
                    break
        if best == NONE:
            best = search_stretch(line, stride, length, threshold, slot - 1, slots - 1, seed)
        if best != NONE:
            picks[slot].partner = best
            picks[slot].score = share(scramble(seed)) if slot % 2 else -<double>line[best * stride]
    return seed


cdef Py_ssize_t search_stretch(
    const Time* line,
    Py_ssize_t stride,
    Py_ssize_t length,
    Time threshold,
    Py_ssize_t stretch,
    Py_ssize_t stretches,
    Word seed,
) noexcept nogil:
    """The first cell within the threshold from a random place on, going round; or NONE."""
    cdef Py_ssize_t first = length * stretch // stretches, end = length * (stretch + 1) // stretches
    cdef Py_ssize_t place = first + ((seed & 0xFFFFFFFFULL) * (end - first) >> 32), _
    for _ in range(end - first):
        if line[place * stride] <= threshold:
            return place
        place = place + 1 if place + 1 < end else first
    return NONE
