"""The start of a matching: bounds from single nodes, and pairs that need no search.

Those that return a truth value say whether every line now has a mate.
"""

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from ttp._kernels.in_place.bipartite cimport (
    KeyRule, Lines, OpenRange, end_at, ends_of, has_open_cell, is_open, key_of, open_range, pair,
    place_of, prefetch_middle,
)
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport ABOVE_ALL, NONE, Index, Key, Word

cdef enum:
    MIRROR_TRIAL = 64  # stop trying (j, i) for (i, j) once misses outnumber hits by so many
    MOST_WANTED = 254  # a count must fit a byte, so that a million stay in the cache


cdef inline void raise_by(Bipartite graph, int side, Index node, Key key) noexcept nogil:
    if key > graph.threshold:
        graph.threshold, graph.cut_side, graph.cut[0], graph.cut_count = key, side, node, 1


cdef int bound_by_lines(Bipartite graph) except -1 nogil:
    """For when every line must be matched: each needs its fastest cell to be open."""
    cdef Lines lines = graph.lines[0]
    cdef OpenRange opened = open_range(graph.rule, graph.threshold)
    cdef Index line, place
    cdef Key least
    for line in range(graph.size[0]):
        for place in range(lines.starts[line], lines.starts[line + 1]):
            if is_open(opened, lines.values[place]):
                break
        else:
            least = ABOVE_ALL
            for place in range(lines.starts[line], lines.starts[line + 1]):
                least = min(least, key_of(graph.rule, lines.values[place]))
            raise_by(graph, 0, line, least)
            if least > graph.rule.limit:
                break
            opened = open_range(graph.rule, least)
        spend(graph.monitor, 4 + lines.starts[line + 1] - lines.starts[line])
    return 0


cdef int bound_by_others(Bipartite graph) except -1 nogil:
    """`bound_by_lines` for side 1. A free node is *in doubt* until one of its cells is open."""
    cdef Lines lines = graph.lines[0]
    cdef KeyRule rule = graph.rule
    cdef OpenRange opened = open_range(rule, graph.threshold)
    cdef Key* fastest = <Key*>graph.take(graph.size[1], sizeof(Key) + sizeof(char))
    cdef unsigned char* in_doubt = <unsigned char*>(fastest + graph.size[1])
    cdef Py_ssize_t stretch = 1 << 16 if lines.stride else graph.size[1], start = 0, place
    cdef const int64_t* values
    cdef const Index* ends
    cdef Index other
    cdef unsigned char doubt
    memcpy(in_doubt, graph.states[1], graph.size[1])
    for other in range(graph.size[1]):
        fastest[other] = ABOVE_ALL
    while start < graph.count:
        ends, values = lines.ends + start * lines.stride * lines.step, lines.values + start
        for place in range(min(stretch, graph.count - start)):
            other = ends[place * lines.step]
            doubt = in_doubt[other] & (<int>is_open(opened, values[place]) - 1)
            in_doubt[other] = doubt
            if doubt:
                fastest[other] = min(fastest[other], key_of(rule, values[place]))
        start += stretch
        spend(graph.monitor, stretch)
    for other in range(graph.size[1]):
        if in_doubt[other]:
            raise_by(graph, 1, other, fastest[other])
    graph.release(fastest)
    return 0


cdef bint match_first_fit(Bipartite graph) except -1 nogil:
    """Give each unmatched line its first open cell that is free."""
    cdef Lines lines = graph.lines[0]
    cdef const unsigned char* states = graph.states[1]
    cdef OpenRange opened = open_range(graph.rule, graph.threshold)
    cdef const Index* ends
    cdef const int64_t* values
    cdef Py_ssize_t place, length
    cdef Index line
    cdef bint is_complete = True
    for line in range(graph.size[0]):
        if graph.mates[0][line] != NONE:
            continue
        ends, values = ends_of(&lines, line), lines.values + lines.starts[line]
        length = lines.starts[line + 1] - lines.starts[line]
        spend(graph.monitor, 4 + length)
        for place in range(length):
            if is_open(opened, values[place]) & (states[ends[place * lines.step]] != 0):
                pair(graph, 0, line, ends[place * lines.step])
                break
        else:
            is_complete = False
    return is_complete


cdef inline bint may_pair(
    Bipartite graph, OpenRange opened, Index line, Index other
) noexcept nogil:
    if not (graph.states[0][line] and graph.states[1][other]):
        return False
    return has_open_cell(&graph.lines[0], opened, line, other)


cdef bint match_known_pairs(Bipartite graph, ShipmentList start) except -1 nogil:
    """Match as in an earlier plan, then along the diagonal, then in pairs (i, j) and (j, i).

    The sparse matrices of meshes and equations have such cells. Each line that is left then has a
    free column close by, the one with its own number, so augmenting paths are short.
    """
    cdef Lines lines = graph.lines[0]
    cdef OpenRange opened = open_range(graph.rule, graph.threshold)
    cdef const Index* mates = graph.mates[0]
    cdef Index size = min(graph.size[0], graph.size[1]), matched = 0, mirrored = 0, absent = 0
    cdef Index line, other, place, mirror
    cdef bint are_free
    for place in range(start.count):
        spend(graph.monitor, 16)
        line, other = start.items[place].end[0], start.items[place].end[1]
        if may_pair(graph, opened, line, other):
            pair(graph, 0, line, other)
    for line in range(size):
        spend(graph.monitor, 16 + lines.starts[line + 1] - lines.starts[line])
        prefetch_middle(&lines, min(line + 4, size - 1))
        if may_pair(graph, opened, line, line):
            pair(graph, 0, line, line)
        for place in range(lines.starts[line], lines.starts[line + 1]):
            if mates[line] != NONE:
                break
            other = end_at(&lines, place)
            if other < size and mates[other] == NONE and is_open(opened, lines.values[place]):
                mirror = place_of(&lines, other, line)
                absent += mirror == NONE
                are_free = graph.states[1][line] and graph.states[1][other]
                if mirror != NONE and are_free and is_open(opened, lines.values[mirror]):
                    pair(graph, 0, line, other)
                    pair(graph, 0, other, line)
        matched += mates[line] != NONE
        mirrored += mates[line] != NONE and mates[line] == graph.mates[1][line]
        if absent > mirrored + MIRROR_TRIAL:
            break
    return matched == graph.size[0]


cdef int match_scarcest(Bipartite graph) except -1 nogil:
    """Give each unmatched line of a sparse matrix the free node that fewest later lines want."""
    cdef Lines lines = graph.lines[0]
    cdef OpenRange opened = open_range(graph.rule, graph.threshold)
    # For each free other: how many lines to come have an open cell with it. 0 once it is taken.
    cdef unsigned char* wanted = <unsigned char*>graph.zeros(graph.size[1], sizeof(char))
    cdef Index line, place, other
    cdef unsigned char count
    cdef Word best
    for line in range(graph.size[0]):
        if graph.mates[0][line] == NONE:
            spend(graph.monitor, 4 + lines.starts[line + 1] - lines.starts[line])
            for place in range(lines.starts[line], lines.starts[line + 1]):
                other = end_at(&lines, place)
                count = wanted[other]
                wanted[other] = count + (
                    is_open(opened, lines.values[place]) & (count < MOST_WANTED)
                )
    for other in range(graph.size[1]):
        wanted[other] *= graph.states[1][other] != 0
    for line in range(graph.size[0]):
        if graph.mates[0][line] != NONE:
            continue
        spend(graph.monitor, 4 + lines.starts[line + 1] - lines.starts[line])
        best = <Word>-1  # the count less 1 in its high half, and the other in its low half
        for place in range(lines.starts[line], lines.starts[line + 1]):
            other = end_at(&lines, place)
            count = wanted[other] & -<int>is_open(opened, lines.values[place])
            wanted[other] -= count > 1
            best = min(best, (<Word>count - 1) << 32 | <Word>other)  # 0 wraps round to last
        if best >> 32 < MOST_WANTED:
            pair(graph, 0, line, <Index>best)
            wanted[<Index>best] = 0
    graph.release(wanted)
    return 0
