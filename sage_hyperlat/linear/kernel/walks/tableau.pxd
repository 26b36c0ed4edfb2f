import cython

from ..buffers cimport Int, flatten, packed_height, zeros

cdef Int _EXTREME, _OPEN, _REDUNDANT

@cython.final
cdef class _Tableau:
    cdef short[::1] entries
    cdef unsigned short[::1] sums
    cdef Int[::1] owners, basic, verdicts, negatives, positives
    cdef Py_ssize_t n, height, stride
    cdef int determinant

    @cython.locals(product=cython.int, limit=cython.int, bits=cython.int, entry=cython.short, negatives=cython.ushort,
                   positives=cython.ushort)
    cdef inline int _combine(self, Py_ssize_t k, Py_ssize_t column, short pivot, short factor, int shift,
                             short inverse) except -1

    @cython.locals(pivot=cython.int, sign=cython.int, shift=cython.int, odd=cython.int, inverse=cython.int,
                   factor=cython.int)
    cdef int _exchange(self, Py_ssize_t row, Py_ssize_t column) except -1

    cdef int _drop(self, Py_ssize_t row) except -1

    @cython.locals(best=Py_ssize_t, least=cython.int, entry=cython.int)
    cdef inline Py_ssize_t _least_in(self, Py_ssize_t column, int sign) noexcept

    @cython.locals(entry=cython.short)
    cdef inline int _sum_rows(self, short sign) noexcept

    @cython.locals(best=Py_ssize_t, least=cython.int, its_sum=cython.int, entry=cython.int, size=cython.int)
    cdef Py_ssize_t _entering(self, Py_ssize_t column, Py_ssize_t skipped) noexcept

    @cython.locals(best=Py_ssize_t, least=cython.int, size=cython.int)
    cdef int _first_basis(self) except -1

    cdef int _read_off(self) except -1

    @cython.locals(column=Py_ssize_t, least=cython.int)
    cdef int _decide(self, Py_ssize_t row) except -1

    @cython.locals(best=Py_ssize_t, least=Py_ssize_t, size=Py_ssize_t)
    cdef Py_ssize_t _nearest_row(self) noexcept

    @cython.locals(row=Py_ssize_t)
    cdef Py_ssize_t _open_row(self) except -2

    @cython.locals(row=Py_ssize_t)
    cdef int settle(self, poll) except -1

@cython.locals(tableau=_Tableau)
cpdef redundant(rows, questions, poll)

@cython.locals(tableau=_Tableau, number=Py_ssize_t)
cpdef all_redundant(packed, Int n, poll)
