import cython

from .buffers cimport Int, zeros

@cython.final
cdef class Deductions:
    cdef Int[::1] letters, families, starts, places, firsts, lengths, offers, best, best_pairs
    cdef list queue

    @cython.locals(known=Int, unknown=Int)
    cdef int _offer(self, Int pair) except -1

    cpdef int learn(self, Int letter, Int length) except -1

    @cython.locals(pair=Int, other=Int)
    cpdef following(self)
