import cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize, PyBytes_GET_SIZE
from libc.string cimport memcpy

from ..buffers cimport Int, flatten, require_small_sum, rows_of, zeros

cdef inline Int _width_of(Int code) noexcept:
    return 1 if code == 98 else 2 if code == 104 else 4 if code == 105 else 8

cdef inline Int _entry_bytes(object packed) noexcept:
    return _width_of(PyBytes_AS_STRING(packed)[PyBytes_GET_SIZE(packed) - 1])

cdef inline void _load(object packed, Int first, Int count, Int* target) noexcept:
    cdef char* data = PyBytes_AS_STRING(packed)
    cdef char code = data[PyBytes_GET_SIZE(packed) - 1]
    cdef signed char* chars = <signed char*>data + first
    cdef short* shorts = <short*>data + first
    cdef int* ints = <int*>data + first
    cdef Int i
    if code == 98:
        for i in range(count):
            target[i] = chars[i]
    elif code == 104:
        for i in range(count):
            target[i] = shorts[i]
    elif code == 105:
        for i in range(count):
            target[i] = ints[i]
    else:
        memcpy(target, <Int*>data + first, 8 * count)

cdef inline object _bytes_of(Int* source, Int count, Int code):
    cdef object packed = PyBytes_FromStringAndSize(NULL, count * _width_of(code) + 1)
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
    data[count * _width_of(code)] = <char>code
    return packed

@cython.locals(bits=Int)
cdef Int _magnitude(Int* source, Int count) noexcept

cdef _stored(Int* source, Int count)

cdef Int _height(packed, Int width) except -1

@cython.locals(flat=Int[::1], height=Int, width=Int)
cpdef pack(rows)

@cython.locals(flat=Int[::1])
cpdef unpack(packed, Int width)

@cython.locals(a=Int[676], b=Int[676], c=Int[676])
cpdef times(left, right, Int n, bint is_negated)

@cython.locals(a=Int[26])
cpdef negated(vector, Int n)

@cython.locals(a=Int[26], b=Int[676], square=Int, total=Int)
cpdef rows_by_square(packed, gram, Int n, Int norm, bint is_equal)
