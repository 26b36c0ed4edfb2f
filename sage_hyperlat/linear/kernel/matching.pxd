import cython

from .bases cimport place
from .buffers cimport Int, divisor, flatten, row_of, units, zeros
from .products cimport flat_product

cdef Int _MASK, _OFFSET, _ODD
cdef object _WORD

cdef _words(Int size)
cdef Int mix(Int word) noexcept

cdef Int _refine(Int[::1] colours, Int[::1] result, Int[::1] edges, Int size) except -1

cdef Int _product(Int[::1] forms, Int[::1] points, Int n, Int i, Int j) noexcept

@cython.locals(forms=Int[::1], points=Int[::1], edges=Int[::1])
cdef Int _fix(table, Int[::1] colours, Int[::1] result, Int[::1] scratch, Int n, Int point) except -1

@cython.locals(words=Int[::1])
cdef _residues(Int[::1] flat, Int size)

@cython.locals(forms=Int[::1], points=Int[::1], edges=Int[::1], colours=Int[::1], scratch=Int[::1], seed=Int)
cpdef colour(gram, vectors, seeds, bint with_edges)

@cython.locals(count=Int, slot=Int, mask=Int)
cdef Py_ssize_t _count_colours(Int[::1] colours, Int[::1] slots) except -1

@cython.locals(edges=Int[::1], colours=Int[::1], scratch=Int[::1], slots=Int[::1], before=Int, count=Int)
cpdef finest_colours(table, colouring)

@cython.locals(scratch=Int[::1])
cpdef choose_base(table, colouring, vectors, Int n)

cdef _final_relations(vectors, levels, Int[::1] dual, Int n)

@cython.locals(entry=Int)
cdef int _send(vector, Int[::1] relations, Int[::1] images, Int n, Int depth) except -1

@cython.locals(scratch=Int[::1], colours=Int[::1], wanted=Int, signature=Int, point=Int, end=Int)
cpdef search(levels, triangle, table, vectors, colouring, prefix, finish, poll)
