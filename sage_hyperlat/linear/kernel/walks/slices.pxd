import cython

from ..buffers cimport Int, enlarged, flatten, make_primitive, require_small_sum, zeros
from .levels cimport Levels
from .packed cimport stored

@cython.final
cdef class Slicer:
    cdef Levels levels
    cdef Int[::1] classes, norms, found
    cdef Int point[26]
    cdef Int start[26]
    cdef Int values[26]
    cdef Int rooms[26]
    cdef Int steps[26]
    cdef Int jumps[26]
    cdef double reciprocals[26]
    cdef Int nodes, count

    @cython.locals(in_point=Int, in_form=Int, total=Int)
    cdef int _keep(self, Int square) except -1

    @cython.locals(value=Int, back=Int)
    cdef inline int _begin(self, Int i) except -1

    @cython.locals(room=Int, size=Int, i=Int)
    cdef int _search(self, Int norm, poll) except -1

    cdef inline bint _is_before(self, Int one, Int other) noexcept

    @cython.locals(places=Int[::1], merged=Int[::1], run=Int, start=Int, i=Int, j=Int, middle=Int, end=Int)
    cdef Int[::1] _sorted_places(self)

    @cython.locals(flat=Int[::1])
    cdef _packed(self, Int[::1] places, Int offset)

    @cython.locals(total=Int)
    cdef inline int _set_start(self, Int family, Int i) except -1

    @cython.locals(height=Int, family=Int, places=Int[::1])
    cpdef lines(self, list heights, poll)

@cython.locals(first=Int, total=Int, is_common=cython.bint)
cpdef common_values(Int[::1] forms, Int[::1] ends, point, Int constant)
