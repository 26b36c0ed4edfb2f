import cython

from ..buffers cimport Int, flatten, packed_height, rows_of, zeros
from ..products cimport flat_product
from .packed cimport stored

cdef enum:
    _PRIME = 2147483647

@cython.locals(halves=Int[::1])
cpdef labels_of(Int[::1] colours)

@cython.locals(result=Int, exponent=Int)
cdef Int _reciprocal(Int residue) noexcept

@cython.locals(factor=Int, j=Int)
cdef int _clear(Int[::1] rows, Int row, Int column, Int width) noexcept

@cython.locals(rows=Int[::1], g=Int[::1], width=Int, rank=Int, new=Int, column=Int, factor=Int, entry=Int, i=Int, j=Int)
cdef Int[::1] _solution(Int[::1] a, Int[::1] b, Int size, Int n)

@cython.locals(g=Int[::1], place=Int, places=dict, i=Int, j=Int)
cpdef matching_map(vectors, labels, others, their_labels, Int n)
