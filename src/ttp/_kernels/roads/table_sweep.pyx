"""A table of distances from a contraction hierarchy (RPHAST: Delling, Goldberg and Werneck, 2011).

Some shortest path from a seed to a goal goes first up and then down. So a *sweep* takes the nodes
above the seeds from the lowest, and then those above the goals from the highest, with no queue.
It serves several seeds at once, each in a lane of the nodes' labels.

A seed or a goal joins the graph by *gates*: each is a node and the distance to or from it.
"""

cimport cython
from libc.stdint cimport INT64_MIN, int64_t
from libc.string cimport memset

from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.types cimport NONE, Index, Word, has_bit, lowest_bit, words_for


cdef extern from "relax.h" nogil:
    enum:
        LANES "TTP_SEARCHES"

    void relax "ttp_relax"(
        int path, UpwardGraph graph, const Index* ranks, Py_ssize_t count, bint is_down,
        int64_t* labels,
    )

cdef enum:
    SEEDS, GOALS

cdef enum:
    LINE = 64  # bytes in a line of the cache, and in one node's labels
    NODES_AT_ONCE = 1 << 12  # between two looks at the clock


cdef UpwardGraph upward_graph(arrays) except *:
    """It borrows where each node's arcs begin, their upper nodes and their ticks."""
    cdef const int64_t[::1] starts = arrays[0]
    cdef const Index[::1] uppers = arrays[1]
    cdef const int64_t[:] ticks = arrays[2]
    if uppers.shape[0] == 0:
        return UpwardGraph(&starts[0], NULL, NULL, 0, NULL)
    return UpwardGraph(&starts[0], &uppers[0], &ticks[0], ticks.strides[0] // sizeof(int64_t), NULL)


@cython.final
cdef class TableSweep(Arena):
    """One thread's workspace for tables. Nodes are numbered by their ranks."""

    cdef public Monitor monitor  # of the thread that is using it
    cdef UpwardGraph graphs[2]
    cdef Index nodes
    cdef Word* is_above[2]  # a bit for each node
    cdef Index* above[2]  # those nodes, in the order of the sweep
    cdef Index counts[2]
    cdef Index* numbers

    def __init__(self, Index nodes):
        cdef int end
        self.nodes, self.numbers = nodes, <Index*>self.take(nodes, sizeof(Index))
        for end in range(2):
            self.is_above[end] = <Word*>self.take(words_for(nodes), sizeof(Word))
            self.above[end] = <Index*>self.take(nodes, sizeof(Index))

    def fill(self, upward, seed_gates, goal_gates, int64_t[:, :] table, int path):
        """The distance from each of at least one seed to each of at least one goal, or -1.

        `upward` has the arcs for the seeds and for the goals. Gates are three arrays: where those
        of each place begin, their ranks, and their distances.
        """
        self.graphs[SEEDS], self.graphs[GOALS] = upward_graph(upward[0]), upward_graph(upward[1])
        self.graphs[SEEDS].numbers = self.graphs[GOALS].numbers = self.numbers
        cdef const int64_t[::1] seed_starts, seeds, offsets, goal_starts, goals, lags
        (seed_starts, seeds, offsets), (goal_starts, goals, lags) = seed_gates, goal_gates
        cdef Arena owner = Arena()
        cdef Py_ssize_t row = 0, rows, lane, goal, gate, count
        cdef char* block
        # A label is its distance plus INT64_MIN. From -1 up it is not reached, whatever is added.
        cdef int64_t* labels
        cdef int64_t* found
        cdef int64_t best[LANES]
        with nogil:
            self.gather(SEEDS, &seeds[0], seeds.shape[0])
            self.gather(GOALS, &goals[0], goals.shape[0])
            count = self.number_nodes()
            block = <char*>owner.take(count + 1, LINE)
            labels = <int64_t*>(block + -<size_t>block % LINE)
            while row < table.shape[0]:
                rows = min(table.shape[0] - row, LANES)
                memset(labels, 0, count * LINE)
                for lane in range(rows):
                    for gate in range(seed_starts[row + lane], seed_starts[row + lane + 1]):
                        found = labels + <Py_ssize_t>self.numbers[seeds[gate]] * LANES
                        found[lane] = min(found[lane], INT64_MIN + offsets[gate])
                self.sweep(SEEDS, labels, path)
                self.sweep(GOALS, labels, path)
                for goal in range(table.shape[1]):
                    memset(best, 0, LINE)
                    for gate in range(goal_starts[goal], goal_starts[goal + 1]):
                        found = labels + <Py_ssize_t>self.numbers[goals[gate]] * LANES
                        for lane in range(LANES):
                            best[lane] = min(best[lane], found[lane] + lags[gate])
                    for lane in range(rows):
                        best[lane] = best[lane] - INT64_MIN if best[lane] < -1 else NONE
                        table[row + lane, goal] = best[lane]
                spend(self.monitor, rows * table.shape[1])
                row += rows

    cdef int gather(self, int end, const int64_t* places, Py_ssize_t count) except -1 nogil:
        """List the places and all nodes above them."""
        cdef Word* is_above = self.is_above[end]
        cdef Index* above = self.above[end]
        cdef UpwardGraph graph = self.graphs[end]
        cdef Py_ssize_t place, word, found = 0
        cdef int64_t rank
        cdef Word done
        memset(is_above, 0, words_for(self.nodes) * sizeof(Word))
        for place in range(count):
            set_bit(is_above, places[place])
        for word in range(words_for(self.nodes)):
            done = 0
            while is_above[word] != done:
                rank = 64 * word + lowest_bit(is_above[word] ^ done)
                set_bit(&done, rank & 63)
                above[found], found = rank, found + 1
                for place in range(graph.starts[rank], graph.starts[rank + 1]):
                    set_bit(is_above, graph.uppers[place])
                spend(self.monitor, 16)
        for place in range(found // 2 if end == GOALS else 0):
            above[place], above[found - 1 - place] = above[found - 1 - place], above[place]
        self.counts[end] = found
        return 0

    cdef Index number_nodes(self) noexcept nogil:
        """Give each listed node a place for its labels. Returns how many there are."""
        cdef Index count = self.counts[GOALS], place, rank
        for place in range(count):
            self.numbers[self.above[GOALS][place]] = place
        for place in range(self.counts[SEEDS]):
            rank = self.above[SEEDS][place]
            if not has_bit(self.is_above[GOALS], rank):
                self.numbers[rank], count = count, count + 1
        return count

    cdef int sweep(self, int end, int64_t* labels, int path) except -1 nogil:
        cdef Py_ssize_t first = 0, count
        while first < self.counts[end]:
            count = min(self.counts[end] - first, NODES_AT_ONCE)
            relax(path, self.graphs[end], self.above[end] + first, count, end == GOALS, labels)
            spend(self.monitor, 4 * count)
            first += count
        return 0


cdef inline void set_bit(Word* words, Py_ssize_t bit) noexcept nogil:
    words[bit >> 6] |= (<Word>1) << (bit & 63)
