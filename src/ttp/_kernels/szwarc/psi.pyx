"""The paper's Ψ: the labels of rows and columns, and the search for its fastest cell.

Ψ is never scanned whole. Each line's cells are in order of time, so a line is read only up to
the best cell so far; and bit sets tell which stretches of a line hold no cell of Ψ at all.
"""

cimport cython
from libc.string cimport memcpy, memset

from ttp._kernels.graph.adjacency_graph cimport Arc, Span
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport (
    FAR, NONE, Cell, flip_bit, has_bit, long_side_of, lowest_bit, words_for,
)

cdef enum:
    MOST_FAMILIES = 128  # each node of a short side keeps a bit set of its children in the tree
    FEW_STRETCHES = 16  # more stretches skip more cells, but each keeps a bit set
    MANY_STRETCHES = 64
    WORDS_AT_ONCE = 32  # of two bit sets, between looks at whether they have met
    GLANCE = 8  # of the fastest cells of all are tried first, for each line that is to be searched
    LONG_LINE = 4096  # cells, from which a line gets many


cdef inline Index stretch_start(Span span, Py_ssize_t stretch, Py_ssize_t stretches) noexcept nogil:
    return span.start + span.open * stretch // stretches if stretch else span.start


cdef inline bint meet(const Word* these, const Word* those, Py_ssize_t words) noexcept nogil:
    cdef Word shared = 0
    cdef Py_ssize_t start = 0, word
    while start < words and not shared:
        for word in range(start, min(start + WORDS_AT_ONCE, words)):
            shared |= these[word] & those[word]
        start += WORDS_AT_ONCE
    return shared != 0


@cython.final
cdef class Psi(Arena):
    def __init__(self, AdjacencyGraph graph):
        cdef int side
        self.graph = graph
        for side in range(2):
            self.lines[side] = <Word*>self.take(words_for(graph.size[side]), sizeof(Word))
        side = long_side_of(graph.size)
        self.long_side = NONE
        if side != NONE and graph.size[1 - side] <= MOST_FAMILIES:
            self.long_side = side
            self.children = <Word*>self.zeros(
                graph.size[1 - side] * words_for(graph.size[side]), sizeof(Word)
            )
            self.filed_under = self.indices(graph.size[side], NONE)

    cdef int summarize(self, int side) except -1 nogil:
        """For each stretch of each long line, note the lines that it has crossed so far."""
        cdef Py_ssize_t words = words_for(self.graph.size[1 - side]), size = self.graph.size[side]
        cdef Py_ssize_t stretches = (
            FEW_STRETCHES if self.graph.opened // size < LONG_LINE else MANY_STRETCHES
        )
        self.stretches[side] = stretches
        if self.graph.opened // size < stretches * max(words, 4):
            return 0
        cdef Word* crossed = <Word*>self.take(size * stretches * words, sizeof(Word))
        cdef Arc* arcs = self.graph.arcs[side]
        cdef Py_ssize_t line, stretch
        cdef Index place, end
        cdef Span span
        self.so_far[side], self.first_cell[side] = crossed, self.indices(size * stretches, FAR)
        for line in range(size):
            span = self.graph.spans[side][line]
            spend(self.graph.monitor, span.open)
            memset(crossed, 0, words * sizeof(Word))
            for stretch in range(stretches):
                if stretch:
                    memcpy(crossed, crossed - words, words * sizeof(Word))
                if span.open:
                    place = stretch_start(span, stretch, stretches)
                    self.first_cell[side][line * stretches + stretch] = arcs[place].cell
                end = stretch_start(span, stretch + 1, stretches)
                for place in range(stretch_start(span, stretch, stretches), end):
                    flip_bit(crossed, arcs[place].node)
                crossed += words
        return 0

    cdef int label(self, Basis basis, Index bottleneck) except -1 nogil:
        """Step 3: cut the tree at the bottleneck's edge. Only the smaller part is visited."""
        cdef Index rows = self.graph.size[0], count = basis.branches[bottleneck].size
        cdef Index node = bottleneck, columns_visited = 0, _
        cdef int visited_side = bottleneck >= rows, side  # 0 for the part with row k
        cdef Index* following = basis.following
        cdef Word* lines[2]
        cdef size_t size
        if self.long_side != NONE:
            return self.label_families(basis, bottleneck)
        if count > basis.root // 2:
            node, count = following[basis.last[bottleneck]], basis.root - count
            visited_side = 1 - visited_side
        for side in range(2):
            lines[side] = self.lines[side]
            size = words_for(self.graph.size[side]) * sizeof(Word)
            memset(lines[side], 0 if side == visited_side else 0xFF, size)
        for _ in range(count):
            if node == basis.root:
                node = following[node]
            side = node >= rows
            flip_bit(lines[side], node - side * rows)
            columns_visited += side
            node = following[node]
        self.line_count[0], self.line_count[1] = count - columns_visited, columns_visited
        side = 1 - visited_side
        self.line_count[side] = self.graph.size[side] - self.line_count[side]
        return spend(self.graph.monitor, count + basis.root // 64)

    cdef int label_families(self, Basis basis, Index bottleneck) except -1 nogil:
        """`label` for a lopsided tableau: a long side's node follows its parent unless cut off."""
        cdef int side = self.long_side, short_side = 1 - side
        cdef Py_ssize_t words = words_for(self.graph.size[side]), word
        cdef Index rows = self.graph.size[0], size = basis.branches[bottleneck].size, line, node
        cdef bint cuts_long_node = (bottleneck >= rows) == side
        cdef Word* below = self.lines[side]
        cdef const Word* family
        memset(below, 0, words * sizeof(Word))
        memset(self.lines[short_side], 0, words_for(self.graph.size[short_side]) * sizeof(Word))
        for line in range(self.graph.size[short_side]):
            node = line + short_side * rows
            while basis.branches[node].size < size:
                node = basis.branches[node].parent
            if (node == bottleneck) != cuts_long_node:
                flip_bit(self.lines[short_side], line)
            if node == bottleneck:
                family = self.children + line * words
                for word in range(words):
                    below[word] |= family[word]
        if cuts_long_node:
            flip_bit(below, bottleneck - side * rows)
        else:
            for word in range(words):
                below[word] = ~below[word]
        self.line_count[short_side], self.line_count[side] = 0, 1  # search the short side's lines
        return spend(self.graph.monitor, words * self.graph.size[short_side])

    cdef void refile(self, Basis basis, Index node) noexcept nogil:
        """Take note that the node may have a new parent."""
        cdef int side = node >= self.graph.size[0]
        if side != self.long_side:
            return
        cdef Index line = node - side * self.graph.size[0], parent = basis.branches[node].parent
        cdef Py_ssize_t words = words_for(self.graph.size[side])
        if self.filed_under[line] != NONE:
            flip_bit(self.children + self.filed_under[line] * words, line)
        self.filed_under[line] = NONE
        if parent != basis.root:
            self.filed_under[line] = parent - (1 - side) * self.graph.size[0]
            flip_bit(self.children + self.filed_under[line] * words, line)

    cdef Index fastest(self, Index slow_from) except -2 nogil:
        """Step 4: the number of Ψ's fastest cell, or NONE if Ψ lies in Π."""
        cdef int side = self.line_count[1] < self.line_count[0]
        cdef Index size = self.graph.size[side], best = slow_from, line, place, stretch
        cdef const Word* wanted = self.lines[1 - side]
        cdef Arc* arcs = self.graph.arcs[side]
        cdef Py_ssize_t word, stretches = self.stretches[side]
        cdef Word left
        cdef Span span
        cdef const Cell* cells = self.graph.band.items
        for place in range(min(slow_from, GLANCE * <Py_ssize_t>self.line_count[side])):
            if has_bit(self.lines[0], cells[place].end[0]) & has_bit(
                self.lines[1], cells[place].end[1]
            ):
                return place
        for word in range(words_for(size)):
            left = self.lines[side][word]
            while left:
                line = 64 * word + lowest_bit(left)
                left &= left - 1
                if line >= size:
                    break
                stretch = 0 if self.so_far[side] == NULL else self.first_stretch(side, line, best)
                if stretch == NONE:
                    continue
                span = self.graph.spans[side][line]
                place = stretch_start(span, stretch, stretches)
                while place < span.start + span.open and arcs[place].cell < best:
                    if has_bit(wanted, arcs[place].node):
                        best = arcs[place].cell
                    place += 1
                spend(self.graph.monitor, 8 + place - stretch_start(span, stretch, stretches))
        return best if best < slow_from else NONE

    cdef Index first_stretch(self, int side, Index line, Index best) noexcept nogil:
        """The first stretch that holds a cell of Ψ, if it starts below `best`; else NONE."""
        cdef Py_ssize_t words = words_for(self.graph.size[1 - side])
        cdef Py_ssize_t stretches = self.stretches[side]
        cdef const Index* first_cell = self.first_cell[side] + <Py_ssize_t>line * stretches
        cdef const Word* so_far = self.so_far[side] + <Py_ssize_t>line * stretches * words
        cdef Index low = 0, high = -1, middle
        for middle in range(stretches):
            high += first_cell[middle] < best
        if high < 0 or not meet(so_far + high * words, self.lines[1 - side], words):
            return NONE
        while low < high:
            middle = (low + high) // 2
            if meet(so_far + middle * words, self.lines[1 - side], words):
                high = middle
            else:
                low = middle + 1
        return low
