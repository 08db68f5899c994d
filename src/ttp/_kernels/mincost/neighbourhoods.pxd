from ttp._kernels.mincost.depot_network cimport DepotNetwork
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.types cimport Index


cdef class Neighbourhoods(Arena):
    cdef Index* depots  # those that have load, in order
    cdef Index* customers
    cdef Index depot_count, customer_count
    cdef Index* rank  # each depot's place in the order, or NONE

    cdef int order_depots(self, DepotNetwork network) except -1 nogil
    cdef int order_customers(self, DepotNetwork network) except -1 nogil
