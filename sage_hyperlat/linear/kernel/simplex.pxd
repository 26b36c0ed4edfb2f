import cython

from .buffers cimport Int, flatten, zeros

cdef Int _entering(Int[::1] vectors, Int[::1] prices, Int[::1] skipped, Int size, Int n, bint is_careful) except -2
cdef Int _leaving(Int[::1] table, Int[::1] column, Int[::1] basic, Int n) except -2
cdef bint _is_combination(Int[::1] vectors, Int[::1] skipped, Int size, Int n, Int index) except -1

@cython.locals(index=Int)
cpdef redundant(rows, questions, poll)

cdef Int _relaxation(Int[::1] products, Int[::1] heights, Int[::1] values, Int size, Int i) except -2
