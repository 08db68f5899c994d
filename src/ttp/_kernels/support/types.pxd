# Types and helpers that all kernels share.
#
# A *side* is 0 for rows and 1 for columns, and a *node* is one row or one column.
# A *key* is an integer that orders cells exactly as their times do.

from libc.stdint cimport int32_t, int64_t, uint64_t

ctypedef int32_t Index
ctypedef int64_t Amount
ctypedef int64_t Key
ctypedef uint64_t Word


cdef extern from "<stdint.h>":
    const Key BELOW_ALL "INT64_MIN"  # no cell has this key
    const Key ABOVE_ALL "INT64_MAX"
    const Amount UNLIMITED "INT64_MAX"
    const Index FAR "INT32_MAX"


cdef extern from "system.h" nogil:
    int lowest_bit "ttp_lowest_bit"(Word word)
    void prefetch "ttp_prefetch"(const void* address)
    double seconds "ttp_seconds"()
    void* allocate "ttp_allocate"(size_t size)


cdef enum:
    NONE = -1
    LOPSIDED = 16  # the ratio of the sides from which all methods work from the short one


cdef struct Cell:
    Index end[2]  # its row and its column
    Key key


cdef struct Shipment:
    Index end[2]  # its row and its column
    Index cell  # its place in a list of cells, where there is one
    Amount amount


cdef inline int long_side_of(const Index* size) noexcept nogil:
    """The side that is far longer than the other, or NONE."""
    cdef int side = size[1] > size[0]
    return side if size[side] // LOPSIDED >= size[1 - side] else NONE


cdef inline Py_ssize_t words_for(Py_ssize_t bits) noexcept nogil:
    return (bits + 63) >> 6


cdef inline bint has_bit(const Word* words, Py_ssize_t bit) noexcept nogil:
    return (words[bit >> 6] >> (bit & 63)) & 1


cdef inline void flip_bit(Word* words, Py_ssize_t bit) noexcept nogil:
    words[bit >> 6] ^= (<Word>1) << (bit & 63)


cdef inline Word scramble(Word seed) noexcept nogil:
    """SplitMix64's output function: repeatable random bits with no state to share."""
    seed = (seed + 1) * 0x9E3779B97F4A7C15ULL
    seed = (seed ^ (seed >> 30)) * 0xBF58476D1CE4E5B9ULL
    seed = (seed ^ (seed >> 27)) * 0x94D049BB133111EBULL
    return seed ^ (seed >> 31)


cdef inline Index representative(Index* part, Index node) noexcept nogil:
    """The representative of a node's set, in a union-find forest."""
    while part[node] != node:
        part[node] = part[part[node]]
        node = part[node]
    return node


cdef inline double share(Word bits) noexcept nogil:
    """Random bits as a number from 0 to below 1."""
    return <int64_t>(bits >> 11) / 9007199254740992.0
