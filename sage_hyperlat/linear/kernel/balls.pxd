import cython

from .buffers cimport Int, enlarged, flatten, zeros
from .ellipsoids cimport floor_root

cdef Int _UNIT, _FINE

@cython.final
cdef class Balls:
    cdef Int n, m, closed, work, until_poll, walls, count
    cdef object poll
    cdef Int[::1] gram, axes, region, halves, table, squares, gains, values
    cdef Int low[8]
    cdef Int high[8]
    cdef Int centre[8]
    cdef Int x[8]
    cdef Int offsets[8]
    cdef Int slopes[8]
    cdef Int starts[8]
    cdef Int ends[8]

    @cython.locals(each=Int, radius=Int)
    cdef Int squared_radius(self, Int level) except 0
    cdef int count_work(self, Int work) except -1
    cdef inline int _poll_after(self, Int work) except -1
    cdef int _can_be_in_alcove(self, Int j) except -1

    @cython.locals(j=Int)
    cdef int _push(self, Int level) except -1

    @cython.locals(offset=Int, low=Int, high=Int, i=Int)
    cdef inline int _prepare(self, Int j, Int known, Int level, Int margin) except -1

    @cython.locals(gap=Int)
    cdef inline Int _room_after(self, Int j, Int x, Int fine, Int level, Int room) except? 0

    @cython.locals(x=Int, y=Int, first=Int, fine=Int, total=Int, growth=Int)
    cdef int _scan_plane(self, Int level, Int square, Int room) except -1

    @cython.locals(x=Int, fine=Int)
    cdef int _descend(self, Int j, Int level, Int square, Int room) except -1

    cdef int add(self, Int level, Int room) except -1

    @cython.locals(is_found=bint)
    cdef int has_any(self, Int level, Int room) except -1

    cdef int aim_at(self, Int row) except -1

    @cython.locals(level=Int)
    cdef int _is_hidden(self, Int row) except -1

    @cython.locals(order=Int)
    cdef int precedes(self, Int row, Int other) except -1

    @cython.locals(is_needed=bint, other=Int)
    cdef int is_needed(self, Int row) except -1

    @cython.locals(offset=Int, i=Int, j=Int)
    cdef object coordinates(self, Int row)
