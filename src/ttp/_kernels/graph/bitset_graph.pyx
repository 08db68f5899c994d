"""The threshold graph of a dense matrix, a bit for each cell: searches take 64 cells a step."""

cimport cython
from libc.string cimport memset

from ttp._kernels.graph.sorted_cells cimport cell_at
from ttp._kernels.graph.threshold_graph cimport AdmissibleArc, Need
from ttp._kernels.support.keys cimport key_in
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport (
    ABOVE_ALL, BELOW_ALL, FAR, NONE, Amount, Cell, Key, Shipment, flip_bit, has_bit, lowest_bit,
    prefetch, words_for,
)

cdef enum:
    CELLS_PER_BAND_CELL = 90  # at this share, sorting a band costs about half a pass
    SMALLEST_BAND = 1024  # fewer cells would not repay the pass that lists them
    LARGEST_BAND = 1 << 22  # bounds the memory, at the price of more passes over a vast matrix
    SMALLEST_SAMPLE = 256
    SAMPLES_PER_BAND = 90  # each costs a cache miss; 90 estimate a band's size within about 10%


cdef inline Py_ssize_t next_shared(
    const Word* these, const Word* those, Py_ssize_t word, Py_ssize_t words
) noexcept nogil:
    """The first word from `word` on in which two bit sets intersect, or `words`."""
    while word + 4 <= words and not (
        these[word] & those[word] | these[word + 1] & those[word + 1]
        | these[word + 2] & those[word + 2] | these[word + 3] & those[word + 3]
    ):
        word += 4
    while word < words and not these[word] & those[word]:
        word += 1
    return word


cdef inline Key fastest_to(
    DenseMatrix matrix, const Need* need, Index other, Key enough
) noexcept nogil:
    """The fastest cell between the need's nodes and `other`. Stops at one within `enough`."""
    cdef Py_ssize_t cols = matrix.size[1], stride = 1 if need.side else cols
    cdef Py_ssize_t start = other * cols if need.side else other
    cdef Key key = ABOVE_ALL
    cdef Index place
    if need.side:  # callers go column by column, so prefetch for a later column
        prefetch(matrix.data + (start + min(need.nodes[0] + 32, cols - 1)) * matrix.width)
    for place in range(need.count):
        key = min(key, key_in(matrix.data, start + need.nodes[place] * stride, matrix.kind))
        if key <= enough:
            break
    return key


cdef class BitsetGraph(ThresholdGraph):
    def __init__(self, DenseMatrix matrix, int sender):
        cdef Py_ssize_t cells = <Py_ssize_t>matrix.size[0] * matrix.size[1]
        cdef Py_ssize_t budget = min(max(cells // CELLS_PER_BAND_CELL, SMALLEST_BAND), LARGEST_BAND)
        cdef Py_ssize_t samples = min(
            max(cells // 64, SMALLEST_SAMPLE),
            cells // 8 + 1,
            SAMPLES_PER_BAND * cells // budget + 1,
        )
        cdef int side
        self.prepare(matrix.size[0], matrix.size[1], sender, matrix.limit, matrix.monitor)
        self.floor += 1  # an empty range: no band is loaded yet
        self.matrix = matrix
        self.sample, self.line = SortedCells(self.monitor), SortedCells(self.monitor)
        self.cells_per_sample = <double>cells / samples
        self.band_budget = budget
        for side in range(2):
            self.words[side] = words_for(self.size[1 - side])
            self.bits[side] = <Word*>self.take(self.size[side] * self.words[side], sizeof(Word))
        self.at_level = <Word*>self.take(
            (min(self.size[0], self.size[1]) + 2) * self.words[sender], sizeof(Word)
        )
        matrix.reserve_band(self.band_budget, self.band)
        self.sample_size = samples

    cdef int load_band(self, Key floor, Key ceiling) except -1 nogil:
        cdef int side
        self.floor, self.opened = floor, 0
        if ceiling >= self.matrix.least:
            self.ceiling = self.matrix.scan(floor, ceiling, self.bits, self.band)
            return 0
        self.ceiling = ceiling  # no cell is this fast, so there is nothing to read
        self.band.restart(0)
        for side in range(2):
            memset(self.bits[side], 0, self.size[side] * self.words[side] * sizeof(Word))
        return 0

    cdef int take_sample(self) except -1 nogil:
        return 0 if self.sample.count else self.matrix.sample(self.sample, self.sample_size)

    cdef Py_ssize_t estimate_up_to(self, Key key) except -1 nogil:
        self.take_sample()
        return <Py_ssize_t>(self.sample.count_up_to(key) * self.cells_per_sample)

    cdef Key estimate_key(self, Py_ssize_t rank) except? -1 nogil:
        cdef Py_ssize_t place = <Py_ssize_t>(rank / self.cells_per_sample)
        self.take_sample()
        if place >= self.sample.count:
            return self.limit
        return min(cell_at(self.sample, place).key, self.limit)

    cdef int toggle(self, Py_ssize_t first, Py_ssize_t last, int change) except -1 nogil:
        cdef Cell* cells = self.band.items
        cdef Py_ssize_t place, words
        cdef Cell* ahead
        cdef Word* bits
        cdef int side
        for side in range(2):
            bits, words = self.bits[side], self.words[side]
            for place in range(first, last):
                spend(self.monitor, 2)
                ahead = cells + min(place + 24, last - 1)
                prefetch(bits + ahead.end[side] * words + (ahead.end[1 - side] >> 6))
                flip_bit(bits + cells[place].end[side] * words, cells[place].end[1 - side])
        return 0

    cdef bint admit(self, Shipment* shipment) noexcept nogil:
        return has_bit(self.bits[0] + shipment.end[0] * self.words[0], shipment.end[1])

    cdef Key slowest(self, const Shipment* shipments, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t place, cols = self.size[1]
        cdef const Shipment* ahead
        cdef Key key = BELOW_ALL
        for place in range(count):
            ahead = shipments + min(place + 16, count - 1)
            prefetch(self.matrix.data + (ahead.end[0] * cols + ahead.end[1]) * self.matrix.width)
            key = max(key, key_in(
                self.matrix.data,
                shipments[place].end[0] * cols + shipments[place].end[1],
                self.matrix.kind,
            ))
        return key

    cdef Key read_bound(self, Need* need, Key known) except? -1 nogil:
        cdef Index size = self.size[1 - need.side], other = need.resume, place
        cdef Py_ssize_t ahead = min(need.nodes[0] + 8, self.size[0] - 1)
        cdef Amount lack = need.amount
        cdef Cell* cell
        if need.side == 0:  # callers go row by row, so prefetch for a later row
            for place in range(3):
                prefetch(self.matrix.data + (ahead * size + other) * self.matrix.width + 64 * place)
        # Most needs are met within the known bound, which the first few neighbours show.
        for place in range(size):
            spend(self.monitor, 4 * need.count)
            if fastest_to(self.matrix, need, other, known) <= known:
                lack -= need.offers[other]
                if lack <= 0:
                    need.allowance -= <Py_ssize_t>(place + 1) * need.count
                    need.resume = other if place > 64 else need.resume
                    return known
            other = other + 1 if other + 1 < size else 0
        self.line.restart(size)
        for other in range(size):
            spend(self.monitor, 4 * need.count)
            self.line.items[other].key = fastest_to(self.matrix, need, other, known)
            self.line.items[other].end[0] = other
        need.allowance -= <Py_ssize_t>size * (2 * need.count + 4)
        lack = need.amount
        for place in range(size):
            cell = cell_at(self.line, place)
            lack -= need.offers[cell.end[0]]
            if lack <= 0:
                return min(cell.key - 1, self.limit)
        return self.limit

    cdef Index discover(self, int side, Index node, bint full_too, Index* found) noexcept nogil:
        if self.threshold == BELOW_ALL:
            return 0
        cdef Py_ssize_t words = self.words[side]
        cdef const Word* near = self.bits[side] + node * words
        cdef Word* unseen = self.unseen[1 - side]
        cdef Py_ssize_t word = next_shared(near, unseen, 0, words)
        cdef Index count = 0
        cdef Word new
        while word < words:
            new = near[word] & unseen[word]
            unseen[word] ^= new
            while new:
                found[count] = 64 * word + lowest_bit(new)
                count += 1
                new &= new - 1
            word = next_shared(near, unseen, word + 1, words)
        return count

    cdef void anticipate(self, int side, const Index* nodes, Index count) noexcept nogil:
        cdef Py_ssize_t line
        if count > 2 and self.threshold > BELOW_ALL:
            for line in range(min((self.words[side] + 7) // 8, 16)):
                prefetch(self.bits[side] + nodes[2] * self.words[side] + 8 * line)

    @cython.final
    cdef Word* level_set(self, Index level) noexcept nogil:
        """The receivers at a level. Sets are cleared when first used: most are never reached."""
        cdef Py_ssize_t words = self.words[self.sender]
        if level >= self.levels_in_use:
            memset(
                self.at_level + self.levels_in_use * words,
                0,
                (level + 1 - self.levels_in_use) * words * sizeof(Word),
            )
            self.levels_in_use = level + 1
        return self.at_level + level * words

    cdef void levels_assigned(self, const Index* receivers, Index count) noexcept nogil:
        cdef Index* levels = self.level[1 - self.sender]
        cdef Index place
        self.levels_in_use = 0
        for place in range(count):
            flip_bit(self.level_set(levels[receivers[place]]), receivers[place])

    cdef void raise_receiver(self, Index receiver, Index level) noexcept nogil:
        cdef Index* levels = self.level[1 - self.sender]
        flip_bit(self.level_set(levels[receiver]), receiver)
        if level != FAR:
            flip_bit(self.level_set(level), receiver)
        levels[receiver] = level

    cdef void prefetch_sender(self, Index sender, int stage) noexcept nogil:
        cdef Py_ssize_t words = self.words[self.sender], line
        if stage == 2:
            for line in range(min((words + 7) // 8, 8)):
                prefetch(self.bits[self.sender] + sender * words + 8 * line)

    cdef AdmissibleArc admissible_arc(self, Index sender) noexcept nogil:
        cdef Py_ssize_t words = self.words[self.sender]
        cdef const Word* near = self.bits[self.sender] + sender * words
        cdef Index* level = self.level[self.sender] + sender
        cdef const Word* wanted = self.level_set(level[0])
        cdef Py_ssize_t word = next_shared(near, wanted, self.cursor[sender], words)
        if word < words:
            self.cursor[sender] = word
            return AdmissibleArc(64 * word + lowest_bit(near[word] & wanted[word]), NONE)
        self.cursor[sender] = 0
        level[0] = level[0] + 1 if level[0] + 1 < self.levels_in_use else FAR
        return AdmissibleArc(NONE, NONE)

    cdef Py_ssize_t search_cost(self, int side) noexcept nogil:
        return 8 + self.words[side] // 4
