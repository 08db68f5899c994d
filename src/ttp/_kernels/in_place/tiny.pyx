"""A tiny dense problem with amounts, by the widest augmenting paths of widest_paths.pyx.

Each destination in turn is served along shortest paths of open cells, and the threshold rises when
the search stalls. A set of rows or of columns is one word, so there is next to nothing to set up.

The least total time within the threshold is found afresh, by successive shortest paths.
"""

cimport cython
from libc.math cimport frexp, ldexp
from libc.stdint cimport INT64_MAX, int64_t
from libc.string cimport memcpy, memset

from ttp._kernels.in_place.bipartite cimport KeyRule, key_of, rule_from
from ttp._kernels.support.arrays cimport address_of, index_array, new_integers, plan_arrays
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport (
    ABOVE_ALL, BELOW_ALL, NONE, UNLIMITED, Amount, Index, Key, Word, lowest_bit,
)
from ttp._kernels.tree.cycle_cancelling cimport CycleCanceller

import numpy as np

cdef enum:
    MOST_LINES = 64  # the bits of a word
    MOST_CELLS = 1024
    COST_BITS = 52
    MOST_SKEW = 1024  # of the dearest cell over the plan's mean, as in duality.py

cdef object empty = np.empty, zeros = np.zeros

MOST_TINY_LINES, MOST_TINY_CELLS = MOST_LINES, MOST_CELLS


cdef inline Word bit(Index place) noexcept nogil:
    return <Word>1 << place


@cython.final
cdef class TinyFlow:
    cdef Index size[2]
    cdef KeyRule rule
    cdef Key keys[MOST_CELLS]  # column after column
    cdef Amount flow[MOST_CELLS]  # likewise
    cdef int64_t costs[MOST_CELLS]  # likewise: the open cells' times as integers
    cdef int exponent  # floats were multiplied by 2 to this power
    cdef int64_t prices[2][MOST_LINES]
    cdef Amount amounts[2][MOST_LINES]
    cdef const int64_t* values
    cdef Index strides[2]
    cdef Key slowest
    cdef Amount left[MOST_LINES]  # at each row
    cdef Word has_left  # those rows
    cdef Word opened[MOST_LINES]  # for each column: the rows that it has open cells with
    cdef Word served[MOST_LINES]  # for each row: the columns that it ships to
    cdef Index parent[2][MOST_LINES]  # in the search
    cdef Key threshold
    cdef Word cut[2]  # a Hall violator: the columns in cut[1], and their neighbours in cut[0]

    cdef void raise_to(self, Key key, Word rows, Word cols) noexcept nogil:
        cdef Index row, col
        cdef Word opened
        self.threshold, self.cut[0], self.cut[1] = key, rows, cols
        for col in range(self.size[1]):
            opened = 0
            for row in range(self.size[0]):
                opened |= <Word>(self.keys[col * self.size[0] + row] <= key) << row
            self.opened[col] = opened

    cdef Key fastest_out(self, Word rows, Word cols) noexcept nogil:
        """The fastest cell from a column in `cols` to a row that is not in `rows`."""
        cdef Key least = ABOVE_ALL
        cdef const Key* keys
        cdef Index row
        while cols:
            keys, cols = self.keys + lowest_bit(cols) * self.size[0], cols & (cols - 1)
            for row in range(self.size[0]):
                least = min(least, ABOVE_ALL if rows >> row & 1 else keys[row])
        return least

    cdef Index find_path(self, Index root) noexcept nogil:
        """The nearest row that has something left, or NONE if there is none at any threshold."""
        cdef Index queue[MOST_LINES]
        cdef Index done = 0, count = 1, row, col
        cdef Word rows = 0, cols = bit(root), new_rows, new_cols
        queue[0] = root
        while True:
            if done == count:
                done = 0
                self.raise_to(self.fastest_out(rows, cols), rows, cols)
                if self.threshold > self.rule.limit:
                    return NONE
            col, done = queue[done], done + 1
            new_rows = self.opened[col] & ~rows
            if new_rows & self.has_left:
                row = lowest_bit(new_rows & self.has_left)
                self.parent[0][row] = col
                return row
            rows |= new_rows
            while new_rows:
                row, new_rows = lowest_bit(new_rows), new_rows & (new_rows - 1)
                self.parent[0][row], new_cols = col, self.served[row] & ~cols
                cols |= new_cols
                while new_cols:
                    queue[count], new_cols = lowest_bit(new_cols), new_cols & (new_cols - 1)
                    self.parent[1][queue[count]] = row
                    count += 1

    cdef Amount push(self, Index start, Index root, Amount lack) noexcept nogil:
        cdef Amount amount = min(lack, self.left[start])
        cdef Index row = start, col = self.parent[0][start]
        while col != root:
            row = self.parent[1][col]
            amount = min(amount, self.flow[col * self.size[0] + row])
            col = self.parent[0][row]
        self.left[start] -= amount
        if self.left[start] == 0:
            self.has_left ^= bit(start)
        row = start
        while True:
            col = self.parent[0][row]
            self.flow[col * self.size[0] + row] += amount
            self.served[row] |= bit(col)
            if col == root:
                return amount
            row = self.parent[1][col]
            self.flow[col * self.size[0] + row] -= amount
            if self.flow[col * self.size[0] + row] == 0:
                self.served[row] ^= bit(col)

    cdef bint read(self, const int64_t* values) noexcept nogil:
        """Returns whether all are valid."""
        cdef Index row, col
        cdef Key key, least = ABOVE_ALL
        self.values, self.slowest = values, BELOW_ALL
        for col in range(self.size[1]):
            for row in range(self.size[0]):
                key = key_of(self.rule, values[row * self.strides[0] + col * self.strides[1]])
                self.keys[col * self.size[0] + row] = key
                least, self.slowest = min(least, key), max(self.slowest, key)
        return self.rule.least <= least and self.slowest <= self.rule.most

    cdef void restart(self) noexcept nogil:
        cdef Index row
        memset(self.flow, 0, self.size[0] * self.size[1] * sizeof(Amount))
        self.has_left = 0
        for row in range(self.size[0]):
            self.left[row], self.served[row], self.prices[0][row] = self.amounts[0][row], 0, 0
            self.has_left |= <Word>(self.left[row] > 0) << row

    cdef bint serve(self) noexcept nogil:
        cdef const Amount* demand = self.amounts[1]
        cdef Index row, col, most_remote = NONE
        cdef Key bound = BELOW_ALL
        cdef Amount lack
        for col in range(self.size[1]):
            if demand[col] and self.fastest_out(0, bit(col)) > bound:
                bound, most_remote = self.fastest_out(0, bit(col)), col
        if most_remote == NONE or bound > self.rule.limit:
            return False
        self.restart()
        self.raise_to(bound, 0, bit(most_remote))
        for col in range(self.size[1]):
            lack = demand[col]
            while lack:
                row = self.find_path(col)
                if row == NONE:
                    return False
                lack -= self.push(row, col, lack)
        return True

    cdef inline double number_at(self, Index row, Index col) noexcept nogil:
        cdef const int64_t* value = self.values + row * self.strides[0] + col * self.strides[1]
        cdef double number = value[0]
        if self.rule.magnitude:
            memcpy(&number, value, sizeof(double))
        return -number if self.rule.reversal else number

    cdef bint serve_cheaply(self) noexcept nogil:
        """Returns False if integers of COST_BITS cannot prove a plan, as for vast times."""
        cdef Index row, col, rows = self.size[0]
        cdef double dearest = 0, factor = 1, spent = 0, moved = 0
        cdef Amount lack
        cdef Word opened
        for col in range(self.size[1]):
            opened = self.opened[col]
            while opened:
                row, opened = lowest_bit(opened), opened & (opened - 1)
                dearest = max(dearest, abs(self.number_at(row, col)))
        if not (dearest == 0 or 1e-200 < dearest < (1e10 if self.rule.magnitude else 1e15)):
            return False
        if self.rule.magnitude:
            frexp(dearest, &self.exponent)
            self.exponent = COST_BITS - self.exponent
            factor = ldexp(1, self.exponent)
        for col in range(self.size[1]):
            opened = self.opened[col]
            while opened:
                row, opened = lowest_bit(opened), opened & (opened - 1)
                self.costs[col * rows + row] = <int64_t>(self.number_at(row, col) * factor)
        self.restart()
        for col in range(self.size[1]):
            lack, self.prices[1][col] = self.amounts[1][col], 0
            while lack:
                row = self.find_cheapest_path(col)
                if row == NONE:
                    return False
                lack -= self.push(row, col, lack)
        for row in range(rows):
            opened = self.served[row]
            while opened:
                col, opened = lowest_bit(opened), opened & (opened - 1)
                self.prices[1][col] = self.costs[col * rows + row] - self.prices[0][row]
                spent += abs(self.number_at(row, col)) * self.flow[col * rows + row]
                moved += self.flow[col * rows + row]
        return not self.rule.magnitude or MOST_SKEW * spent >= dearest * moved

    cdef Index find_cheapest_path(self, Index root) noexcept nogil:
        """Dijkstra's search to a row that has something left. The prices then make it free."""
        cdef int64_t distances[MOST_LINES]
        cdef int64_t base = 0, distance, nearest
        cdef const int64_t* costs
        cdef Word cols = bit(root), new_cols = cols, reached = 0, settled = 0, rows
        cdef Index row, col, last = NONE
        while True:
            while new_cols:
                col, new_cols = lowest_bit(new_cols), new_cols & (new_cols - 1)
                costs, rows = self.costs + col * self.size[0], self.opened[col]
                self.parent[1][col] = last
                base = 0 if last == NONE else nearest - costs[last] + self.prices[0][last]
                while rows:
                    row, rows = lowest_bit(rows), rows & (rows - 1)
                    distance = base + costs[row] - self.prices[0][row]
                    if not reached >> row & 1 or distance < distances[row]:
                        distances[row], self.parent[0][row] = distance, col
                reached |= self.opened[col]
            nearest, last, rows = INT64_MAX, NONE, reached & ~settled
            while rows:
                row, rows = lowest_bit(rows), rows & (rows - 1)
                if distances[row] < nearest:
                    nearest, last = distances[row], row
            if last == NONE or self.has_left >> last & 1:
                break
            settled, new_cols = settled | bit(last), self.served[last] & ~cols
            cols |= new_cols
        while settled and last != NONE:
            row, settled = lowest_bit(settled), settled & (settled - 1)
            self.prices[0][row] -= nearest - distances[row]
        return last

    cdef prices_of(self, int side, dtype):
        array = empty(self.size[side], dtype)
        cdef void* data = <void*>address_of(array)
        cdef double unit = ldexp(1, -self.exponent)
        cdef Index place
        for place in range(self.size[side]):
            if self.rule.magnitude:
                (<double*>data)[place] = self.prices[side][place] * unit
            else:
                (<int64_t*>data)[place] = self.prices[side][place]
        return array

    cdef bint take_amounts(self, int side, given) except -1:
        """One for all, or an array of int64. Returns whether they are valid."""
        cdef Index place
        if type(given) is int:
            if not 0 <= given <= UNLIMITED:
                return False
            self.amounts[side][0] = given
            for place in range(self.size[side]):
                self.amounts[side][place] = self.amounts[side][0]
        else:
            memcpy(self.amounts[side], <void*>address_of(given), self.size[side] * sizeof(Amount))
        return total_of(self.amounts[side], self.size[side], <Word>-1) > 0


cdef Amount total_of(const Amount* amounts, Index count, Word chosen) noexcept nogil:
    """-1 if one is negative, or the sum passes int64."""
    cdef Amount total = 0
    cdef Index place
    for place in range(count):
        if not 0 <= amounts[place] <= UNLIMITED - total:
            return -1
        total += amounts[place] if chosen >> place & 1 else 0
    return total


cdef object members_of(Word chosen):
    cdef Index members[MOST_LINES]
    cdef Index count = 0
    while chosen:
        members[count], count, chosen = lowest_bit(chosen), count + 1, chosen & (chosen - 1)
    return index_array(members, count)


cdef TinyFlow tiny_flow(Index rows, Index cols, rule, supply, demand):
    """None if it is too large, or the amounts are bad or allow no plan."""
    if max(rows, cols) > MOST_LINES or rows * cols > MOST_CELLS:
        return None
    cdef TinyFlow tiny = TinyFlow.__new__(TinyFlow)
    tiny.size[0], tiny.size[1], tiny.strides[0], tiny.strides[1] = rows, cols, cols, 1
    tiny.rule = rule_from(rule)
    if not (tiny.take_amounts(0, supply) and tiny.take_amounts(1, demand)):
        return None
    if total_of(tiny.amounts[1], cols, <Word>-1) > total_of(tiny.amounts[0], rows, <Word>-1):
        return None
    return tiny


def solve_tiny(times, rule, supply, demand, bint is_cheapest, Monitor monitor, within=None):
    """The plan's arrays, the fields of its `Certificate`, whether it has a basis, and its prices.

    The arrays are rows, columns, amounts, times, and what is left on each side. With the key
    `within`, no faster plan is sought. None if the input is bad, or there is no plan.
    """
    cdef Index rows, cols, row, col, split = 0
    rows, cols = times.shape
    cdef TinyFlow tiny = tiny_flow(rows, cols, rule, supply, demand)
    if tiny is None or not tiny.read(<int64_t*>address_of(times)):
        return None
    if within is not None:
        tiny.raise_to(within, 0, 0)
    elif tiny.serve():
        monitor.achieved, monitor.steps, monitor.passes = tiny.threshold, 1, 1
    else:
        return None
    if is_cheapest and not tiny.serve_cheaply():
        return None
    cdef ShipmentList plan = ShipmentList()
    cdef Word served, seen = 0
    cdef int64_t* data
    unused, dtype = new_integers(rows, &data), times.dtype
    for row in range(rows):
        data[row], served = tiny.left[row], tiny.served[row]
        split, seen = split + (served & seen != 0), seen | served
        while served:
            col, served = lowest_bit(served), served & (served - 1)
            plan.add(row, col, NONE, tiny.flow[col * rows + row])
    if split:  # or else there is no cycle
        CycleCanceller(monitor).make_basic(plan, tiny.size, NULL)
    taken = empty(plan.count, dtype)
    data = <int64_t*>address_of(taken)
    for row in range(plan.count):
        data[row] = tiny.values[plan.items[row].end[0] * cols + plan.items[row].end[1]]
    cut = (
        members_of(tiny.cut[1]), members_of(tiny.cut[0]),
        total_of(tiny.amounts[1], cols, tiny.cut[1]), total_of(tiny.amounts[0], rows, tiny.cut[0]),
    )
    return (
        (*plan_arrays(plan, False), taken, unused, zeros(cols, unused.dtype)),
        cut,
        tiny.slowest <= tiny.rule.limit and not tiny.has_left,
        (tiny.prices_of(0, dtype), tiny.prices_of(1, dtype)) if is_cheapest else None,
    )


def match_cheaply(values, rule):
    """Rows and columns, for a stack of matrices: of the best matchings, those of the best sum.

    None if any of them has a bad value or no matching, or is beyond `serve_cheaply`.
    """
    cdef Index rows, cols, line, count
    *stack, rows, cols = values.shape
    cdef TinyFlow tiny = tiny_flow(max(rows, cols), min(rows, cols), rule, 1, 1)
    if tiny is None:
        return None
    cdef int64_t* pairs[2]
    arrays = [new_integers((*stack, tiny.size[1]), &pairs[side]) for side in range(2)]
    cdef const int64_t* matrix = <int64_t*>address_of(values)
    cdef const int64_t* end = matrix + <Py_ssize_t>values.size
    if rows < cols:
        tiny.strides[0], tiny.strides[1] = 1, cols
    with nogil:
        while matrix < end and tiny.read(matrix) and tiny.serve() and tiny.serve_cheaply():
            count = 0
            for line in range(tiny.size[0]):
                if tiny.served[line] and rows < cols:
                    count = lowest_bit(tiny.served[line])
                    pairs[0][count], pairs[1][count] = count, line
                elif tiny.served[line]:
                    pairs[0][count], pairs[1][count] = line, lowest_bit(tiny.served[line])
                    count += 1
            matrix += rows * cols
            pairs[0], pairs[1] = pairs[0] + tiny.size[1], pairs[1] + tiny.size[1]
    return None if matrix < end else tuple(arrays)
