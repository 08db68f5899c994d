"""From NumPy arrays to the kernels' own lists, and back."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t

from ttp._kernels.common cimport NONE, UNLIMITED, Amount, Cell, Index, Key
from ttp._kernels.plan cimport Plan
from ttp._kernels.route_lists cimport RouteLists
from ttp._kernels.watch cimport Watch, spend

import numpy as np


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
    """Of a C-contiguous array, which the caller must keep alive."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef size_t address = <size_t>view.buf
    PyBuffer_Release(&view)
    return address


cdef RouteLists listed_routes(cells, capacity, shape, int sender, Key limit, Watch watch):
    cdef const Index[::1] rows = cells[0], cols = cells[1]
    cdef const Key[::1] keys = cells[2]
    cdef const Amount* limits = NULL if capacity is None else <Amount*>address_of(capacity)
    cdef RouteLists routes = RouteLists(shape[0], shape[1], sender, limit, watch)
    cdef Py_ssize_t place
    cdef Cell* cell
    with nogil:
        routes.band.restart(keys.shape[0])
        for place in range(keys.shape[0]):
            spend(watch, 1)
            cell = routes.band.items + place
            cell.end[0], cell.end[1], cell.key = rows[place], cols[place], keys[place]
        routes.index_band(limits)
    return routes


cdef Plan plan_from(shipments, bint flipped):
    cdef Plan plan = Plan()
    if shipments is None:
        return plan
    cdef const int64_t[::1] rows = shipments[<int>flipped], cols = shipments[1 - flipped]
    cdef const Amount[::1] amounts = shipments[2]
    cdef Py_ssize_t place
    for place in range(amounts.shape[0]):
        plan.add(rows[place], cols[place], NONE, amounts[place])
    return plan


cdef tuple plan_arrays(Plan plan, bint flipped):
    arrays = tuple([np.empty(plan.count, np.int64) for _ in range(3)])
    cdef int64_t[::1] rows = arrays[0], cols = arrays[1], amounts = arrays[2]
    cdef Py_ssize_t place
    for place in range(plan.count):
        rows[place] = plan.items[place].end[<int>flipped]
        cols[place] = plan.items[place].end[1 - flipped]
        amounts[place] = plan.items[place].amount
    return arrays


cdef object index_array(const Index* nodes, Index count):
    array = np.empty(count, np.int64)
    cdef int64_t[::1] view = array
    cdef Index place
    for place in range(count):
        view[place] = nodes[place]
    return array
