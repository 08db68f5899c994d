from ttp._kernels.in_place.bipartite cimport Bipartite
from ttp._kernels.support.shipment_list cimport ShipmentList


cdef int bound_by_lines(Bipartite graph) except -1 nogil
cdef int bound_by_others(Bipartite graph) except -1 nogil
cdef bint match_first_fit(Bipartite graph) except -1 nogil
cdef bint match_known_pairs(Bipartite graph, ShipmentList start) except -1 nogil
cdef int match_scarcest(Bipartite graph) except -1 nogil
