"""One pass over a dense matrix: a bit for each cell up to a floor, a list up to a ceiling.

The matrix is cut into tiles, and tiles are dealt to a number of stripes that depends on the
shape alone. Threads take whole stripes, so the result is the same for any number of them.
"""

from libc.stdint cimport INT32_MAX, INT32_MIN, INT64_MAX, int32_t, int64_t
from libc.string cimport memcpy, memset

from ttp._kernels.cells cimport Cells
from ttp._kernels.common cimport (
    ABOVE_ALL, BELOW_ALL, Cell, Index, Key, Word, lowest_bit, scramble, words_for,
)
from ttp._kernels.owner cimport Owner
from ttp._kernels.watch cimport Watch, spend

from ttp._threads import share_out


cdef extern from "vector.h" nogil:
    enum:
        TTP_FLOAT64, TTP_FLOAT32, TTP_INT64, TTP_INT32
        TTP_CHECK, TTP_READ_ON, TTP_SAW_INVALID, TTP_SAW_MISSING

    ctypedef union ttp_time:
        double f64
        float f32
        int64_t i64
        int32_t i32

    ctypedef int (*ttp_compare)(
        const void*, Py_ssize_t, const ttp_time*, int, Word*, Word*
    ) noexcept nogil
    int ttp_widest_path()
    ttp_compare ttp_comparer(int path, int kind)


cdef enum:
    TILE_ROWS = 64
    TILE_WORDS = 64
    TILE_COLS = 64 * TILE_WORDS
    CELLS_PER_STRIPE = 1 << 18

WIDEST_PATH = ttp_widest_path()


cdef inline Key key_in(const char* cells, Py_ssize_t place, int kind) noexcept nogil:
    """A float's key is its bit pattern without the sign, negated if the float is negative."""
    cdef ttp_time time
    if kind == TTP_FLOAT64:
        time.f64 = (<const double*>cells)[place]
        if time.f64 != time.f64:
            return ABOVE_ALL
        return time.i64 if time.i64 >= 0 else -(time.i64 & INT64_MAX)
    if kind == TTP_FLOAT32:
        time.f32 = (<const float*>cells)[place]
        if time.f32 != time.f32:
            return ABOVE_ALL
        return time.i32 if time.i32 >= 0 else -(time.i32 & INT32_MAX)
    if kind == TTP_INT64:
        return (<const int64_t*>cells)[place]
    return (<const int32_t*>cells)[place]


cdef inline Key lowest_key(int kind) noexcept nogil:
    if kind == TTP_FLOAT64:
        return -0x7FF0000000000000LL
    if kind == TTP_FLOAT32:
        return -0x7F800000
    return BELOW_ALL + 1 if kind == TTP_INT64 else INT32_MIN


cdef inline ttp_time time_of(Key key, int kind) noexcept nogil:
    cdef ttp_time time
    key = max(key, lowest_key(kind))
    if kind == TTP_FLOAT64:
        time.i64 = key if key >= 0 else -key | BELOW_ALL
    elif kind == TTP_FLOAT32:
        time.i32 = <int32_t>key if key >= 0 else <int32_t>-key | INT32_MIN
    elif kind == TTP_INT64:
        time.i64 = key
    else:
        time.i32 = <int32_t>key
    return time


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


cdef class Matrix(Owner):
    """A C-ordered matrix that the caller keeps alive."""

    def __init__(
        self, size_t address, shape, int kind, Key limit, int path, int threads, vet, Watch watch
    ):
        self.data = <const char*>address
        self.size[0], self.size[1] = shape
        self.kind, self.limit, self.path, self.threads = kind, limit, path, threads
        self.vet, self.watch = vet, watch
        cdef Py_ssize_t tiles = words_for(self.size[0]) * (self.size[1] // TILE_COLS + 1)
        self.stripe_count = min(
            MOST_STRIPES, tiles, 1 + <Py_ssize_t>self.size[0] * self.size[1] // CELLS_PER_STRIPE
        )

    cdef Key key_at(self, Py_ssize_t row, Py_ssize_t col) noexcept nogil:
        return key_in(self.data, row * self.size[1] + col, self.kind)

    cdef int sample(self, Cells out, Py_ssize_t count) except -1 nogil:
        """The keys of `count` cells, one from each equal stretch of the matrix."""
        cdef Py_ssize_t stretch = <Py_ssize_t>self.size[0] * self.size[1] // count, number
        cdef Py_ssize_t extra = <Py_ssize_t>self.size[0] * self.size[1] % count
        out.restart(count)
        for number in range(count):
            spend(self.watch, 64)
            out.items[number].key = key_in(
                self.data,
                number * stretch + number * extra // count + scramble(number) % stretch,
                self.kind,
            )
        return 0

    cdef int reserve_band(self, Py_ssize_t budget) except -1 nogil:
        cdef int number
        self.stripe_room = 2 * budget // self.stripe_count + 256
        for number in range(self.stripe_count):
            self.stripes[number].cells = <Cell*>self.take(self.stripe_room, sizeof(Cell))
        return 0

    cdef Key scan(self, Key floor, Key ceiling, Word** bits, Cells band) except? -1 nogil:
        """Fill `bits` by row and by column, and `band`. Returns the ceiling that was kept."""
        cdef int number, findings = 0
        self.floor = floor
        self.bits[0], self.bits[1] = bits[0], bits[1]
        for number in range(self.stripe_count):
            self.stripes[number].count = self.stripes[number].findings = 0
            self.stripes[number].ceiling = ceiling
        if min(self.threads, self.stripe_count) > 1:
            self.scan_on_threads()
        else:
            for number in range(self.stripe_count):
                self.scan_stripe(number, True)
        self.watch.passes += 1
        if not self.checked:
            self.checked = True
            for number in range(self.stripe_count):
                findings |= self.stripes[number].findings
            self.has_missing = findings & TTP_SAW_MISSING
            if findings & TTP_SAW_INVALID:
                self.report_invalid()
        return self.collect(band)

    cdef int report_invalid(self) except -1 with gil:
        self.vet()
        return 0

    cdef int scan_on_threads(self) except -1 with gil:
        share_out(self._scan_stripe, range(self.stripe_count), self.threads, self._abandon)
        return 0

    def _scan_stripe(self, int number, bint polls):
        with nogil:
            self.scan_stripe(number, polls)

    def _abandon(self):
        self.abandoned = True

    cdef int scan_stripe(self, int number, bint polls) except -1 nogil:
        cdef Py_ssize_t across = (self.size[1] - 1) // TILE_COLS + 1, tile = number
        cdef Stripe stripe = self.stripes[number]  # a copy, as neighbours share a cache line
        cdef Index top, left
        while tile < across * words_for(self.size[0]) and not self.abandoned:
            top, left = tile // across * TILE_ROWS, tile % across * TILE_COLS
            self.scan_tile(&stripe, top, left)
            self.mirror_tile(top, left)
            if polls:
                spend(self.watch, TILE_ROWS * min(self.size[1], TILE_COLS))
            tile += self.stripe_count
        self.stripes[number] = stripe
        return 0

    cdef void scan_tile(self, Stripe* stripe, Index top, Index left) noexcept nogil:
        cdef ttp_compare compare = ttp_comparer(self.path, self.kind)
        cdef int kind = self.kind, width = 8 if kind in (TTP_FLOAT64, TTP_INT64) else 4
        cdef Py_ssize_t cols = self.size[1], count = min(cols - left, TILE_COLS), start
        cdef bint opens = self.floor >= lowest_key(kind), lists
        cdef Word high[TILE_WORDS]
        cdef Word* low
        cdef Word between
        cdef ttp_time bounds[3]
        cdef const char* cells
        cdef Cell* cell
        cdef Index row, word, col
        cdef int flags
        bounds[0], bounds[2] = time_of(self.floor, kind), time_of(self.limit, kind)
        for row in range(top, min(<Py_ssize_t>top + TILE_ROWS, self.size[0])):
            start = row * cols + left
            cells = self.data + start * width
            low = self.bits[0] + row * words_for(cols) + left // 64
            bounds[1] = time_of(stripe.ceiling, kind)
            lists = stripe.ceiling > self.floor and stripe.ceiling >= lowest_key(kind)
            flags = 0 if self.checked else TTP_CHECK
            if start + count + 63 <= self.size[0] * cols:
                flags |= TTP_READ_ON
            stripe.findings |= compare(
                cells, count, bounds, flags, low if opens else NULL, &high[0] if lists else NULL
            )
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

    cdef void mirror_tile(self, Index top, Index left) noexcept nogil:
        """Copy a tile's bits from the rows' bitmap to the columns'."""
        cdef Py_ssize_t across = words_for(self.size[1]), down = words_for(self.size[0]), word
        cdef int rows = min(self.size[0] - top, TILE_ROWS), line
        cdef Word block[64]
        cdef Word any_bit
        for word in range(left // 64, min(left // 64 + TILE_WORDS, across)):
            any_bit = 0
            for line in range(rows):
                block[line] = self.bits[0][(top + line) * across + word]
                any_bit |= block[line]
            for line in range(rows, 64):
                block[line] = 0
            if any_bit:
                transpose(block)
            for line in range(min(self.size[1] - 64 * word, 64)):
                self.bits[1][(64 * word + line) * down + top // 64] = block[line]

    cdef Key collect(self, Cells band) except? -1 nogil:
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
