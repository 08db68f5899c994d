"""Pricing passes over one block, which keep a few candidate cells for each row and column."""

from libc.math cimport log
from libc.stdint cimport int32_t

from ttp._kernels.support.types cimport NONE, Word, scramble, share

import numpy as np

ctypedef fused Time:
    double
    float
    int64_t
    int32_t

DRAW = np.dtype([("total", "f8"), ("holds_until", "f8"), ("winner", "i8")])


cdef struct Draw:  # a weighted reservoir sample of one node
    double total
    double holds_until  # the total at which the winner is replaced
    int64_t winner


cdef inline bint is_nan(Time time) noexcept nogil:
    if Time is double or Time is float:
        return time != time
    else:
        return False


def price_block(
    const double[:, :] times, double slowest, const double[::1] prices,
    Candidate[:, ::1] candidates, double unit=1, int squarings=0,
):
    """For each row, keep the cells up to `slowest` with the least cost less column price.

    The cost is a `PowerOfTime`. Slot k takes the columns that are k modulo the number of slots, a
    power of two.
    """
    cdef Py_ssize_t row, col, outer, inner, mask = candidates.shape[1] - 1
    cdef bint by_row = times.strides[1] <= times.strides[0]  # the order of memory
    cdef PowerOfTime power = PowerOfTime(unit, 1 / unit, squarings)
    cdef double penalty[2]
    cdef FloatBits cell
    penalty[0], penalty[1] = float("inf"), 0
    with nogil:
        for outer in range(times.shape[1 - by_row]):
            for inner in range(times.shape[by_row]):
                row, col = (outer, inner) if by_row else (inner, outer)
                cell.value = cost_of(times[row, col], power)
                offer(
                    &candidates[row, col & mask],
                    cell.value - prices[col] + penalty[times[row, col] <= slowest], cell.bits, col,
                )


def strike(Candidate[:, ::1] candidates, const Index[:] nodes, const Index[:] partners):
    """Remove each of these partners from its node's candidates."""
    cdef Py_ssize_t cell, slot
    with nogil:
        for cell in range(nodes.shape[0]):
            for slot in range(candidates.shape[1]):
                if candidates[nodes[cell], slot].partner == partners[cell]:
                    candidates[nodes[cell], slot].partner = NONE


def draw_from_block(
    const Time[:, ::1] times, Time threshold, lines, weights, Word seed, candidates
):
    """For each line: its fastest cell in slot 0, and random cells within the threshold.

    `lines`, `weights` and `candidates` are pairs, for the chosen rows and the chosen columns. Each
    further slot draws from its own stretch of the line, by the weights of the lines that cross it.
    Fills in partners, as places in `lines`, and the draws' scores; the caller adds the keys.
    """
    cdef const int64_t[::1] rows = lines[0], cols = lines[1]
    cdef const double[::1] row_weights = weights[0], col_weights = weights[1]
    cdef Candidate[:, ::1] row_candidates = candidates[0], col_candidates = candidates[1]
    cdef Py_ssize_t height = rows.shape[0], width = cols.shape[0]
    cdef Py_ssize_t draws = row_candidates.shape[1] - 1
    cdef Time[::1] least = np.asarray(times[rows[0]])[lines[1]], line = least.copy()
    cdef Index[::1] near = np.empty(width, np.int32)
    cdef Draw[::1] col_draws = np.zeros(width, DRAW)
    cdef Draw row_draw = Draw(0, 0, 0)
    cdef Py_ssize_t row, col, down, across, place, count
    candidates[1]["partner"][:, 0] = 0
    with nogil:
        for down in range(draws):
            for row in range(height * down // draws, height * (down + 1) // draws):
                for col in range(width):
                    line[col] = times[rows[row], cols[col]]
                note_fastest(&line[0], row, least, &row_candidates[row, 0], col_candidates)
                for across in range(draws):
                    count = 0
                    for col in range(width * across // draws, width * (across + 1) // draws):
                        near[count] = col
                        count += line[col] <= threshold
                    for place in range(count):
                        col = near[place]
                        enter(&row_draw, col, col_weights[col], &seed)
                        enter(&col_draws[col], row, row_weights[row], &seed)
                    close(&row_draw, &row_candidates[row, 1 + across], &seed)
            for col in range(width):
                close(&col_draws[col], &col_candidates[col, 1 + down], &seed)


cdef void note_fastest(
    const Time* line,
    Py_ssize_t row,
    Time[::1] least,
    Candidate* row_candidate,
    Candidate[:, ::1] col_candidates,
) noexcept nogil:
    cdef Time fastest = line[0]
    cdef Py_ssize_t col
    row_candidate.partner = 0
    for col in range(least.shape[0]):
        if line[col] < fastest or is_nan(fastest):
            fastest, row_candidate.partner = line[col], col
        if line[col] < least[col] or is_nan(least[col]):
            least[col], col_candidates[col, 0].partner = line[col], row


cdef inline void enter(Draw* draw, Py_ssize_t node, double weight, Word* seed) noexcept nogil:
    """The node wins with chance weight / total. Only a new winner needs a random number."""
    draw.total += weight
    if draw.total >= draw.holds_until:
        draw.winner, draw.holds_until = node, draw.total / chance(seed)


cdef inline void close(Draw* draw, Candidate* candidate, Word* seed) noexcept nogil:
    """Record the winner with an exponential key: the least over blocks is a fair draw too."""
    if draw.total:
        candidate.partner, candidate.score = draw.winner, -log(chance(seed)) / draw.total
    draw.total = draw.holds_until = 0


cdef inline double chance(Word* seed) noexcept nogil:
    """The next random number, above 0 and up to 1."""
    seed[0] = scramble(seed[0])
    return 1 - share(seed[0])
