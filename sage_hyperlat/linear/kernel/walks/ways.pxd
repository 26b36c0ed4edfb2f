import cython

from ..buffers cimport Int, enlarged, zeros
from .numbering cimport Numbering

cdef enum:
    _WALL, _TARGET, _BACK, _ENTRY

cdef enum:
    _START, _RECORDED, _END, _LIMIT, _CLASS

cdef enum:
    _NONE, _AWAITED, _FOUND

@cython.final
cdef class Ways:
    cdef Numbering numbering
    cdef readonly set symmetric
    cdef readonly dict generators
    cdef readonly Int step_count
    cdef Int[::1] entries, classes, steps
    cdef Int end, found_target, found_back

    @cython.locals(other=Ways)
    cpdef copy(self)

    cdef Py_ssize_t _bound(self, Int index, Int field) except -1

    @cython.locals(entry=Int, end=Int)
    cdef Py_ssize_t _find(self, Int index, Int wall, Int until) except -1

    @cython.locals(own=Int, start=Int, size=Int, place=Int, room=Int, i=Int)
    cdef _make_room(self, Int index)

    @cython.locals(own=Int, entry=Int, first=Int)
    cdef _enter(self, Int index, Int wall, Int target, Int back, bint is_recorded)

    @cython.locals(opposite=Int)
    cdef _enter_both(self, Int source, Int wall, Int target, Int back, bint is_recorded)

    @cython.locals(matrix=Int, matrices=list, place=Int)
    cdef _record(self, Int source, Int wall, Int target, Int back)

    cpdef record(self, Int source, wall, Int target, matrix)

    @cython.locals(first=Int, end=Int, second=Int, third=Int, one=Int, two=Int, behind=Int, opposite=Int)
    cdef Py_ssize_t _detour(self, Int index, Int wall, Int until) except -1

    cdef Py_ssize_t _known(self, Int index, Int wall) except -1

    @cython.locals(wall=Int, entry=Int)
    cpdef take_detour(self, Int index, packed)

    @cython.locals(wall=Int, result=Int)
    cpdef plan(self, Int index, walls, Int count)

    @cython.locals(place=Int)
    cpdef steps_from(self, Int start)

@cython.final
@cython.no_gc
cdef class Table:
    cdef Ways ways
    cdef Int index

    cdef Py_ssize_t _entry(self, wall) except -1
    cdef _way(self, Int entry)
    cpdef lacks(self, wall)

    @cython.locals(entry=Int)
    cpdef items(self)
