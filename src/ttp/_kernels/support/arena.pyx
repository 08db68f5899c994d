"""An arena: memory that belongs to an object, so that an error or an interrupt frees it."""

from libc.stdint cimport SIZE_MAX, int64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from ttp._kernels.support.types cimport allocate


cdef extern from * nogil:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    #define ttp_fetch_add(counter, change) _InterlockedExchangeAdd64(counter, change)
    #else
    #define ttp_fetch_add(counter, change) __atomic_fetch_add(counter, change, __ATOMIC_RELAXED)
    #endif
    """
    int64_t fetch_add "ttp_fetch_add"(int64_t* counter, int64_t change)

# The bytes in all arenas, which tracemalloc cannot see. Racing threads can only raise the peak.
cdef int64_t held = 0, peak = 0


cdef void count_bytes(int64_t change) noexcept nogil:
    cdef int64_t now = fetch_add(&held, change) + change
    cdef int64_t highest = fetch_add(&peak, 0)
    if now > highest:
        fetch_add(&peak, now - highest)


def bytes_held():
    return fetch_add(&held, 0)


def restart_peak():
    """The most bytes that were held at once since the last call."""
    return fetch_add(&peak, fetch_add(&held, 0) - fetch_add(&peak, 0))


cdef int out_of_memory(Py_ssize_t count, size_t width) except -1 with gil:
    raise MemoryError(f"cannot allocate {count} items of {width} bytes")


cdef class Arena:
    """Base of every kernel: hands out typed arrays that live as long as it does."""

    def __dealloc__(self):
        cdef int slot
        for slot in range(self.block_count):
            if self.blocks[slot] != NULL:
                count_bytes(-<int64_t>self.sizes[slot])
                free(self.blocks[slot])

    cdef void* resized(self, void* block, Py_ssize_t count, size_t width) except NULL nogil:
        """The block with room for `count` items and its content kept; NULL starts a new one."""
        cdef int slot = 0
        while slot < self.block_count and self.blocks[slot] != block:
            slot += 1
        if slot == MOST_BLOCKS or <size_t>count > SIZE_MAX // width:
            out_of_memory(count, width)
        if block != NULL and count * width <= self.sizes[slot]:
            return block
        cdef void* larger = allocate(count * width)
        if larger == NULL:
            out_of_memory(count, width)
        count_bytes(count * width)
        if block != NULL:
            memcpy(larger, block, self.sizes[slot])
            count_bytes(-<int64_t>self.sizes[slot])
            free(block)
        self.blocks[slot], self.sizes[slot] = larger, count * width
        self.block_count = max(self.block_count, slot + 1)
        return larger

    cdef void release(self, void* block) noexcept nogil:
        cdef int slot
        for slot in range(self.block_count):
            if block != NULL and self.blocks[slot] == block:
                count_bytes(-<int64_t>self.sizes[slot])
                self.blocks[slot] = NULL
        free(block)

    cdef void* take(self, Py_ssize_t count, size_t width) except NULL nogil:
        return self.resized(NULL, count, width)

    cdef void* zeros(self, Py_ssize_t count, size_t width) except NULL nogil:
        return memset(self.take(count, width), 0, count * width)

    cdef Index* indices(self, Py_ssize_t count, Index value) except NULL nogil:
        cdef Index* block = <Index*>self.take(count, sizeof(Index))
        cdef Py_ssize_t place
        for place in range(count):
            block[place] = value
        return block
