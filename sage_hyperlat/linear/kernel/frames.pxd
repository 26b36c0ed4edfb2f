import cython

from .bases cimport gather, place, reduce_in_place, subtract_row, swap_rows
from .buffers cimport Int, flatten, row_of, rows_of, units, zeros
from .ellipsoids cimport floor_root

@cython.locals(total=Int)
cdef int _restrict(Int[::1] gram, Int[::1] basis, Int n, Int[::1] half, Int[::1] result) except -1

@cython.locals(total=Int, pivot=Int, others=Int)
cdef Int[::1] _any_frame(Int[::1] gram, Int[::1] cusp, Int n)

@cython.final
cdef class _Search:
    cdef Int n, m, d, nodes, count, known
    cdef bint has_best, wants_symmetries
    cdef object poll
    cdef list found
    cdef Int[::1] gram, scratch, own, start, form, change, norms, vectors, forms, path, best_path, ties, least
    cdef Int[::1] best_rows, duals, dual, basis, shifts, shift, key, best_key, mark

    @cython.locals(total=Int, bound=Int, higher=Int, i=Int, j=Int, k=Int, top=Int, is_new=bint, found=list)
    cdef int _list_candidates(self) except -1

    @cython.locals(total=Int)
    cdef int _is_independent(self, Int number, Int depth) except -1

    @cython.locals(total=Int, sign=Int, order=Int, ties=Int, negated=Int)
    cdef int _list_ties(self, Int depth) except -1

    cdef int _extend_basis(self, Int depth) except -1

    @cython.locals(order=Int)
    cdef int visit(self, Int depth) except -2

    @cython.locals(best=Int, period=Int, entry=Int)
    cdef int _least_mark(self) except -1

    @cython.locals(change=Int)
    cdef Int _change(self, Int[::1] rows, Int start, Int entry) except? 0

    @cython.locals(order=Int)
    cdef int _compare(self) except -2

    @cython.locals(total=Int, i=Int, k=Int)
    cdef tuple frame(self, tuple choice)

@cython.locals(m=Int, count=Int, start=Int, i=Int)
cpdef residues(cusps, translations)
