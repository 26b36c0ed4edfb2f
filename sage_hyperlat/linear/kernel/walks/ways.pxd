import cython
from cpython.object cimport PyObject

from ..buffers cimport Int
from .packed cimport negated, times

cdef extern from "Python.h":
    void PyObject_GC_UnTrack(void* target)

cdef inline tuple _plain(tuple entries):
    """For a new tuple that holds only numbers. The collector then passes over it, and over a dict of such tuples."""
    PyObject_GC_UnTrack(<PyObject*>entries)
    return entries

@cython.final
cdef class Ways:
    cdef Int n
    cdef readonly object trivial
    cdef object large_times
    cdef public list tables
    cdef readonly list steps
    cdef readonly dict pairs, generators
    cdef readonly set symmetric
    cdef dict products

    cdef _times(self, left, right, bint is_negated)
    cdef _product(self, left, right)
    cpdef pair(self, matrix, back)
    cpdef record(self, source, wall, target, matrix, back)

    @cython.locals(own=dict, table=dict, first=tuple, second=tuple)
    cdef _first_detour(self, Py_ssize_t index, wall, dict plans)

    cdef tuple _last_way(self, tuple detour)

    @cython.locals(found=tuple, first=tuple, second=tuple, third=tuple, pair=tuple)
    cpdef take_detour(self, index, wall, tuple foreseen)
