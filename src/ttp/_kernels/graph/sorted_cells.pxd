from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.types cimport Cell, Index, Key


cdef class SortedCells(Arena):
    cdef Cell* items
    cdef Py_ssize_t count, room  # items in use, and allocated
    cdef Py_ssize_t settled  # items before this place are in their final order
    cdef Cell* scratch  # where a bucket is split
    cdef bint borrows_scratch  # from whoever fills the list, who has one as large to spare
    cdef Py_ssize_t* ends  # a stack: where each unsorted bucket ends, the nearest on top
    cdef Index* starts  # of each digit's cells, in a split
    cdef Py_ssize_t depth  # of that stack
    cdef Monitor monitor

    cdef int restart(self, Py_ssize_t count) except -1 nogil
    cdef int append(self, Index row, Index col, Key key) except -1 nogil
    cdef int settle(self, Py_ssize_t count) except -1 nogil
    cdef Py_ssize_t count_up_to(self, Key key) except -1 nogil
    cdef int split_bucket(self, Py_ssize_t end, Key least, Key most) except -1 nogil


cdef SortedCells cells_from(cells, Monitor monitor)
cdef tuple cell_arrays(SortedCells cells)


cdef inline Cell* cell_at(SortedCells cells, Py_ssize_t place) except NULL nogil:
    """The cell at this place in the order of keys."""
    if place >= cells.settled:
        cells.settle(place + 1)
    return cells.items + place
