import cython

ctypedef long long Int

cdef bint _IS_COMPILED

cdef Int[::1] _zeros(Int size)

@cython.locals(flat=Int[::1], i=Int, entry=Int)
cdef Int[::1] _flatten(rows, Int size)

@cython.locals(i=Int, j=Int)
cdef tuple _rows(Int[::1] flat, Int height, Int width)

@cython.locals(root=Int)
cdef Int _isqrt(Int value) except -1

@cython.locals(a=Int, b=Int, x=Int, y=Int, quotient=Int)
cdef Int _inverse(Int unit, Int modulus) except -1

@cython.locals(sign=Int)
cdef Int _jacobi(Int a, Int n) except -2

@cython.locals(height=Int, inner=Int, width=Int, a=Int[::1], b=Int[::1], c=Int[::1],
               i=Int, j=Int, k=Int, entry=Int)
cpdef multiply(left, right)

@cython.locals(j=Int)
cdef int _add_row(Int[::1] a, Int[::1] basis, Int n, Int target, Int source, Int factor,
                  Int modulus) except -1

@cython.locals(k=Int)
cdef int _swap(Int[::1] a, Int[::1] basis, Int n, Int i, Int j) except -1

@cython.locals(i=Int, j=Int, k=Int, power=Int, scale=Int, first=Int, second=Int, inverse=Int,
               u=Int, v=Int, w=Int, x=Int, y=Int, count=Int)
cdef Int _split(Int[::1] a, Int[::1] basis, Int[::1] blocks, Int n, Int p, Int modulus) except -1

@cython.locals(n=Int, a=Int[::1], basis=Int[::1], blocks=Int[::1], i=Int, count=Int)
cpdef jordan_split(gram, Int p, Int modulus)

@cython.locals(valuation=Int, unit=Int,
               modulus=Int, count=Int, b=Int, i=Int, row=Int, power=Int, value=Int, sign=Int,
               top=Int, s=Int)
cdef tuple _local_symbol(Int[::1] a, Int[::1] blocks, Int[::1] table, Int n, Int p, Int determinant)

@cython.locals(n=Int, original=Int[::1], a=Int[::1], blocks=Int[::1], table=Int[::1], p=Int, i=Int)
cpdef local_symbols(gram, primes, Int determinant, Int bits)

@cython.locals(s=Int, row=Int)
cdef int _canonise_at_two(Int[::1] table, Int top) except -1

@cython.locals(n=Int, mu=Int[::1], centre=Int[::1], weights=Int[::1], form=Int[::1],
               linear=Int[::1], x=Int[::1], last=Int[::1], room=Int[::1], shift=Int[::1],
               slack=Int[::1], value=Int[::1], slope=Int[::1], i=Int, j=Int, nodes=Int,
               offset=Int, gradient=Int, reach=Int, gap=Int, first=Int, t=Int, a=Int, c=Int,
               discriminant=Int, root=Int, total=Int, descend=bint)
cpdef enumerate_points(triangle, centres, scaled_weights, Int budget, quadratic, Int factor, linear_part,
                       Int constant, Int low, Int high, bint half, Int max_nodes, Int max_points, poll)
