import cython

from ..buffers cimport Int, flatten, magnitude, require_small_sum, zeros

cdef Int _MOST_PRODUCTS

@cython.final
cdef class _Hyperplanes:
    cdef Int size, n, slots, largest
    cdef Int[::1] normals, forms, heights, squares, values, products, owners

    @cython.locals(total=Int)
    cdef inline Int _product(self, Int normal, Int form) noexcept

    cdef bint is_behind_another(self, Int i, Int[::1] others, Int count) except -1
    cdef inline int _load(self, Int i, Int slot) except -1

    @cython.locals(place=Int, least=Int, value=Int)
    cdef inline Int _lower(self, Int one, Int by_one, Int other, Int by_other) noexcept

    @cython.locals(k=Int, along=Int, across=Int, bound=Int, own=Int, other=Int)
    cdef bint has_inner_point(self, Int i) except -1

@cython.locals(planes=_Hyperplanes, count=Int, i=Int)
cpdef quick_verdicts(normals, linear_forms, point, order, poll)
