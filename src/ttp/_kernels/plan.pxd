from ttp._kernels.common cimport Amount, Index, Shipment
from ttp._kernels.owner cimport Owner


cdef class Plan(Owner):
    cdef Shipment* items
    cdef Py_ssize_t count, room

    cdef int reserve(self, Py_ssize_t count) except -1 nogil
    cdef int add(self, Index row, Index col, Index cell, Amount amount) except -1 nogil
    cdef void drop_empty(self) noexcept nogil
    cdef void swap(self, Plan other) noexcept nogil
    cdef int sort(self, int major_side, const Index* size) except -1 nogil
