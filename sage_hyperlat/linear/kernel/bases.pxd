import cython

from .buffers cimport Int, enlarged, flatten, make_primitive, row_of, rows_of, units, zeros

cdef int subtract_row(Int[::1] a, Int width, Int target, Int source, Int factor) except -1
cdef int swap_rows(Int[::1] a, Int width, Int i, Int j) except -1
cdef Int gather(Int[::1] values, Int[::1] basis, Int n, Int start) except? -1
cdef Int place(Int[::1] vector, Int offset, Int[::1] basis, Int[::1] values, Int n, Int count) except? -1
cpdef common_kernel(forms, Int n)

@cython.locals(count=Int)
cpdef hermite(rows, Int modulus)

@cython.locals(pivot=Int, least=Int, others=Int)
cdef bint _gather_column(Int[::1] flat, Int n, Int size, Int start, Int column) except -1

@cython.locals(rest=cython.double, product=cython.double)
cdef int _orthogonalise(Int[::1] gram, double[::1] mu, double[::1] norms, Int n, Int k) except -1

cdef int _size_reduce(Int[::1] gram, Int[::1] basis, double[::1] mu, Int n, Int k) except -1

@cython.locals(mu=cython.double[::1], norms=cython.double[::1])
cdef int reduce_in_place(Int[::1] gram, Int[::1] basis, Int n) except -1

cdef Int _square_of_row(Int[::1] gram, Int[::1] basis, Int[::1] form, Int n, Int row) except? -1

@cython.locals(total=Int)
cdef Int _value_on_row(Int[::1] basis, Int[::1] form, Int n, Int row) except? -1

@cython.locals(positive=Int, pivot=Int, partner=Int, done=Int, i=Int, j=Int)
cdef Int _diagonalise(Int[::1] gram, Int[::1] basis, Int n) except -1
