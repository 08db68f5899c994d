"""From NumPy arrays to the kernels' own lists, and back."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer

from ttp._kernels.support.types cimport NONE, UNLIMITED

import numpy as np

cdef object empty = np.empty, INT64 = np.dtype(np.int64)  # a tiny solve notices each lookup


cpdef Amount exact_total(amounts) except? -2:
    """The sum, or -1 if an amount is negative or the sum passes int64."""
    cdef const Amount[:] units = amounts
    cdef Amount total = 0
    cdef Py_ssize_t node
    for node in range(units.shape[0]):
        if not 0 <= units[node] <= UNLIMITED - total:
            return -1
        total += units[node]
    return total


cdef size_t address_of(array) except? 0:
    """The address of a C-contiguous array, which the caller must keep alive."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef size_t address = <size_t>view.buf
    PyBuffer_Release(&view)
    return address


cdef object new_integers(shape, int64_t** start):
    """An array of int64 for the caller to fill from `start`."""
    array = empty(shape, INT64)
    start[0] = <int64_t*>address_of(array)
    return array


cdef ShipmentList plan_from(shipments, bint flipped):
    cdef ShipmentList plan = ShipmentList()
    if shipments is None:
        return plan
    cdef const int64_t[::1] rows = shipments[<int>flipped], cols = shipments[1 - flipped]
    cdef const Amount[::1] amounts = shipments[2]
    cdef Py_ssize_t place
    for place in range(amounts.shape[0]):
        plan.add(rows[place], cols[place], NONE, amounts[place])
    return plan


cdef tuple plan_arrays(ShipmentList plan, bint flipped):
    cdef int64_t* rows
    cdef int64_t* cols
    cdef int64_t* amounts
    count = plan.count
    arrays = new_integers(count, &rows), new_integers(count, &cols), new_integers(count, &amounts)
    cdef Py_ssize_t place
    for place in range(plan.count):
        rows[place] = plan.items[place].end[<int>flipped]
        cols[place] = plan.items[place].end[1 - flipped]
        amounts[place] = plan.items[place].amount
    return arrays


cdef object index_array(const Index* nodes, Index count):
    cdef int64_t* view
    array = new_integers(count, &view)
    cdef Index place
    for place in range(count):
        view[place] = nodes[place]
    return array
