import cython

from .buffers cimport Int, divisor, flatten, units, zeros

cdef Int _leaving(Int[::1] values, Int[::1] basic, Int[::1] skipped, Int n, bint is_careful) except -2
cdef Int _entering(Int[::1] vectors, Int[::1] table, Int[::1] skipped, Int size, Int n, Int row, Int sign,
                   bint is_careful) except -2
cdef int _express(Int[::1] vectors, Int index, Int[::1] table, Int[::1] values, Int n) except -1
cdef Int _exchange(Int[::1] table, Int[::1] column, Int n, Int row, Int determinant) except -1

@cython.locals(index=Int)
cpdef redundant(rows, questions, poll)
