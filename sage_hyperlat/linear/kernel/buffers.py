"""Between flat buffers and matrices, which are tuples of rows or the bytes of ``linear/packing.py``."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from typing import Any

import cython

_ZERO = array("q", [0])
_SMALL = tuple(range(-1024, 1024))  # Python makes a new object for each integer below -5.

if not cython.compiled:

    def entry_bytes(packed: bytes) -> int:
        return array(chr(packed[-1])).itemsize

    def load(packed: bytes, first: int, count: int, target: Any) -> None:
        target[:count] = array(chr(packed[-1]), packed[:-1])[first : first + count]


def zeros(size: int) -> Any:
    buffer = _ZERO * (size + 1)
    if not cython.compiled:
        return buffer.tolist()
    return buffer


@cython.cdivision(True)
def packed_height(packed: Any, width: int) -> int:
    """Entries that are too large for machine integers are not packed in bytes."""
    if type(packed) is not bytes or width <= 0:
        raise OverflowError
    return (len(packed) - 1) // (entry_bytes(packed) * width)


@cython.boundscheck(False)
@cython.overflowcheck(False)  # Only places are computed.
def flatten(rows: Sequence[Sequence[int]] | bytes, height: int, width: int) -> Any:
    if type(rows) is bytes:
        if len(rows) != height * width * entry_bytes(rows) + 1:
            raise ValueError("a packed matrix has the wrong size")
        flat = zeros(height * width)
        load(rows, 0, height * width, cython.address(flat[0]) if cython.compiled else flat)
        return flat
    table: Any = tuple(rows)
    if len(table) != height:
        raise ValueError("a matrix has the wrong number of rows")
    flat = zeros(height * width)
    i = 0
    for row in table:
        entries = tuple(row)
        if len(entries) != width:
            raise ValueError("a row of a matrix has the wrong length")
        for entry in entries:
            flat[i] = entry
            i += 1
    return flat


def enlarged(flat: Any, size: int) -> Any:
    """A copy, filled up with zeros."""
    larger = zeros(size)
    larger[: len(flat)] = flat
    return larger


def units(n: int) -> Any:
    flat = zeros(n * n)
    for i in range(n):
        flat[i * n + i] = 1
    return flat


def row_of(flat: Any, start: int, width: int) -> Any:
    if cython.compiled:
        return _tuple_of(flat, start, width, _SMALL)  # type: ignore[name-defined]  # noqa: F821
    else:
        return tuple(flat[start : start + width])


def rows_of(flat: Any, height: int, width: int) -> Any:
    return tuple([row_of(flat, i * width, width) for i in range(height)])


@cython.boundscheck(False)
def magnitude(flat: Any, size: int) -> int:
    """No entry is larger in absolute value."""
    bits = 0
    for i in range(size if cython.compiled else 0):
        bits |= flat[i] ^ (flat[i] >> 63)
    return bits + 1


def require_small_sum(one: int, other: int, terms: int) -> int:
    """Overflows if a sum of so many products of such numbers might. That check saves one for each product."""
    return 1 if one * other * terms < 0 else 0


@cython.cdivision(True)  # Nothing is negative.
def divisor(flat: Any, start: int, width: int) -> int:
    """The greatest common divisor of a row."""
    a = 0
    for j in range(width):
        b = max(flat[start + j], 0 - flat[start + j])
        while a and b:
            b %= a
            a = a % b if b else a
        a += b
        if a == 1:
            break
    return a


@cython.cdivision(True)  # There is no remainder.
def make_primitive(flat: Any, start: int, width: int) -> int:
    """Divide a row by its greatest common divisor. A row of zeros stays."""
    common = divisor(flat, start, width)
    for j in range(width if common > 1 else 0):
        flat[start + j] = flat[start + j] // common
    return 0
