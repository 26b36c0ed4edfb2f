import cython

from ..buffers cimport Int, flatten, packed_height, rows_of, zeros
from ..matching cimport mix
from ..products cimport flat_product
from .packed cimport stored

cdef enum:
    _PRIME = 2147483647
    _EFFORT_OF_A_SOLUTION = 8

@cython.locals(halves=Int[::1])
cpdef labels_of(Int[::1] colours)

@cython.locals(result=Int, exponent=Int)
cdef Int _reciprocal(Int residue) noexcept

@cython.locals(factor=Int, j=Int)
cdef int _clear(Int[::1] rows, Int row, Int column, Int width) noexcept

@cython.locals(rows=Int[::1], g=Int[::1], width=Int, rank=Int, new=Int, column=Int, factor=Int, entry=Int, i=Int, j=Int)
cdef Int[::1] _solution(Int[::1] a, Int[::1] b, Int size, Int n)

cdef class _Matcher:
    cdef Int n, size, mask, effort
    cdef Int[::1] gram, own, theirs, slots, counts
    cdef object accept

    @cython.locals(slot=Int)
    cdef Py_ssize_t _slot(self, Int[::1] labels, Int label) except -1

    @cython.locals(slot=Int, earlier=Int, point=Int, least=Int, i=Int)
    cdef Py_ssize_t _list(self, Int[::1] labels) except -2

    @cython.locals(form=Int[::1], n=Int, total=Int, word=Int, i=Int, k=Int)
    cdef object _single_out(self, Int[::1] vectors, Int[::1] labels, Int[::1] finer, Int point)

    @cython.locals(goals=Int[::1], images=Int[::1], g=Int[::1], size=Int, n=Int, place=Int, i=Int, j=Int)
    cdef _solve(self, Int[::1] labels, Int[::1] their_labels)

    @cython.locals(finer=Int[::1], their_finer=Int[::1], size=Int, point=Int, other=Int)
    cdef match(self, Int[::1] labels, Int[::1] their_labels)

@cython.locals(matcher=_Matcher, size=Int)
cpdef matching_map(gram, one, other, accept, Int effort)
