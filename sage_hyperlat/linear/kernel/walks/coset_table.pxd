import cython

from ..buffers cimport Int, enlarged, flatten, zeros

@cython.final
cdef class CosetTable:
    cdef Int width, count, waiting
    cdef Int[::1] opposite, relators, starts, targets, queue

    cdef int _add_coset(self) except -1
    cdef int _enter(self, Int source, Int letter, Int target) except -1

    @cython.locals(width=Int, second=Int, third=Int, fourth=Int, number=Int, b=Int, c=Int, d=Int)
    cdef int _close_loops(self, Int first, Int letter) except -1

    cpdef record(self, Int source, Int letter, Int target)
    cpdef bint lacks(self, Int source, Int letter) except -1
