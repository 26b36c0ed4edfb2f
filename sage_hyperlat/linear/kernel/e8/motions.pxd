import cython

from ..buffers cimport Int, flatten, rows_of, zeros

@cython.final
cdef class Motions:
    cdef Int gap
    cdef Int[::1] marks, dual, cartan, shift, pulls

    @cython.locals(level=Int, norm=Int, total=Int)
    cdef int _translate(self, Int[::1] flat, Int height) except -1

    @cython.locals(total=Int)
    cdef int _aim(self, Int[::1] point, Int start, Int level) except -1

    @cython.locals(total=Int)
    cdef inline Int _product(self, Int[::1] flat, Int row, Int node) except *

    @cython.locals(product=Int)
    cdef int _reflect(self, Int[::1] flat, Int height, Int node) except -1

    cpdef reflected(self, rows, Int node)
    cpdef translated(self, rows, point, bint is_step)

    @cython.locals(height=Int, first=Int, node=Int, product=Int, is_moved=cython.bint)
    cpdef dominant(self, rows, Int count)
