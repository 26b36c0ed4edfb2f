import cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.string cimport memcpy

from ..buffers cimport Int, entry_bytes, flatten, load, packed_height, require_small_sum, rows_of, width_of, zeros

cdef inline object _bytes_of(Int* source, Int count, Int code):
    cdef object packed = PyBytes_FromStringAndSize(NULL, count * width_of(code) + 1)
    cdef char* data = PyBytes_AS_STRING(packed)
    cdef Int i
    if code == 98:
        for i in range(count):
            (<signed char*>data)[i] = <signed char>source[i]
    elif code == 104:
        for i in range(count):
            (<short*>data)[i] = <short>source[i]
    elif code == 105:
        for i in range(count):
            (<int*>data)[i] = <int>source[i]
    else:
        memcpy(data, source, 8 * count)
    data[count * width_of(code)] = <char>code
    return packed

@cython.locals(bits=Int)
cdef Int _magnitude(Int* source, Int count) noexcept

cdef stored(Int* source, Int count)

@cython.locals(flat=Int[::1], height=Int, width=Int)
cpdef pack(rows)

cpdef unpack(packed, Int width)

@cython.locals(flat=Int[::1], row=Int, kept=Int, dropped=Int[::1])
cpdef without_rows(packed, Int width, numbers)

@cython.locals(a=Int[676], b=Int[676], c=Int[676])
cpdef times(left, right, Int n, bint is_negated)

@cython.locals(a=Int[26])
cpdef negated(vector, Int n)

@cython.locals(a=Int[26], b=Int[676], square=Int, total=Int)
cpdef rows_by_square(packed, gram, Int n, Int norm, bint is_equal)
