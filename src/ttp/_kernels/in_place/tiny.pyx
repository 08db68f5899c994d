"""A tiny dense problem with amounts, by the widest augmenting paths of widest_paths.pyx.

Each destination in turn is served along shortest paths of open cells, and the threshold rises when
the search stalls. A set of rows or of columns is one word, so there is next to nothing to set up.
"""

cimport cython
from libc.stdint cimport int64_t

from ttp._kernels.in_place.bipartite cimport KeyRule, key_of, rule_from
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.arrays cimport address_of, index_array, new_integers, plan_arrays
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport (
    ABOVE_ALL, BELOW_ALL, NONE, UNLIMITED, Amount, Index, Key, Word, lowest_bit,
)
from ttp._kernels.tree.cycle_cancelling cimport CycleCanceller

cdef enum:
    MOST_LINES = 64  # the bits of a word

MOST_TINY_LINES = MOST_LINES


cdef inline Word bit(Index place) noexcept nogil:
    return <Word>1 << place


@cython.final
cdef class TinyFlow(Arena):
    cdef Index size[2]
    cdef Key* keys  # column after column
    cdef Amount* flow  # likewise
    cdef Amount left[MOST_LINES]  # at each row
    cdef Word has_left  # those rows
    cdef Word opened[MOST_LINES]  # for each column: the rows that it has open cells with
    cdef Word served[MOST_LINES]  # for each row: the columns that it ships to
    cdef Index parent[2][MOST_LINES]  # in the search
    cdef Key threshold, limit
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
                if self.threshold > self.limit:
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

    cdef bint serve(self, const Amount* demand) noexcept nogil:
        cdef Index row, col, most_remote = NONE
        cdef Key bound = BELOW_ALL
        cdef Amount lack
        for col in range(self.size[1]):
            if demand[col] and self.fastest_out(0, bit(col)) > bound:
                bound, most_remote = self.fastest_out(0, bit(col)), col
        if most_remote == NONE or bound > self.limit:
            return False
        self.raise_to(bound, 0, bit(most_remote))
        for col in range(self.size[1]):
            lack = demand[col]
            while lack:
                row = self.find_path(col)
                if row == NONE:
                    return False
                lack -= self.push(row, col, lack)
        return True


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


def solve_tiny(times, rule, supply, demand, Monitor monitor):
    """The plan, the fields of its `Certificate`, the supply left, and whether it has a basis.

    None if the input is bad, or there is no plan or nothing to ship.
    """
    cdef KeyRule keying = rule_from(rule)
    cdef const int64_t* values = <int64_t*>address_of(times)
    cdef const Amount* has = <Amount*>address_of(supply)
    cdef const Amount* needs = <Amount*>address_of(demand)
    cdef Index rows = len(supply), cols = len(demand), row, col
    cdef Key key, most = 0
    if max(rows, cols) > MOST_LINES:
        return None
    if not 0 < total_of(needs, cols, <Word>-1) <= total_of(has, rows, <Word>-1):
        return None
    cdef TinyFlow tiny = TinyFlow()
    tiny.size[0], tiny.size[1], tiny.limit = rows, cols, keying.limit
    tiny.keys = <Key*>tiny.take(rows * cols, sizeof(Key))
    tiny.flow = <Amount*>tiny.zeros(rows * cols, sizeof(Amount))
    for row in range(rows):
        tiny.left[row] = has[row]
        tiny.has_left |= <Word>(has[row] > 0) << row
        for col in range(cols):
            key = key_of(keying, values[row * cols + col])
            if not keying.least <= key <= keying.most:
                return None
            tiny.keys[col * rows + row], most = key, max(most, key)
    cdef ShipmentList plan = ShipmentList()
    cdef CycleCanceller canceller = CycleCanceller(monitor)
    if not tiny.serve(needs):
        return None
    cdef int64_t* left
    unused = new_integers(rows, &left)
    for row in range(rows):
        left[row] = tiny.left[row]
        for col in range(cols):
            if tiny.flow[col * rows + row]:
                plan.add(row, col, NONE, tiny.flow[col * rows + row])
    canceller.make_basic(plan, tiny.size, NULL)
    monitor.achieved, monitor.steps, monitor.passes = tiny.threshold, 1, 1
    cut = (
        members_of(tiny.cut[1]), members_of(tiny.cut[0]),
        total_of(needs, cols, tiny.cut[1]), total_of(has, rows, tiny.cut[0]),
    )
    return plan_arrays(plan, False), cut, unused, most <= keying.limit and not tiny.has_left
