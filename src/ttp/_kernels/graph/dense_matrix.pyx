"""One pass over a dense matrix: a bit for each cell up to a floor, a list up to a ceiling.

The matrix is cut into tiles, and tiles are dealt to a number of stripes that depends on the
shape alone. Threads take whole stripes, so the result is the same for any number of them.
"""

from libc.string cimport memcpy, memset

from ttp._kernels.support.keys cimport (
    TTP_CHECK, TTP_FLOAT64, TTP_INT64, TTP_READ_ON, TTP_SAW_INVALID, TTP_SAW_MISSING, key_in,
    lowest_key, time_of, ttp_compare, ttp_comparer, ttp_time, ttp_widest_path,
)
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport (
    ABOVE_ALL, BELOW_ALL, lowest_bit, prefetch, scramble, words_for,
)

import numpy as np

from ttp._kernels.support.rare_paths import TAKEN
from ttp._common.threads import share_out

cdef enum:
    TILE_ROWS = 64  # one word of the columns' bitmap
    TILE_WORDS = 64  # wide enough to stream, narrow enough to share out a few long rows
    TILE_COLS = 64 * TILE_WORDS
    CELLS_PER_STRIPE = 1 << 18  # fewer are scanned before a thread has started

KINDS = tuple(map(np.dtype, ("float64", "float32", "int64", "int32")))  # in the order of vector.h
WIDEST_PATH = ttp_widest_path()


cdef inline void swap_quarters(Word* block, int width, Word mask) noexcept nogil:
    cdef int group, row
    cdef Word* upper
    cdef Word moved
    for group in range(32 // width):
        upper = block + 2 * width * group
        for row in range(width):
            moved = ((upper[row] >> width) ^ upper[row + width]) & mask
            upper[row] ^= moved << width
            upper[row + width] ^= moved


cdef inline void transpose(Word* block) noexcept nogil:
    """Transpose 64 x 64 bits by swapping ever smaller off-diagonal quarters."""
    swap_quarters(block, 32, 0x00000000FFFFFFFFULL)
    swap_quarters(block, 16, 0x0000FFFF0000FFFFULL)
    swap_quarters(block, 8, 0x00FF00FF00FF00FFULL)
    swap_quarters(block, 4, 0x0F0F0F0F0F0F0F0FULL)
    swap_quarters(block, 2, 0x3333333333333333ULL)
    swap_quarters(block, 1, 0x5555555555555555ULL)


cdef void trim(Stripe* stripe, Key ceiling) noexcept nogil:
    cdef Py_ssize_t place, kept = 0
    if ceiling < stripe.ceiling:
        for place in range(stripe.count):
            stripe.cells[kept] = stripe.cells[place]
            kept += stripe.cells[place].key <= ceiling
        stripe.count = kept
        stripe.ceiling = ceiling


cdef void make_room(Stripe* stripe, Py_ssize_t room) noexcept nogil:
    """The sample misjudged the band: lower the ceiling until a third of the stripe is free."""
    while 3 * stripe.count > 2 * room:
        trim(stripe, stripe.cells[scramble(stripe.count) % stripe.count].key - 1)


cdef class DenseMatrix(Arena):
    """A C-ordered matrix that the caller keeps alive."""

    def __init__(
        self, size_t address, shape, int kind, Key limit, int path, int threads, vet,
        Monitor monitor,
    ):
        self.data = <const char*>address
        self.size[0], self.size[1] = shape
        self.kind, self.limit, self.path, self.threads = kind, limit, path, threads
        self.width = 8 if kind in (TTP_FLOAT64, TTP_INT64) else 4
        self.vet, self.monitor, self.least = vet, monitor, BELOW_ALL
        cdef Py_ssize_t tiles = words_for(self.size[0]) * (self.size[1] // TILE_COLS + 1)
        self.stripe_count = min(
            MOST_STRIPES, tiles, 1 + <Py_ssize_t>self.size[0] * self.size[1] // CELLS_PER_STRIPE
        )

    cdef int sample(self, SortedCells out, Py_ssize_t count) except -1 nogil:
        """The keys of `count` cells, one from each equal stretch of the matrix."""
        cdef Py_ssize_t stretch = <Py_ssize_t>self.size[0] * self.size[1] // count, number
        cdef Py_ssize_t extra = <Py_ssize_t>self.size[0] * self.size[1] % count
        out.restart(count)
        for number in range(count):
            out.items[number].key = (
                number * stretch + number * extra // count + scramble(number) % stretch
            )
        for number in range(count):
            spend(self.monitor, 64)
            prefetch(self.data + out.items[min(number + 16, count - 1)].key * self.width)
            out.items[number].key = key_in(self.data, out.items[number].key, self.kind)
        return 0

    cdef int reserve_band(self, Py_ssize_t budget, SortedCells band) except -1 nogil:
        """The stripes' lists are idle between passes, so the band sorts in them."""
        cdef int number
        self.stripe_room = 2 * budget // self.stripe_count + 256
        band.scratch = <Cell*>self.take(self.stripe_count * self.stripe_room, sizeof(Cell))
        band.borrows_scratch = True
        for number in range(self.stripe_count):
            self.stripes[number].cells = band.scratch + number * self.stripe_room
        return 0

    cdef Key scan(self, Key floor, Key ceiling, Word** bits, SortedCells band) except? -1 nogil:
        """Fill `bits` by row and by column, and `band`. Returns the ceiling that was kept."""
        cdef int number, findings = 0
        cdef Word under_floor = 0
        self.floor = floor
        self.tests_floor = not self.checked and floor == ceiling and floor > lowest_key(self.kind)
        self.bits[0], self.bits[1] = bits[0], bits[1]
        for number in range(self.stripe_count):
            self.stripes[number].count = self.stripes[number].findings = 0
            self.stripes[number].ceiling, self.stripes[number].under_floor = ceiling, 0
        self.share(False, self.stripe_count)
        if floor >= lowest_key(self.kind):
            self.share(True, self.stripe_count)
        else:
            memset(bits[1], 0, self.size[1] * words_for(self.size[0]) * sizeof(Word))
        self.monitor.passes += 1
        if not self.checked:
            self.checked = True
            for number in range(self.stripe_count):
                findings |= self.stripes[number].findings
                under_floor |= self.stripes[number].under_floor
            if self.tests_floor and not under_floor:
                self.least = floor
            self.has_missing = findings & TTP_SAW_MISSING
            if findings & TTP_SAW_INVALID:
                self.report_invalid()
        cdef Key kept = self.collect(band)
        if kept < ceiling:
            with gil:
                TAKEN["band overflow"] += 1
        return kept

    cdef int report_invalid(self) except -1 with gil:
        self.vet()
        return 0

    cdef int share(self, bint mirrors, int parts) except -1 nogil:
        """Scan all stripes, or mirror all parts of the bitmap."""
        cdef int number
        if min(self.threads, parts) > 1:
            return self.share_among_threads(mirrors, parts)
        for number in range(parts):
            if mirrors:
                self.mirror_part(number, True)
            else:
                self.scan_stripe(number, True)
        return 0

    cdef int share_among_threads(self, bint mirrors, int parts) except -1 with gil:
        task = self._mirror_part if mirrors else self._scan_stripe
        share_out(task, range(parts), self.threads, self._abandon)
        return 0

    def _scan_stripe(self, int number, bint polls):
        with nogil:
            self.scan_stripe(number, polls)

    def _mirror_part(self, int number, bint polls):
        with nogil:
            self.mirror_part(number, polls)

    def _abandon(self):
        self.abandoned = True

    cdef int scan_stripe(self, int number, bint polls) except -1 nogil:
        cdef Py_ssize_t across = (self.size[1] - 1) // TILE_COLS + 1, tile = number
        cdef Stripe stripe = self.stripes[number]  # a copy, as neighbours share a cache line
        cdef Index top, left
        while tile < across * words_for(self.size[0]) and not self.abandoned:
            top, left = tile // across * TILE_ROWS, tile % across * TILE_COLS
            self.scan_tile(&stripe, top, left)
            if polls:
                spend(self.monitor, TILE_ROWS * min(self.size[1], TILE_COLS))
            tile += self.stripe_count
        self.stripes[number] = stripe
        return 0

    cdef void scan_tile(self, Stripe* stripe, Index top, Index left) noexcept nogil:
        cdef ttp_compare compare = ttp_comparer(self.path, self.kind)
        cdef int kind = self.kind
        cdef Py_ssize_t cols = self.size[1], count = min(cols - left, TILE_COLS), start
        cdef bint opens = self.floor >= lowest_key(kind), lists
        cdef Word high[TILE_WORDS]
        cdef Word* low
        cdef Word* second
        cdef Word between
        cdef ttp_time bounds[3]
        cdef const char* cells
        cdef Cell* cell
        cdef Index row, word, col
        cdef int flags
        bounds[0], bounds[2] = time_of(self.floor, kind), time_of(self.limit, kind)
        for row in range(top, min(<Py_ssize_t>top + TILE_ROWS, self.size[0])):
            start = row * cols + left
            cells = self.data + start * self.width
            low = self.bits[0] + row * words_for(cols) + left // 64
            bounds[1] = time_of(stripe.ceiling - self.tests_floor, kind)
            lists = stripe.ceiling > self.floor and stripe.ceiling >= lowest_key(kind)
            flags = 0 if self.checked else TTP_CHECK
            if start + count + 63 <= self.size[0] * cols:
                flags |= TTP_READ_ON
            second = &high[0] if lists or self.tests_floor else NULL
            stripe.findings |= compare(cells, count, bounds, flags, low if opens else NULL, second)
            for word in range(words_for(count) if self.tests_floor else 0):
                stripe.under_floor |= high[word]
            if not opens:
                memset(low, 0, words_for(count) * sizeof(Word))
            for word in range(words_for(count) if lists else 0):
                between = high[word] & ~low[word]
                if between and stripe.count + 64 > self.stripe_room:
                    make_room(stripe, self.stripe_room)
                while between:
                    col = 64 * word + lowest_bit(between)
                    between &= between - 1
                    cell = stripe.cells + stripe.count
                    cell.end[0], cell.end[1] = row, left + col
                    cell.key = key_in(cells, col, kind)
                    stripe.count += cell.key <= stripe.ceiling

    cdef int mirror_part(self, int number, bint polls) except -1 nogil:
        """Copy bits from the rows' bitmap to the columns', in squares a cache line wide."""
        cdef Py_ssize_t across = words_for(self.size[1]), down = words_for(self.size[0])
        cdef Py_ssize_t tall = (down + 7) // 8, squares = tall * ((across + 7) // 8)
        cdef Py_ssize_t square, row_word, col_word
        for square in range(
            squares * number // self.stripe_count, squares * (number + 1) // self.stripe_count
        ):
            for row_word in range(square % tall * 8, min(square % tall * 8 + 8, down)):
                for col_word in range(square // tall * 8, min(square // tall * 8 + 8, across)):
                    self.mirror_block(row_word, col_word)
            if polls:
                spend(self.monitor, 1 << 13)
            if self.abandoned:
                break
        return 0

    cdef void mirror_block(self, Py_ssize_t row_word, Py_ssize_t col_word) noexcept nogil:
        cdef Py_ssize_t across = words_for(self.size[1]), down = words_for(self.size[0]), line
        cdef Py_ssize_t rows = min(self.size[0] - 64 * row_word, 64)
        cdef const Word* by_row = self.bits[0] + 64 * row_word * across + col_word
        cdef Word* by_col = self.bits[1] + 64 * col_word * down + row_word
        cdef Word block[64]
        for line in range(rows):
            block[line] = by_row[line * across]
        for line in range(rows, 64):
            block[line] = 0
        transpose(block)
        for line in range(min(self.size[1] - 64 * col_word, 64)):
            by_col[line * down] = block[line]

    cdef Key collect(self, SortedCells band) except? -1 nogil:
        cdef Key ceiling = ABOVE_ALL
        cdef Py_ssize_t count = 0
        cdef Stripe* stripe
        cdef int number
        for number in range(self.stripe_count):
            ceiling = min(ceiling, self.stripes[number].ceiling)
        for number in range(self.stripe_count):
            trim(self.stripes + number, ceiling)
            count += self.stripes[number].count
        band.restart(count)
        count = 0
        for number in range(self.stripe_count):
            stripe = self.stripes + number
            memcpy(band.items + count, stripe.cells, stripe.count * sizeof(Cell))
            count += stripe.count
        return ceiling
