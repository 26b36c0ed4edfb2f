import cython

from ..buffers cimport Int, enlarged, zeros
from ..ellipsoids cimport floor_root

@cython.final
cdef class Points:
    cdef object chart_of, poll
    cdef Int[::1] chart, found
    cdef Int bits, nodes, count, walls, scale, level, forms, step, bound, middle, unit, top, gap, own
    cdef bint is_exact
    cdef Int order[9]
    cdef Int marks[9]
    cdef Int diagonal[8]
    cdef Int weights[8]
    cdef Int centre[8]
    cdef Int point[8]
    cdef Int offset[8]
    cdef Int place[8]
    cdef Int pulls[9][8]
    cdef Int factors[9][8]
    cdef Int metric[9][8]
    cdef Int sums[9][8]

    cdef int begin(self, Int bits, Int level) except -1

    @cython.locals(mark=Int, last=Int)
    cdef int add_form(self, Int constant, Int[::1] coefficients, Int start) except -1

    cdef int on_sphere(self, Int norm) except -1
    cdef int in_tube(self, Int step, Int middle, Int gap) except -1

    @cython.locals(height=Int, total=Int, i=Int, j=Int)
    cdef inline Int height(self) except *

    @cython.locals(mark=Int, height=Int, i=Int)
    cdef inline int _examine(self, Int c, Int value) except -1

    @cython.locals(start=Int)
    cdef inline int _keep(self, Int c, Int height) except -1

    cdef inline int count_node(self) except -1
    cdef inline int _take(self, Int i, Int c, Int value) except -1

    @cython.locals(diagonal=Int, square=Int, root=Int)
    cdef inline int _solve(self, Int room, Int pull) except -1

    @cython.locals(pull=Int, diagonal=Int, room=Int, c=Int, z=Int, added=Int, stride=Int, weight=Int)
    cdef int _extend(self, Int i, Int value) except -1

    @cython.locals(rest=Int)
    cdef int write(self, Int number, Int[::1] target, Int start) except -1
