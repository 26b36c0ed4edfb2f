import cython

from ..buffers cimport Int, enlarged, zeros
from .packed cimport negated, times

cdef enum:
    _REMEMBERED = 4096

@cython.final
cdef class Numbering:
    cdef Int n
    cdef object large_times, invert
    cdef list walls, matrices
    cdef dict wall_numbers, matrix_numbers
    cdef Int[::1] inverses, products

    cdef _times(self, left, Int right, bint is_negated)

    @cython.locals(number=Int)
    cdef Py_ssize_t wall(self, packed, bint may_be_new) except -2

    @cython.locals(number=Int, other=Int)
    cdef Py_ssize_t _add_pair(self, matrix, back) except -1

    cdef Py_ssize_t matrix(self, packed) except -1
    cdef Py_ssize_t _place(self, Int first, Int second, Int third) noexcept
    cdef Py_ssize_t _recalled(self, Int place, Int first, Int second, Int third) except -2
    cdef Py_ssize_t _remember(self, Int place, Int first, Int second, Int third, Int result) except -1

    @cython.locals(even=Int, sign=Int, place=Int, image=Int)
    cdef Py_ssize_t image(self, Int wall, Int matrix, bint may_be_new) except -2

    cdef _packed_product(self, Int first, Int second, Int third)

    @cython.locals(place=Int, number=Int)
    cdef Py_ssize_t product(self, Int first, Int second, Int third) except -1
