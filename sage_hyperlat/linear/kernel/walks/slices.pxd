import cython
from libc.math cimport sqrt

from ..buffers cimport Int, flatten, magnitude, make_primitive, require_small_sum, row_of, zeros
from .levels cimport Levels

@cython.final
cdef class Slicer:
    cdef Levels levels
    cdef Int[::1] classes, norms, form, vector
    cdef Int point[26]
    cdef Int start[26]
    cdef Int values[26]
    cdef Int rooms[26]
    cdef Int steps[26]
    cdef double reciprocals[26]
    cdef double scale
    cdef Int nodes

    @cython.locals(in_point=Int, total=Int)
    cdef int _keep(self, Int square, dict found) except -1

    @cython.locals(value=Int, back=Int)
    cdef inline int _begin(self, Int i, Int shift) except -1

    @cython.locals(value=Int, room=Int, size=Int, i=Int)
    cdef int _search(self, Int norm, dict found, poll) except -1

    @cython.locals(total=Int)
    cdef inline int _set_start(self, Int family, Int i) except -1

    @cython.locals(height=Int, family=Int)
    cpdef lines(self, list heights, poll)

@cython.locals(first=Int, total=Int, is_common=cython.bint)
cpdef common_values(Int[::1] forms, Int[::1] ends, point, Int constant)
