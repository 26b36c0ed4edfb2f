import cython

from ..buffers cimport Int, flatten, row_of, rows_of, zeros
from .links cimport Link
from .points cimport Points

@cython.final
cdef class _Vertices:
    cdef Int k, gap, level, minor, determinant
    cdef Int[::1] gram, shadow, marks, dual, products, coefficients, point
    cdef Points points
    cdef Link link
    cdef list critical

    @cython.locals(total=Int)
    cdef Int _product(self, Int known, Int row) except *

    @cython.locals(total=Int)
    cdef int _fix(self, Int row, Int bits) except -1

    @cython.locals(total=Int, i=Int, j=Int)
    cdef tuple _moves(self, Int bits)

    @cython.locals(count=Int, number=Int, vectors=Int[::1])
    cdef int _extend(self, Int row, Int bits) except -1

    @cython.locals(excess=Int, pull=Int, c=Int, j=Int)
    cdef int _fill_alcove(self, Int node, Int rest, Int norm) except -1

@cython.locals(vertices=_Vertices)
cpdef critical_vertices(layer, diagram, poll)

@cython.locals(vertices=_Vertices, bits=Int, rest=Int)
cpdef moves(layer, diagram, parts, poll)
