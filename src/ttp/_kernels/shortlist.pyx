"""Scans of one block that keep a few promising cells for each of its rows and columns."""

from libc.stdint cimport int32_t, int64_t

from ttp._kernels.common cimport Index, Word, scramble

import numpy as np

ctypedef fused Time:
    double
    float
    int64_t
    int32_t

cdef enum:
    TRIES = 6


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
                seed = draw(&times[row, 0], 1, cols, threshold, col_draws, seed, &row_picks[row, 0], row_picks.shape[1])
        for col in range(cols):
            if least[col] <= threshold:
                seed = draw(&times[0, col], cols, rows, threshold, row_draws, seed, &col_picks[col, 0], col_picks.shape[1])


cdef Word draw(
    const Time* line,
    Py_ssize_t stride,
    Py_ssize_t length,
    Time threshold,
    const Index[::1] draws,
    Word seed,
    Pick* picks,
    Py_ssize_t slots,
) noexcept nogil:
    """Try a few cells at random for each slot. If none is fast enough, search a part of the line."""
    cdef Py_ssize_t slot, place = 0, first, count, _
    for slot in range(1, slots):
        first = length * (slot - 1) // (slots - 1)
        count = length * slot // (slots - 1) - first
        for _ in range(TRIES):
            seed = scramble(seed)
            place = draws[(seed >> 32) * draws.shape[0] >> 32]
            if line[place * stride] <= threshold:
                break
        else:
            place = first + ((seed & 0xFFFFFFFFULL) * count >> 32)
            for _ in range(count):
                if line[place * stride] <= threshold:
                    break
                place = place + 1 if place + 1 < first + count else first
            else:
                continue
        picks[slot].partner, picks[slot].score = place, <double>(scramble(seed) >> 11)
    return seed
