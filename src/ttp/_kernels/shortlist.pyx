"""Scans of one block that keep a few promising cells for each of its rows and columns."""

from libc.stdint cimport int64_t

from ttp._kernels.common cimport Word, scramble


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
    cdef CostBits cell
    penalty[0], penalty[1] = float("inf"), 0
    with nogil:
        for row in range(costs.shape[0]):
            price, col_slot = row_prices[row], row & (col_slots - 1)
            for col in range(costs.shape[1]):
                cell.cost = costs[row, col]
                saving = cell.cost - price - col_prices[col] + penalty[cell.cost <= ceiling]
                if saving < 0:
                    offer(&row_picks[row, col & (row_slots - 1)], saving, cell.bits, col)
                    offer(&col_picks[col, col_slot], saving, cell.bits, row)
