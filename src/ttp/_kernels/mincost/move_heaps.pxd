from libc.stdint cimport int64_t

from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.heap cimport HeapEntry
from ttp._kernels.support.types cimport NONE, Index


# A *move* takes a customer's load from its `source` link to its `target` link. Its key is the cost
# for each unit.

cdef struct Pair:  # the moves from one depot to another
    int64_t least  # the cost of the move on top
    Py_ssize_t first  # where they lie in `moves`
    Index depot  # the one that they lead to
    Index count, room
    bint is_heap  # most pairs never lose a move, so at first only the cheapest is kept in place


cdef struct PairRange:  # a depot's stretch of `pairs`
    Py_ssize_t first
    Index count, room


cdef class MoveHeaps(Arena):
    cdef PairRange* spans  # for each depot
    cdef Pair* pairs
    cdef HeapEntry* moves
    cdef Py_ssize_t pairs_used, moves_used  # an outgrown stretch is copied to the end, not reused
    cdef Py_ssize_t pair_room, move_room  # allocated
    cdef Index opened  # the depot whose pairs `slot` finds, or NONE
    cdef Index* slot  # for each depot: its place among the opened one's pairs, or NONE
    cdef Index depots

    cdef int clear(self, Py_ssize_t expected) except -1 nogil
    cdef void open(self, Index depot) noexcept nogil
    cdef Pair* new_pair(self, Index depot) except NULL nogil
    cdef int make_room(self, Pair* pair, Index room) except -1 nogil
    cdef int push(self, Pair* pair, HeapEntry move) except -1 nogil
    cdef void pop(self, Pair* pair) noexcept nogil


cdef inline Pair* pair_to(MoveHeaps heaps, Index depot) except NULL nogil:
    """The pair from the opened depot to this one. Making another pair invalidates the pointer."""
    if heaps.slot[depot] == NONE:
        return heaps.new_pair(depot)
    return heaps.pairs + heaps.spans[heaps.opened].first + heaps.slot[depot]
