import cython

ctypedef long long Int

cdef object _ZERO

cdef Int[::1] zeros(Int size)

@cython.locals(entry=Int)
cdef Int[::1] flatten(rows, Int height, Int width)

cdef Int[::1] units(Int n)
cdef tuple row_of(Int[::1] flat, Int start, Int width)
cdef tuple rows_of(Int[::1] flat, Int height, Int width)

@cython.locals(a=Int, b=Int)
cdef Int divisor(Int[::1] flat, Int start, Int width) except -1
