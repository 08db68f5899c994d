"""The threshold graph of a dense matrix whose routes have capacities.

A second pair of bitmaps marks the saturated cells, so the residual arcs are those that are open
and not marked. Capacities are read in place, and only for cells that flow is pushed over.
"""

cimport cython
from libc.stdint cimport uint8_t, uint16_t, uint32_t

from ttp._kernels.graph.dense_matrix cimport DenseMatrix
from ttp._kernels.graph.threshold_graph cimport AdmissibleArc
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport BELOW_ALL, FAR, NONE, Index, flip_bit, has_bit, lowest_bit


@cython.final
cdef class CapacitatedGraph(BitsetGraph):
    """`capacities` is an aligned integer array of the matrix's shape, with any strides."""

    def __init__(self, DenseMatrix matrix, int sender, capacities):
        cdef Index end[2]
        cdef Index row, col
        cdef int side
        BitsetGraph.__init__(self, matrix, sender)
        self.is_capacitated = True
        self.capacities = <const char*><size_t>capacities.__array_interface__["data"][0]
        self.strides[0], self.strides[1] = capacities.strides
        self.width = capacities.itemsize
        for side in range(2):
            self.saturated[side] = <Word*>self.zeros(
                self.size[side] * self.words[side], sizeof(Word)
            )
        if not any(capacities.strides) and capacities[0, 0]:
            return
        with nogil:
            for row in range(self.size[0]):
                spend(self.monitor, self.size[1])
                for col in range(self.size[1]):
                    end[0], end[1] = row, col
                    if self.capacity_of(end, NONE) == 0:
                        self.set_saturated(end, NONE, True)

    cdef Amount capacity_of(self, const Index* end, Index cell) noexcept nogil:
        cdef const char* place = (
            self.capacities + end[0] * self.strides[0] + end[1] * self.strides[1]
        )
        if self.width == 8:
            return (<const Amount*>place)[0]
        if self.width == 4:
            return (<const uint32_t*>place)[0]
        return (<const uint16_t*>place)[0] if self.width == 2 else (<const uint8_t*>place)[0]

    cdef void set_saturated(self, const Index* end, Index cell, bint is_saturated) noexcept nogil:
        cdef int side
        if has_bit(self.saturated[0] + end[0] * self.words[0], end[1]) != is_saturated:
            for side in range(2):
                flip_bit(self.saturated[side] + end[side] * self.words[side], end[1 - side])

    cdef const Amount* capacities_of(self, ShipmentList plan) except? NULL nogil:
        cdef Index place
        self.listed = <Amount*>self.resized(self.listed, plan.count, sizeof(Amount))
        for place in range(plan.count):
            plan.items[place].cell = place
            self.listed[place] = self.capacity_of(plan.items[place].end, NONE)
        return self.listed

    cdef Index discover(self, int side, Index node, bint full_too, Index* found) noexcept nogil:
        if full_too or self.threshold == BELOW_ALL:
            return BitsetGraph.discover(self, side, node, True, found)
        cdef Py_ssize_t words = self.words[side], word
        cdef const Word* near = self.bits[side] + node * words
        cdef const Word* saturated = self.saturated[side] + node * words
        cdef Word* unseen = self.unseen[1 - side]
        cdef Index count = 0
        cdef Word new
        for word in range(words):
            new = near[word] & ~saturated[word] & unseen[word]
            unseen[word] ^= new
            while new:
                found[count] = 64 * word + lowest_bit(new)
                count += 1
                new &= new - 1
        return count

    cdef AdmissibleArc admissible_arc(self, Index sender) noexcept nogil:
        cdef Py_ssize_t words = self.words[self.sender], word
        cdef const Word* near = self.bits[self.sender] + sender * words
        cdef const Word* saturated = self.saturated[self.sender] + sender * words
        cdef Index* level = self.level[self.sender] + sender
        cdef const Word* wanted = self.level_set(level[0])
        cdef Word admissible
        for word in range(self.cursor[sender], words):
            admissible = near[word] & ~saturated[word] & wanted[word]
            if admissible:
                self.cursor[sender] = word
                return AdmissibleArc(64 * word + lowest_bit(admissible), NONE)
        self.cursor[sender] = 0
        level[0] = level[0] + 1 if level[0] + 1 < self.levels_in_use else FAR
        return AdmissibleArc(NONE, NONE)
