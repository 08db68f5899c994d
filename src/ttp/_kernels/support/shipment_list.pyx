"""A growing list of shipments: how kernels hand plans to each other."""

from libc.string cimport memcpy

from ttp._kernels.support.counting_sort cimport claim, starts_for


cdef int order_by_end(
    ShipmentList plan, const Shipment* items, int side, Index size, Shipment* out
) except -1 nogil:
    cdef Py_ssize_t count = plan.count, place
    cdef Index* starts = starts_for(plan, items.end + side, sizeof(Shipment), count, size, None)
    for place in range(count):
        out[claim(starts, items[place].end[side])] = items[place]
    plan.release(starts)
    return 0


cdef bint is_ordered(const Shipment* items, Py_ssize_t count, int side) noexcept nogil:
    cdef Py_ssize_t place
    cdef Index rise
    for place in range(1, count):
        rise = items[place].end[side] - items[place - 1].end[side]
        if rise < 0 or (rise == 0 and items[place].end[1 - side] < items[place - 1].end[1 - side]):
            return False
    return True


cdef class ShipmentList(Arena):
    def __init__(self):
        self.reserve(64)

    cdef int reserve(self, Py_ssize_t count) except -1 nogil:
        if count > self.room:
            self.items = <Shipment*>self.resized(self.items, count, sizeof(Shipment))
            self.room = count
        return 0

    cdef int add(self, Index row, Index col, Index cell, Amount amount) except -1 nogil:
        if self.count == self.room:
            self.reserve(2 * self.room + 64)
        cdef Shipment* shipment = self.items + self.count
        shipment.end[0] = row
        shipment.end[1] = col
        shipment.cell = cell
        shipment.amount = amount
        self.count += 1
        return 0

    cdef void drop_empty(self) noexcept nogil:
        cdef Py_ssize_t place, kept = 0
        for place in range(self.count):
            self.items[kept] = self.items[place]
            kept += self.items[place].amount > 0
        self.count = kept

    cdef void swap(self, ShipmentList other) noexcept nogil:
        """Exchange contents. `items` is the only block that a plan keeps."""
        self.items, other.items = other.items, self.items
        self.count, other.count = other.count, self.count
        self.room, other.room = other.room, self.room
        self.blocks[0], other.blocks[0] = other.blocks[0], self.blocks[0]
        self.sizes[0], other.sizes[0] = other.sizes[0], self.sizes[0]

    cdef int sort(self, int major_side, const Index* size) except -1 nogil:
        """Order by the node on `major_side`, then by the other."""
        if is_ordered(self.items, self.count, major_side):
            return 0
        cdef Shipment* halfway = <Shipment*>self.take(self.count, sizeof(Shipment))
        cdef int minor_side = 1 - major_side
        if is_ordered(self.items, self.count, minor_side):
            memcpy(halfway, self.items, self.count * sizeof(Shipment))
        else:
            order_by_end(self, self.items, minor_side, size[minor_side], halfway)
        order_by_end(self, halfway, major_side, size[major_side], self.items)
        self.release(halfway)
        return 0
