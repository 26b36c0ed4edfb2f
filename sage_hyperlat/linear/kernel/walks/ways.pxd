import cython

from ..buffers cimport Int
from .packed cimport negated, times

@cython.final
cdef class Ways:
    cdef Int n
    cdef readonly object trivial
    cdef object large_times
    cdef public list tables
    cdef readonly dict pairs
    cdef readonly set symmetric
    cdef dict products

    cdef _times(self, left, right, bint is_negated)
    cdef _product(self, left, right)
    cpdef pair(self, matrix, back)
    cpdef link(self, Py_ssize_t source, wall, Py_ssize_t target, matrix, back)

    @cython.locals(own=dict, table=dict, first=tuple, second=tuple)
    cdef _first_detour(self, Py_ssize_t index, wall, dict plans)

    cdef tuple _last_way(self, tuple detour)

    @cython.locals(found=tuple, first=tuple, second=tuple, third=tuple, pair=tuple)
    cpdef detour(self, Py_ssize_t index, wall, tuple foreseen)
