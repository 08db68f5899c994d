# Between the times in a matrix and their keys. _solver/times/scale.py does the same in NumPy.

from libc.stdint cimport INT32_MAX, INT32_MIN, INT64_MAX, int32_t, int64_t

from ttp._kernels.support.types cimport ABOVE_ALL, BELOW_ALL, Key, Word


cdef extern from "vector.h" nogil:
    enum:
        TTP_FLOAT64, TTP_FLOAT32, TTP_INT64, TTP_INT32
        TTP_CHECK, TTP_READ_ON, TTP_SAW_INVALID, TTP_SAW_MISSING

    ctypedef union ttp_time:
        double f64
        float f32
        int64_t i64
        int32_t i32

    ctypedef int (*ttp_compare)(
        const void*, Py_ssize_t, const ttp_time*, int, Word*, Word*
    ) noexcept nogil
    int ttp_widest_path()
    ttp_compare ttp_comparer(int path, int kind)


cdef inline Key key_in(const char* cells, Py_ssize_t place, int kind) noexcept nogil:
    """A float's key is its bit pattern without the sign, negated if the float is negative."""
    cdef ttp_time time
    if kind == TTP_FLOAT64:
        time.f64 = (<const double*>cells)[place]
        if time.f64 != time.f64:
            return ABOVE_ALL
        return time.i64 if time.i64 >= 0 else -(time.i64 & INT64_MAX)
    if kind == TTP_FLOAT32:
        time.f32 = (<const float*>cells)[place]
        if time.f32 != time.f32:
            return ABOVE_ALL
        return time.i32 if time.i32 >= 0 else -(time.i32 & INT32_MAX)
    if kind == TTP_INT64:
        return (<const int64_t*>cells)[place]
    return (<const int32_t*>cells)[place]


cdef inline Key lowest_key(int kind) noexcept nogil:
    if kind == TTP_FLOAT64:
        return -0x7FF0000000000000LL
    if kind == TTP_FLOAT32:
        return -0x7F800000
    return BELOW_ALL + 1 if kind == TTP_INT64 else INT32_MIN


cdef inline ttp_time time_of(Key key, int kind) noexcept nogil:
    cdef ttp_time time
    key = max(key, lowest_key(kind))
    if kind == TTP_FLOAT64:
        time.i64 = key if key >= 0 else -key | BELOW_ALL
    elif kind == TTP_FLOAT32:
        time.i32 = <int32_t>key if key >= 0 else <int32_t>-key | INT32_MIN
    elif kind == TTP_INT64:
        time.i64 = key
    else:
        time.i32 = <int32_t>key
    return time
