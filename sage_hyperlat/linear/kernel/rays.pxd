import cython

from .buffers cimport Int, divisor, flatten, row_of, zeros

cdef Int _PAIRS, _FOURS, _BYTES, _ONES

cdef bint _shares(Int[::1] first, Int one, Int[::1] second, Int other, Int words, Int least) noexcept
cdef bint _is_edge(Int[::1] table, Int[::1] near, Int count, Int one, Int other, Int words) noexcept
cdef list _edges(Int[::1] table, Int[::1] values, Int size, Int n, Int width, poll)

@cython.locals(rows=Int[::1], i=Int, j=Int, bit=Int, kept=Int)
cpdef cut(Int[::1] table, Int width, form, Int number, poll)

@cython.locals(bit=Int, start=Int)
cpdef facets(Int[::1] table, Int width, Int n, Int count)

cpdef first_below(Int[::1] table, Int width, Int n, Int stamp, Int start)
