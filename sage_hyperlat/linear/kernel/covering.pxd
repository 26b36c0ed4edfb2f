import cython

from .balls cimport Balls
from .boxes cimport BoxTest
from .buffers cimport Int, enlarged, row_of, zeros
from .ellipsoids cimport floor_root

cdef Int _SQUARED_UNIT

@cython.final
cdef class _Cover:
    cdef Balls balls
    cdef BoxTest test
    cdef Int m, size, least, depth, usual, visits, next_probe
    cdef double density
    cdef set seen
    cdef list found
    cdef Int[::1] entries, rooms
    cdef Int low[8]
    cdef Int high[8]
    cdef Int middle[8]
    cdef Int chosen[128]

    cdef inline int _reserve(self, Int count) except -1

    @cython.locals(row=Int)
    cdef int _give_room(self, Int first, Int waste) except -1

    @cython.locals(row=Int, j=Int, place=Int, gap=Int, offset=Int, value=Int, slack=Int)
    cdef int _enter(self, Int first) except -1

    cdef inline Int _middle(self, Int j) noexcept

    @cython.locals(j=Int)
    cdef inline int _aim_at_box(self) except -1

    @cython.locals(first=Int, waste=Int, level=Int)
    cdef int _list(self) except -1

    @cython.locals(size=Int, end=Int, least=Int, shift=Int, old_middle=Int, middle=Int, sign=Int, cut=Int, removed=Int,
                   change=Int, row=Int, beyond=Int, before=Int, after=Int, value=Int, slack=Int)
    cdef int _narrow(self, Int start, Int axis, Int low, Int high) except -1

    @cython.locals(value=Int, swing=Int, normal=Int)
    cdef int _give_walls(self) except -1

    @cython.locals(count=Int, cutoff=Int, place=Int, row=Int, j=Int)
    cdef int _is_covered(self, Int start, Int spread) except -1

    @cython.locals(level=Int, other=Int, k=Int)
    cdef int _look_at(self, Int row) except -1

    @cython.locals(top=Int, first=Int, i=Int, level=Int, row=Int)
    cdef int _sift(self, Int start) except -1

    @cython.locals(depth=Int, j=Int, offset=Int)
    cdef inline Int _depth_in(self, Int row) noexcept

    @cython.locals(reach=Int)
    cdef inline Int _failed_at(self, Int j) except? 0

    @cython.locals(known=Int, j=Int, first=Int, work=Int, place=Int, deepest=Int)
    cdef int _probe(self, Int start, Int spread) except -1

    @cython.locals(smallest=Int, level=Int, listed=Int, square=Int, count=Int, inner=Int, row=Int)
    cdef Int _push_deeper(self, Int wanted, Int spread) except 0

    @cython.locals(radius=cython.double, count=cython.double)
    cdef int _is_small_enough_to_list(self) except -1

    @cython.locals(depth=Int, _=Int)
    cdef int _passes(self, Int start, Int spread) except -1

    @cython.locals(axis=Int, j=Int, most=Int, offset=Int, error=Int)
    cdef int _best_axis(self) except -1

    @cython.locals(j=Int, axis=Int, spread=Int, end=Int, count=Int, low=Int, high=Int, cut=Int)
    cdef int visit(self, Int start, bint is_listed) except -1

@cython.locals(cover=_Cover, j=Int)
cpdef needed_cusps(gram, axes, box, closed, halves, level, density, poll)
