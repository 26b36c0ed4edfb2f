import cython
from libc.math cimport sqrt

from ..buffers cimport Int, flatten, magnitude, require_small_sum

@cython.final
cdef class Levels:
    cdef Int[::1] gram
    cdef Int basis[26][26]
    cdef Int form[26][26]
    cdef Int lifts[26][26]
    cdef Int triangle[26][26]
    cdef double mu[26][26]
    cdef Int heights[26]
    cdef double norms[26]
    cdef Int row[26]
    cdef readonly Int n
    cdef Int count, denominator, precision, excess, in_gram, largest

    cdef inline int _subtract(self, Int target, Int source, Int factor) except -1
    cdef inline int _swap(self, Int one, Int other) except -1

    @cython.locals(pivot=Int, least=Int, others=Int)
    cdef int _gather(self) except -1

    @cython.locals(total=Int, in_basis=Int, in_form=Int, in_row=Int)
    cdef int _restrict(self) except -1

    @cython.locals(good=Int, rest=cython.double, product=cython.double)
    cdef int _orthogonalise(self, double margin) except -1

    cdef inline int _size_reduce(self, Int k, Int count) except -1

    @cython.locals(k=Int)
    cdef int _reduce(self, Int count) except -1

    @cython.locals(largest=Int, unit=Int, entry=Int)
    cdef int _bound_from_below(self) except -1

    @cython.locals(total=Int)
    cpdef int move_to(self, height) except -1

cdef Int _rounded(double value) except? -1
