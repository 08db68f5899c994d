from ttp._kernels.common cimport Index

cdef enum:
    MOST_BLOCKS = 32


cdef class Owner:
    cdef void* blocks[MOST_BLOCKS]
    cdef size_t sizes[MOST_BLOCKS]
    cdef int block_count

    cdef void* resized(self, void* block, Py_ssize_t count, size_t width) except NULL nogil
    cdef void release(self, void* block) noexcept nogil
    cdef void* take(self, Py_ssize_t count, size_t width) except NULL nogil
    cdef void* zeros(self, Py_ssize_t count, size_t width) except NULL nogil
    cdef Index* indices(self, Py_ssize_t count, Index value) except NULL nogil
