from ttp._kernels.common cimport Cell, Key
from ttp._kernels.owner cimport Owner
from ttp._kernels.watch cimport Watch


cdef class Cells(Owner):
    cdef Cell* items
    cdef Py_ssize_t count, room
    cdef Py_ssize_t settled  # items before this place are in their final order
    cdef Cell* scratch
    cdef bint borrows_scratch  # from whoever fills the list, who has one as large to spare
    cdef Py_ssize_t* ends  # a stack: where each unsorted bucket ends, the nearest on top
    cdef Py_ssize_t* tally
    cdef Py_ssize_t depth
    cdef Watch watch

    cdef int restart(self, Py_ssize_t count) except -1 nogil
    cdef int settle(self, Py_ssize_t count) except -1 nogil
    cdef Py_ssize_t count_up_to(self, Key key) except -1 nogil
    cdef int split_bucket(self, Py_ssize_t end, Key least, Key most) except -1 nogil
    cdef int skip_up_to(self, Key key) except -1 nogil


cdef inline Cell* cell_at(Cells cells, Py_ssize_t place) except NULL nogil:
    """The cell at this place in the order of keys."""
    if place >= cells.settled:
        cells.settle(place + 1)
    return cells.items + place
