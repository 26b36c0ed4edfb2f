import cython

from ..buffers cimport Int, zeros
from .points cimport Points

@cython.final
cdef class Link:
    cdef Points points
    cdef Int[::1] roots, slots, keys, parents, sizes
    cdef Int mask, lowest

    @cython.locals(size=Int, slot=Int, key=Int, height=Int, number=Int)
    cdef int _fill(self) except -1

    cdef inline bint _is_joined(self, Int number, Int other) except -1

    @cython.locals(start=Int, key=Int, slot=Int, other=Int, difference=Int)
    cdef inline Py_ssize_t _neighbour(self, Int number, Int root) except -2

    cdef inline Py_ssize_t _leader(self, Int number) noexcept

    @cython.locals(largest=Int, own=Int, other=Int, number=Int, root=Int, turn=Int)
    cdef list examine(self)

    @cython.locals(number=Int)
    cdef bint is_near_wall(self, Int wall) except -1
