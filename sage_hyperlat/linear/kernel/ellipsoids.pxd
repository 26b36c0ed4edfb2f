import cython
from libc.math cimport sqrt

from .bases cimport reduce_in_place
from .buffers cimport Int, divisor, flatten, row_of, rows_of, units, zeros

@cython.locals(root=Int)
cdef Int floor_root(Int value) except -1

@cython.locals(rows=list, top=list, row=list)
cpdef eliminate(positive)

@cython.locals(offsets=list, row=list)
cpdef complete_squares(rows, minors, linear, constant)

cpdef enumerate_points(triangle, centres, scaled_weights, Int budget, quadratic, Int factor, linear_part,
                       Int constant, Int low, Int high, bint half, Int max_nodes, Int max_points, poll)

@cython.locals(coset=Int, last=Int, norm=Int, budget=Int, entry=Int)
cpdef enumerate_slices(triangle, scaled_weights, quadratic, Int denominator, Int[::1] offsets, coordinates, slices,
                       Int max_points, poll)

@cython.locals(x=Int[::1], last=Int[::1], room=Int[::1], shift=Int[::1], slack=Int[::1], value=Int[::1],
               slope=Int[::1])
cdef bint _descend(Int[::1] mu, Int[::1] centre, Int[::1] weights, Int[::1] form, Int[::1] linear, Int[::1] work,
                   Int n, Int budget, Int first_slack, Int factor, Int constant, Int low, Int high, bint half,
                   Int max_nodes, Int max_points, poll, list points) except -1

cpdef points_in_ball(quadratic, point, Int norm, Int bound, poll)
