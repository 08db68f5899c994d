from ttp._kernels.common cimport Amount, Index, Key
from ttp._kernels.plan cimport Plan
from ttp._kernels.route_lists cimport RouteLists
from ttp._kernels.watch cimport Watch


cpdef Amount exact_total(amounts) except? -2
cdef size_t address_of(array) except? 0
cdef RouteLists listed_routes(cells, capacity, shape, int sender, Key limit, Watch watch)
cdef Plan plan_from(shipments, bint flipped)
cdef tuple plan_arrays(Plan plan, bint flipped)
cdef object index_array(const Index* nodes, Index count)
