"""A lower bound from Hall's condition, with amounts: Theorem 2 of Szwarc's paper.

A *group* of one side's nodes *lacks* what it needs beyond all that its neighbours have. The closed
cells that leave it are its Ψ. Walking them in order of key, each new neighbour can make up at most
its whole amount, so no plan exists below the key at which the last group stops lacking.
"""

from libc.string cimport memset

from ttp._kernels.graph.sorted_cells cimport cell_at
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE, Cell, prefetch


cdef inline void prefetch_cells_after(HallGroups groups, const Cell* cell, int side) noexcept nogil:
    """Ask, in three stages, for the memory that the walk will need for the next 24 cells."""
    cdef Index neighbour = cell[6].end[1 - side]
    prefetch(groups.group[side] + cell[24].end[side])
    prefetch(groups.lack + max(groups.group[side][cell[12].end[side]], 0))
    if groups.lack[max(groups.group[side][cell[6].end[side]], 0)] > 0:
        prefetch(groups.group[1 - side] + neighbour)
        prefetch(groups.counted_for + neighbour)
        if groups.amounts[1 - side] != NULL:
            prefetch(groups.amounts[1 - side] + neighbour)


cdef class HallGroups(Arena):
    """A subclass forms the groups, and works out their lacks."""

    def __init__(self, Index rows, Index cols):
        self.size[0], self.size[1] = rows, cols
        self.group[0] = <Index*>self.take(rows, sizeof(Index))
        self.group[1] = <Index*>self.take(cols, sizeof(Index))
        self.lack = <Amount*>self.take(max(rows, cols), sizeof(Amount))
        self.counted_for = <Index*>self.take(max(rows, cols) + 1, sizeof(Index))

    cdef Key walk(
        self, SortedCells cells, Py_ssize_t first, int side, Index lacking, Key top
    ) except? -1 nogil:
        """The highest key, up to `top`, at which one of the `lacking` groups is still short.

        The cells are closed from `first` on. Sets `last_group`.
        """
        cdef int other = 1 - side
        cdef Index group, neighbour
        cdef Py_ssize_t place
        cdef Amount brings
        cdef Cell* cell
        memset(self.counted_for, 0xFF, self.size[other] * sizeof(Index))
        for place in range(first, cells.count):
            spend(cells.monitor, 4)
            cell = cell_at(cells, place)
            if cell.key > top:
                break
            if place + 24 < cells.settled:
                prefetch_cells_after(self, cell, side)
            group, neighbour = self.group[side][cell.end[side]], cell.end[other]
            if group == NONE or self.lack[group] <= 0:
                continue
            if self.group[other][neighbour] == group or self.counted_for[neighbour] == group:
                continue
            # Counting a neighbour twice, when groups take turns at it, only weakens the bound.
            brings = amount_of(self, other, neighbour)
            if self.limited is not None and self.limited.capacity_of(cell.end, place) < brings:
                brings = self.limited.capacity_of(cell.end, place)
            else:
                self.counted_for[neighbour] = group
            self.lack[group] -= brings
            lacking -= self.lack[group] <= 0
            if lacking == 0:
                self.last_group = group
                return cell.key - 1
        self.last_group = 0
        while self.lack[self.last_group] <= 0:
            self.last_group += 1
        return top

    cdef Index list_last_group(self, int side, Index* members) noexcept nogil:
        """Returns how many they are. `members` needs room for one more."""
        cdef Index node, count = 0
        for node in range(self.size[side]):
            members[count] = node
            count += self.group[side][node] == self.last_group
        return count
