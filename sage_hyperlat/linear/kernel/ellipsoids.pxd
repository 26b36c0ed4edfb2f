import cython

from .buffers cimport Int, flatten, rows_of, zeros

@cython.locals(root=Int)
cdef Int _isqrt(Int value) except -1

@cython.locals(rows=list, top=list, row=list)
cpdef eliminate(positive)

@cython.locals(offsets=list, row=list)
cpdef complete_squares(rows, minors, linear, constant)

cpdef enumerate_points(triangle, centres, scaled_weights, Int budget, quadratic, Int factor, linear_part,
                       Int constant, Int low, Int high, bint half, Int max_nodes, Int max_points, poll)
