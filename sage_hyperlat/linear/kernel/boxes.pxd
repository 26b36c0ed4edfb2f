import cython

from .buffers cimport Int

@cython.final
cdef class BoxTest:
    cdef int count, halves
    cdef bint has_point, is_hasty
    cdef Int rows[512]
    cdef Int reach[8]
    cdef int active[9]
    cdef float columns[512]
    cdef float limits[64]
    cdef float values[64]
    cdef float steps[64]
    cdef float factors[9]
    cdef float alphas[8]
    cdef float point[8]
    cdef float entering[8]
    cdef float sides[8]

    @cython.locals(sums=Int[8], weight=Int, greatest=Int, i=cython.int, j=cython.int)
    cdef int _confirms(self, int count) except -1

    @cython.locals(value=cython.float, worst=cython.int, i=cython.int, j=cython.int)
    cdef int _most_broken(self) noexcept

    @cython.locals(value=cython.float, ratio=cython.float, scale=cython.float, leaving=cython.int, i=cython.int,
                   j=cython.int)
    cdef bint _pivot(self, int number, float excess) noexcept

    @cython.locals(unit=cython.float, spread=cython.float, sign=cython.float, best=cython.int, i=cython.int,
                   j=cython.int)
    cdef float _start(self) noexcept

    @cython.locals(is_covered=bint, j=cython.int)
    cdef int _halves_cover(self) except -1

    @cython.locals(value=cython.float, excess=cython.float, side=cython.int, number=cython.int, j=cython.int,
                   _=cython.int)
    cdef int is_covered(self) except -1
