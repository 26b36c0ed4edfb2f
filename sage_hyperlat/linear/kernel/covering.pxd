import cython

from .balls cimport Balls
from .boxes cimport BoxTest
from .buffers cimport Int, row_of, zeros
from .ellipsoids cimport floor_root

cdef Int _SQUARED_UNIT

@cython.final
cdef class _Cover:
    cdef Balls balls
    cdef BoxTest test
    cdef Int m, size, cutoff, least
    cdef double density
    cdef set seen
    cdef list found
    cdef Int[::1] entries, squares
    cdef Int low[8]
    cdef Int high[8]
    cdef Int middle[8]
    cdef Int chosen[64]

    cdef int _reserve(self, Int count) except -1

    @cython.locals(balls=Balls, level=Int, row=Int, j=Int, gap=Int, value=Int, slack=Int)
    cdef int _list(self, Int first_level, Int depth, Int waste, Int inset) except -1

    @cython.locals(size=Int, least=Int)
    cdef int _narrow(self, Int start, Int end, Int axis, Int low, Int high, Int inset) except -1

    @cython.locals(value=Int, swing=Int, normal=Int)
    cdef int _give_walls(self) except -1

    @cython.locals(adapts=bint, count=Int, cutoff=Int, place=Int, i=Int, j=Int)
    cdef int _is_covered(self, Int start, Int swing) except -1

    @cython.locals(signs=Int, value=Int, own=Int, i=Int, j=Int, k=Int)
    cdef int _sift(self, Int start) except -1

    @cython.locals(j=Int, level=Int, value=Int, wanted=Int, enough=Int, least=Int, shift=Int, deeper=Int)
    cdef int _better_depth(self, Int start, Int depth, bint is_full, Int spread, bint is_tried) except -1

    @cython.locals(radius=cython.double, count=cython.double)
    cdef int _is_small_enough_to_list(self, Int depth) except -1

    cdef int _passes(self, Int start, Int depth, Int spread) except -1

    @cython.locals(j=Int, axis=Int, half=Int, attempt=Int, is_blind=bint, level=Int, spread=Int, finest=Int)
    cdef int visit(self, Int start, Int depth, Int inset) except -1

@cython.locals(cover=_Cover, j=Int)
cpdef needed_cusps(gram, axes, box, closed, halves, depth, density, poll)
