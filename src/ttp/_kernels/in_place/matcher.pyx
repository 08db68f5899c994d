"""The bottleneck matching of the shorter side: the threshold only rises, and no pair is dropped.

It starts greedily, at the largest of the row minima. Widest augmenting paths then
finish most problems. Where they grow long, Hopcroft-Karp phases find a maximum matching, its
minimum cut raises the threshold, and a new round begins.
"""

cimport cython
from libc.math cimport INFINITY, log2
from libc.stdint cimport int64_t

from ttp._kernels.in_place.bipartite cimport Bipartite, Ending, Lines, is_cached, transpose
from ttp._kernels.in_place.greedy cimport (
    bound_by_lines, bound_by_others, match_first_fit, match_known_pairs, match_scarcest,
)
from ttp._kernels.in_place.hall_bounds cimport HallBounds
from ttp._kernels.in_place.open_graph cimport OpenGraph
from ttp._kernels.in_place.matching_phases cimport MatchingPhases
from ttp._kernels.in_place.fastest_cells cimport FastestCells
from ttp._kernels.in_place.widest_paths cimport WidestPaths
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.arrays cimport address_of, new_integers, plan_from
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport NONE, Amount, Index, Key, scramble

import numpy as np

cdef enum:
    LONG_LINE = 40  # from here up, a dense matrix is first tried on its fastest cells
    # The cells that widest paths may read before another method is the quicker:
    PASSES = 5  # so many times all,
    CACHED_WORK = 1 << 20  # and so many besides of a sparse matrix in the cache,
    SMALL_WORK = 1 << 15  # or of a small dense one


@cython.final
cdef class Matcher(Arena):
    cdef readonly Bipartite graph
    cdef WidestPaths paths
    cdef int side  # the shorter
    cdef Index* roots  # its unmatched nodes
    cdef Amount share  # that each pair ships

    def __init__(self, Bipartite graph, Amount share=1):
        self.graph, self.side, self.share = graph, graph.size[1] < graph.size[0], share
        self.paths = WidestPaths(graph, self.side)
        self.roots = <Index*>self.take(graph.size[self.side], sizeof(Index))

    def solve(self, start, int rounds):
        """Match a sparse matrix within `rounds` rounds. Returns an `Ending`."""
        cdef ShipmentList before = plan_from(start, False)
        cdef int ending
        with nogil:
            ending = self.match_in_rounds(before, rounds)
        return ending

    def deliver(self, Key threshold, start):
        """Find a maximum matching within the threshold. `graph.cut` gets its cut on side 1."""
        cdef ShipmentList before = plan_from(start, False)
        with nogil:
            self.graph.restart()
            self.graph.threshold = threshold
            match_known_pairs(self.graph, before)
            match_scarcest(self.graph)
        cdef MatchingPhases phases = MatchingPhases(OpenGraph(self.graph), 0)
        with nogil:
            if phases.maximize():
                phases.assign_levels()
            phases.graph.copy_cut_back(1, phases.levels)
        return True

    def shipments(self):
        """Lines, others and amounts, in order of line."""
        cdef const Index* mates = self.graph.mates[0]
        cdef Index line, count = 0, most = self.graph.size[self.side]
        cdef int64_t* lines
        cdef int64_t* others
        arrays = new_integers(most, &lines), new_integers(most, &others)
        for line in range(self.graph.size[0]):
            if mates[line] != NONE:
                lines[count], others[count], count = line, mates[line], count + 1
        return arrays[0][:count], arrays[1][:count], np.full(count, self.share, np.int64)

    cdef object match_stack(self, values, shape):
        """Lines and their mates, in arrays of this shape, or None as for `match_dense`."""
        cdef Index height = self.graph.size[0], width = self.graph.size[1], line
        cdef Index* starts = <Index*>self.take(height + width + 1, sizeof(Index))
        cdef Index* ends = starts + height + 1
        cdef Lines whole = Lines(starts, ends, <int64_t*>address_of(values), 0, 1)
        cdef int64_t* lines
        cdef int64_t* mates
        pairs = new_integers(shape, &lines), new_integers(shape, &mates)
        cdef FastestCells fastest = FastestCells(height, width) if width >= LONG_LINE else None
        cdef Py_ssize_t done = 0, count = pairs[0].size
        cdef int ending
        with nogil:
            for line in range(height + 1):
                starts[line] = line * width
            for line in range(width):
                ends[line] = line
            while done < count:
                self.graph.read(whole)
                if not self.graph.has_valid_values():
                    break
                if fastest is not None:
                    self.graph.read(fastest.of(whole.values, self.graph.rule))
                ending = self.match_small()
                if fastest is not None and ending == Ending.INFEASIBLE:
                    self.graph.read(whole)
                    ending = self.match_small()
                if ending != Ending.SOLVED:
                    break
                for line in range(height):
                    lines[done + line], mates[done + line] = line, self.graph.mates[0][line]
                done, whole.values = done + height, whole.values + height * width
        return pairs if done == count else None

    cdef inline bint has_routes_left(self) noexcept nogil:
        return self.graph.threshold <= self.graph.rule.limit

    cdef int match_small(self) except -1 nogil:
        """Match by widest paths alone. The matrix has no more rows than columns."""
        cdef Py_ssize_t cells = self.graph.size[0] * self.graph.size[1]
        self.graph.restart()
        bound_by_lines(self.graph)
        if self.has_routes_left() and match_first_fit(self.graph):
            return Ending.SOLVED
        if self.has_routes_left() and self.graph.size[0] == self.graph.size[1]:
            bound_by_others(self.graph)
        if self.has_routes_left() and self.follow_paths(SMALL_WORK + PASSES * cells, False):
            return Ending.SOLVED
        return Ending.UNFINISHED if self.has_routes_left() else Ending.INFEASIBLE

    cdef int match_in_rounds(self, ShipmentList start, int rounds) except -1 nogil:
        self.graph.restart()
        if self.side == 0:
            bound_by_lines(self.graph)
        if self.has_routes_left() and match_known_pairs(self.graph, start):
            return Ending.SOLVED
        cdef Key known = self.graph.threshold
        if self.has_routes_left() and self.graph.size[1] <= self.graph.size[0]:
            bound_by_others(self.graph)
        if not self.has_routes_left():
            return Ending.INFEASIBLE
        if self.graph.threshold > known:
            match_known_pairs(self.graph, start)
        match_scarcest(self.graph)
        if self.side:
            transpose(self.graph, self.graph, &self.graph.lines[0], &self.graph.lines[1])
        cdef Py_ssize_t allowance = PASSES * <Py_ssize_t>self.graph.count
        for _ in range(rounds):
            self.graph.monitor.refuted = self.graph.threshold - 1
            self.graph.monitor.steps += 1
            if self.follow_paths(allowance + CACHED_WORK * is_cached(self.graph), True):
                return Ending.SOLVED
            self.graph.monitor.milestone()
            if self.has_routes_left() and self.maximize_or_raise():
                return Ending.SOLVED
            if not self.has_routes_left():
                return Ending.INFEASIBLE
        return Ending.UNFINISHED

    cdef bint follow_paths(self, Py_ssize_t allowance, bint in_stages) except -1 nogil:
        """Augment from each unmatched node while that is cheap. Returns whether all are matched.

        `allowance` is in cells read. A *stage* halves the number of unmatched nodes, and stages
        take about equally long. So with `in_stages`, each may use only its share of the allowance.
        """
        cdef const Index* mates = self.graph.mates[self.side]
        cdef Py_ssize_t most_work = self.paths.work + allowance
        # Roots taken in order use up the free nodes ahead, and the last must search far back. That
        # costs a large graph more than the order saves, so its roots are shuffled.
        cdef bint shuffles = not is_cached(self.graph)
        cdef Index* roots = self.roots
        cdef Index root, place, left = 0
        for root in range(self.graph.size[self.side]):
            if mates[root] == NONE:
                place = (scramble(root) >> 32) * (left + 1) >> 32 if shuffles else left
                roots[left] = roots[place]
                roots[place], left = root, left + 1
        cdef Index count = left, next_stage = left * in_stages
        while left:
            if left == next_stage:
                most_work = self.paths.work + <Py_ssize_t>(allowance / log2(left + 1.0))
                next_stage = left // 2
            left -= 1
            if not self.paths.match(roots[count - 1 - left], most_work):
                return False
        return True

    cdef bint maximize_or_raise(self) except -1 with gil:
        """Make the matching a maximum one. If that is not full, raise the threshold."""
        cdef MatchingPhases phases = MatchingPhases(OpenGraph(self.graph), self.side)
        with nogil:
            if phases.maximize():
                return True
        cdef HallBounds bounds = HallBounds(self.graph)
        with nogil:
            bounds.raise_by_cut(phases.graph, 1 - self.side, phases.levels)
        return False


def match_dense(values, rule):
    """Lines and their mates, for a stack of matrices with no more lines than others.

    None if any of them has a bad value or no matching, or takes long.
    """
    shape = values.shape
    cdef Py_ssize_t last = len(shape) - 1
    graph = Bipartite(shape[last - 1], shape[last], rule, Monitor(INFINITY))
    return Matcher(graph).match_stack(values, shape[:last])
