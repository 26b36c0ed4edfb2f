import cython

from .buffers cimport Int, flatten, row_of, rows_of, zeros

@cython.locals(a=Int, b=Int, x=Int, y=Int)
cdef Int _inverse(Int unit, Int modulus) except -1

cdef Int _jacobi(Int a, Int n) except -2
cdef int _add_row(Int[::1] a, Int[::1] basis, Int n, Int target, Int source, Int factor, Int modulus) except -1
cdef int _swap(Int[::1] a, Int[::1] basis, Int n, Int i, Int j) except -1
cdef Int _split(Int[::1] a, Int[::1] basis, Int[::1] blocks, Int n, Int p, Int modulus) except -1
cpdef jordan_split(gram, Int p, Int modulus)
cdef int _canonise_at_two(Int[::1] table, Int top) except -1

@cython.locals(p=Int, s=Int, row=Int, a=Int[::1], blocks=Int[::1], table=Int[::1])
cpdef local_symbols(gram, primes, Int determinant, Int bits)

@cython.locals(p=Int, i=Int, j=Int, s=Int, row=Int, length=Int, number=Int, bits=Int, scales=Int, top=Int)
cpdef symbol_codes(forms, Int n, primes_of)

@cython.locals(previous=Int, i=Int, j=Int, k=Int)
cdef Int _last_minor(Int[::1] gram, Int[::1] a, Int n) except? -1

@cython.locals(top=Int, unit=Int)
cdef Int _tabulate_by_minor(Int[::1] table, Int n, Int p, Int determinant, Int minor) except -1

cdef Int _tabulate(Int[::1] a, Int[::1] blocks, Int[::1] table, Int n, Int p, Int determinant) except -1
