from libc.stdint cimport int64_t

from ttp._kernels.support.types cimport Index


cdef extern from "relax.h" nogil:
    ctypedef struct UpwardGraph "ttp_upward_graph":
        const int64_t* starts
        const Index* uppers
        const int64_t* ticks
        Py_ssize_t stride
        const Index* numbers


cdef UpwardGraph upward_graph(arrays) except *
