# A *line* is a row of the matrix as it was given, and side 0 has a node for each. The nodes of
# side 1 are the *others*. A cell is *open* if its key is at most the threshold.

from libc.stdint cimport INT64_MAX, INT64_MIN, int64_t

from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.types cimport NONE, Index, Key, Word, prefetch


cpdef enum Ending:
    SOLVED
    INFEASIBLE
    UNFINISHED  # the threshold rises too slowly, so push-relabel should take over


cdef struct KeyRule:  # from the 64 bits of a value to its key
    int64_t magnitude  # the bits below a float's sign, or 0 for integers
    int64_t reversal  # all ones if the largest value is the best, or else 0
    Key least, limit, most  # `least` to `most` are valid, but above `limit` is no route


# The bit patterns of the values up to a key. As unsigned numbers they are one stretch, which may
# wrap round, so a subtraction and a comparison test a cell without working out its key.
cdef struct OpenRange:
    Word first, span


cdef struct Lines:  # the rows of a matrix, or its columns
    const Index* starts  # as CSR's indptr. NULL until known
    const Index* ends  # as CSR's indices
    const int64_t* values
    Index stride  # 1, or 0 for a dense matrix, whose lines all have the first one's ends
    Index step  # from one end to the next: 2 reads the low halves of 64-bit indices


cdef enum:  # the bits of a node's state
    SEEN = 1  # by the search under way
    FREE = 2  # it has no mate


cdef class Bipartite(Arena):
    cdef Index size[2]
    cdef Index count  # of the cells
    cdef Lines lines[2]
    cdef KeyRule rule
    cdef Monitor monitor
    cdef object arrays  # keeps the matrix alive

    cdef Index* mates[2]  # or NONE
    cdef unsigned char* states[2]
    cdef readonly Key threshold  # cells up to this key are open. No plan exists below it
    cdef Index* cut  # the Hall violator that rules out any lower threshold
    cdef Index cut_count
    cdef int cut_side

    cdef void read(self, Lines lines) noexcept nogil
    cdef void restart(self) noexcept nogil
    cdef bint has_valid_values(self) except -1 nogil
    cdef int flag_neighbours(self, int side, char** flags) except -1 nogil


cdef int transpose(Arena owner, Bipartite graph, const Lines* given, Lines* turned) except -1 nogil


cdef inline KeyRule rule_from(fields) except *:
    return KeyRule(fields[0], fields[1], fields[2], fields[3], fields[4])


cdef inline bint is_cached(Bipartite graph) noexcept nogil:
    """Whether its nodes are so few that the order of visits to them does not matter."""
    return graph.size[0] + graph.size[1] <= 1 << 16


cdef inline void pair(Bipartite graph, int side, Index near, Index far) noexcept nogil:
    graph.mates[side][near], graph.mates[1 - side][far] = far, near
    graph.states[side][near] = graph.states[1 - side][far] = 0


cdef inline Key key_of(KeyRule rule, int64_t bits) noexcept nogil:
    """As `key_in` of keys.pxd, without a branch. A NaN lies beyond either infinity."""
    cdef int64_t flip = (bits >> 63) & rule.magnitude
    return ((bits ^ flip) + (flip & 1)) ^ rule.reversal


cdef inline OpenRange open_range(KeyRule rule, Key key) noexcept nogil:
    cdef int64_t last = key ^ rule.reversal  # the key's own value, before any reversal
    cdef Word first = <Word>INT64_MIN
    if rule.reversal == 0:
        if last >= 0 or not rule.magnitude:
            return OpenRange(first, <Word>last - first)
        return OpenRange(first - last, <Word>INT64_MAX + last)
    if last > 0 or not rule.magnitude:
        return OpenRange(last, <Word>INT64_MAX - last)
    return OpenRange(0, first - last)


cdef inline bint is_open(OpenRange opened, int64_t bits) noexcept nogil:
    return <Word>bits - opened.first <= opened.span


cdef inline Index end_at(const Lines* lines, Py_ssize_t place) noexcept nogil:
    """The column index at this position. Only for a sparse matrix."""
    return lines.ends[place * lines.step]


cdef inline const Index* ends_of(const Lines* lines, Index line) noexcept nogil:
    return lines.ends + <Py_ssize_t>lines.starts[line] * (lines.stride * lines.step)


cdef inline void prefetch_middle(const Lines* lines, Index line) noexcept nogil:
    """Prefetch a line's middle: bisection starts there, and a banded matrix has its diagonal."""
    cdef Py_ssize_t place = (<Py_ssize_t>lines.starts[line] + lines.starts[line + 1]) // 2
    prefetch(lines.ends + place * lines.step)
    prefetch(lines.values + place)


cdef inline Index place_of(const Lines* lines, Index line, Index end) noexcept nogil:
    """A cell's position in the arrays, by bisection. NONE if it is not stored."""
    cdef Index place = lines.starts[line], length = lines.starts[line + 1] - place, half
    while length > 1:
        half = length // 2
        place, length = place + half * (end_at(lines, place + half) <= end), length - half
    return place if length and end_at(lines, place) == end else NONE


cdef inline bint has_open_cell(
    const Lines* lines, OpenRange opened, Index line, Index end
) noexcept nogil:
    cdef Index place = place_of(lines, line, end)
    return place != NONE and is_open(opened, lines.values[place])
