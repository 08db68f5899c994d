"""Sifting: column generation over a list. The simplex works on a few arcs for each node, and
between its rounds one pass over all arcs adds those that undercut the potentials most.

An arc that the simplex lacks is empty. So the plan is the cheapest on all arcs once the simplex is
done and a pass adds nothing.
"""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport INT64_MAX

from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE

cdef enum:
    ARCS_PER_GLANCE = 1 << 14
    # The arcs that a pass adds for a node. More save passes, and make the simplex search longer.
    FIRST_ROW_SLOTS = MOST_SLOTS
    ROW_SLOTS = 2
    COL_SLOTS = 1


cdef inline void offer(
    Cutoff* cutoff, Slot* slots, int count, int64_t reduced, Index arc
) noexcept nogil:
    cdef int place = count - 1
    if reduced < cutoff.reduced:
        while place and reduced < slots[place - 1].reduced:
            slots[place] = slots[place - 1]
            place -= 1
        slots[place] = Slot(reduced, arc)
        cutoff.reduced = slots[count - 1].reduced


@cython.final
cdef class Sifting(Arena):
    def __init__(self, NetworkSimplex simplex):
        self.simplex = simplex
        self.cutoffs = <Cutoff*>self.take(simplex.basis.root, sizeof(Cutoff))
        self.slots = <Slot*>self.take(<Py_ssize_t>simplex.basis.root * MOST_SLOTS, sizeof(Slot))

    cdef int track(self, Index listed) except -1 nogil:
        """Mark which of the `listed` arcs the simplex starts with."""
        cdef Index arc
        self.is_added = <char*>self.zeros(listed, sizeof(char))
        for arc in range(self.simplex.count):
            self.is_added[self.simplex.cell[arc]] = True
        return 0

    cdef int add(self, const ArcArrays* arcs, Index arc) except -1 nogil:
        if not self.is_added[arc]:
            self.is_added[arc] = True
            self.simplex.add(arcs, arc)
        return 0

    cdef int add_all(self, const ArcArrays* arcs) except -1 nogil:
        """Add all arcs, interleaved so that a block of the pivot search covers many nodes."""
        cdef Py_ssize_t stride = <Index>sqrt(arcs.count) + 1, start, arc
        self.simplex.reserve(arcs.count)
        for start in range(stride):
            arc = start
            while arc < arcs.count:
                self.add(arcs, arc)
                arc += stride
        return 0

    cdef int add_best(self, const ArcArrays* arcs, bint by_cost) except -1 nogil:
        """For each node its cheapest new arcs, or those that undercut the potentials most."""
        cdef Py_ssize_t nodes = self.simplex.basis.root, rows = arcs.size[0], node, col
        cdef int row_slots = FIRST_ROW_SLOTS if by_cost else ROW_SLOTS, place
        cdef int64_t reduced, ceiling = INT64_MAX if by_cost else 0
        cdef Cutoff* cutoffs = self.cutoffs
        cdef Slot* slots = self.slots
        cdef const Index* tails = arcs.end[0]
        cdef const Index* heads = arcs.end[1]
        cdef const int64_t* costs = arcs.cost
        cdef Py_ssize_t start = 0, arc
        cdef bint is_good
        for node in range(nodes):
            cutoffs[node] = Cutoff(0 if by_cost else self.simplex.potential[node], ceiling)
            for place in range(MOST_SLOTS):
                slots[node * MOST_SLOTS + place] = Slot(ceiling, NONE)
        while start < arcs.count:
            for arc in range(start, min(start + ARCS_PER_GLANCE, arcs.count)):
                node, col = tails[arc], rows + heads[arc]
                reduced = <int64_t>(costs[arc] - cutoffs[node].potential + cutoffs[col].potential)
                is_good = reduced < max(cutoffs[node].reduced, cutoffs[col].reduced)
                if is_good and not self.is_added[arc]:
                    offer(cutoffs + node, slots + node * MOST_SLOTS, row_slots, reduced, arc)
                    offer(cutoffs + col, slots + col * MOST_SLOTS, COL_SLOTS, reduced, arc)
            start += ARCS_PER_GLANCE
            spend(self.simplex.monitor, ARCS_PER_GLANCE)
        for place in range(MOST_SLOTS):
            for node in range(nodes):
                arc = slots[node * MOST_SLOTS + place].arc
                if arc != NONE:
                    self.add(arcs, arc)
        return 0

    cdef bint optimize(self, const ArcArrays* arcs, Py_ssize_t most_arcs) except -1 nogil:
        """Find the cheapest plan, or return False once the simplex has over `most_arcs`."""
        cdef Index before
        cdef bint is_done
        while self.simplex.count <= most_arcs:
            # A pivot for each node is enough: the next arcs will change the plan anyway.
            is_done = self.simplex.optimize(self.simplex.basis.root)
            before = self.simplex.count
            if before < arcs.count:
                self.add_best(arcs, False)
            if is_done and self.simplex.count == before:
                return True
        return False
