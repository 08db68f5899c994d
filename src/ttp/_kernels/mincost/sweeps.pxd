from libc.stdint cimport int64_t

from ttp._kernels.mincost.arc_lists cimport ArcLists
from ttp._kernels.support.heap cimport Heap
from ttp._kernels.support.shipment_store cimport ShipmentStore
from ttp._kernels.support.types cimport Amount, Index


cdef packed struct ShortArc:
    int64_t reduced  # its reduced cost
    Index node


cdef packed struct Reached:  # a node in a sweep
    int64_t distance  # the horizon, until it is reached
    Index previous  # a receiver's sender, or a sender's shipment; NONE where a path begins


cdef class Sweeps(ShipmentStore):
    cdef ArcLists lists
    cdef int64_t horizon  # the search ignores paths of this length or more
    cdef ShortArc* short_arcs  # of the senders: those within the horizon
    cdef Index* first_short
    cdef Reached* reached[2]
    cdef Index* order  # of the nodes as they are settled; a receiver stands as ~node
    cdef Index count
    cdef Heap queue  # of receivers
    cdef Index grounds[2]  # each side's spare node while it is a ground, or else NONE
    cdef Amount hidden[2]  # a ground's true excess, less the token one that makes it a source

    cdef int keep_tight_shipments(self) except -1 nogil
    cdef bint solve(self, bint has_prices, bint is_patient) except -1 nogil
    cdef bint balance(self, Py_ssize_t most_sweeps, bint is_patient) except -1 nogil
    cdef Index turn_round(self) noexcept nogil
    cdef void lower_grounds(self, int64_t fall) noexcept nogil
    cdef int list_short_arcs(self) except -1 nogil
    cdef int64_t search(self, Index goals) except -1 nogil
    cdef bint reprice(self, int64_t distance) noexcept nogil
    cdef int pull(self) except -1 nogil
    cdef int compact(self) except -1 nogil
    cdef int save(self) except -1 nogil
