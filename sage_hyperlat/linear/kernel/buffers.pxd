import cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_GET_SIZE
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_GET_ITEM, PyTuple_New, PyTuple_SET_ITEM
from libc.string cimport memcpy

ctypedef long long Int

cdef object _ZERO
cdef tuple _SMALL

cdef inline tuple _tuple_of(Int[::1] flat, Int start, Int width, tuple small):
    """With no list in between, which takes longer than most arithmetic of the kernel."""
    cdef tuple row = PyTuple_New(width)
    cdef object number
    cdef Int entry, j
    for j in range(width):
        entry = flat[start + j]
        number = <object>PyTuple_GET_ITEM(small, entry + 1024) if -1024 <= entry < 1024 else <object>entry
        Py_INCREF(number)
        PyTuple_SET_ITEM(row, j, number)
    return row

cdef inline Int width_of(Int code) noexcept:
    return 1 if code == 98 else 2 if code == 104 else 4 if code == 105 else 8

cdef inline Int entry_bytes(object packed) noexcept:
    return width_of(PyBytes_AS_STRING(packed)[PyBytes_GET_SIZE(packed) - 1])

cdef inline void load(object packed, Int first, Int count, Int* target) noexcept:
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

cdef Int[::1] zeros(Int size)
cdef Int packed_height(packed, Int width) except -1

@cython.locals(entry=Int, entries=tuple, i=Int, flat=Int[::1])
cdef Int[::1] flatten(rows, Int height, Int width)

cdef Int[::1] enlarged(Int[::1] flat, Int size)
cdef Int[::1] units(Int n)
cdef tuple row_of(Int[::1] flat, Int start, Int width)
cdef tuple rows_of(Int[::1] flat, Int height, Int width)

@cython.locals(bits=Int)
cdef Int magnitude(Int[::1] flat, Int size) except -1

cdef int require_small_sum(Int one, Int other, Int terms) except -1

@cython.locals(a=Int, b=Int)
cdef Int divisor(Int[::1] flat, Int start, Int width) except -1

@cython.locals(common=Int, j=Int)
cdef int make_primitive(Int[::1] flat, Int start, Int width) except -1
