import cython
from libc.string cimport memcpy

from .buffers cimport Int

cdef float _SQUARE

cdef inline int _bits(float value) noexcept:
    cdef int bits
    memcpy(&bits, &value, 4)
    return bits

cdef int _ordinal(float value) noexcept

@cython.final
cdef class BoxTest:
    cdef float columns[896]
    cdef float limits[128]
    cdef float steps[64]
    cdef float alphas[8]
    cdef float point[8]
    cdef float entering[8]
    cdef float leaving[8]
    cdef float sides[8]
    cdef int places[896]
    cdef Int values[128]
    cdef Int reach[8]
    cdef float factors[9]
    cdef float unit[15]
    cdef int active[9]
    cdef int count, halves
    cdef bint has_point
    cdef float depth

    @cython.locals(sums=Int[7], weight=Int, greatest=Int, factor=Int, largest=cython.float, scale=cython.float,
                   number=cython.int, i=cython.int, j=cython.int)
    cdef int _confirms(self, int count) except -1

    @cython.locals(value=cython.float, j=cython.int)
    cdef inline float _take(self, int number) noexcept

    @cython.locals(worst=cython.int, tolerance=cython.float, j=cython.int)
    cdef inline float _take_side(self) noexcept

    @cython.locals(value=cython.float, other=cython.float, worst=cython.int, i=cython.int)
    cdef int _most_broken(self) noexcept

    @cython.locals(value=cython.float, other=cython.float, ratio=cython.float, scale=cython.float, least=cython.float,
                   tiny=cython.float, best=cython.int, i=cython.int, j=cython.int)
    cdef bint _pivot(self, int number, float excess) noexcept

    @cython.locals(unit=cython.float, twice=cython.float, spread=cython.float, sign=cython.float, slope=cython.float,
                   side=cython.float, top=cython.float, least=Int, padded=cython.int, best=cython.int, i=cython.int,
                   j=cython.int)
    cdef float _start(self) noexcept

    @cython.locals(is_covered=bint, j=cython.int)
    cdef int _halves_cover(self) except -1

    @cython.locals(spread=cython.float, tolerance=cython.float, excess=cython.float, number=cython.int, j=cython.int,
                   is_broken=bint, _=cython.int)
    cdef int is_covered(self) except -1
