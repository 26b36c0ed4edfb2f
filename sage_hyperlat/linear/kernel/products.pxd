import cython

from .buffers cimport Int, flatten, magnitude, make_primitive, require_small_sum, rows_of, zeros

cdef Int[::1] flat_product(Int[::1] a, Int[::1] b, Int height, Int inner, Int width)

@cython.locals(one=Int, other=Int, total=Int)
cdef tuple _small_product(left, right, Int width)

cpdef exact_quotient(left, middle, right, Int divisor)
