"""Arithmetic on the packed matrices of ``linear/packing.py``, with no tuples in between."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from typing import Any

import cython

if not cython.compiled:
    from ..buffers import entry_bytes, flatten, load, packed_height, require_small_sum, rows_of, zeros

    def _bytes_of(source: Any, count: int, code: int) -> bytes:
        return array(chr(code), source[:count]).tobytes() + bytes([code])


Rows = Sequence[Sequence[int]]


def stored(source: Any, count: int) -> Any:
    bits = _magnitude(source, count)
    code = 113 if bits >> 31 else 105 if bits >> 15 else 104 if bits >> 7 else 98  # The letters q, i, h and b.
    return _bytes_of(source, count, code)


def pack(rows: Rows) -> Any:
    height, width = len(rows), len(rows[0]) if rows else 0
    flat = flatten(rows, height, width)
    return stored(cython.address(flat[0]) if cython.compiled else flat, height * width)


def unpack(packed: Any, width: int) -> Any:
    height = packed_height(packed, width)
    return rows_of(flatten(packed, height, width), height, width)


def without_rows(packed: Any, width: int, numbers: Sequence[int]) -> Any:
    height = packed_height(packed, width)
    flat, dropped, kept = flatten(packed, height, width), zeros(height), 0
    for row in numbers:
        dropped[row] = 1
    for row in range(height):
        for j in range(0 if dropped[row] else width):
            flat[kept] = flat[row * width + j]
            kept += 1
    return stored(cython.address(flat[0]) if cython.compiled else flat, kept)


@cython.overflowcheck(False)
def _magnitude(source: Any, count: int) -> int:
    """The bits that the entries use, apart from their signs."""
    bits = 0
    for i in range(count):
        bits |= source[i] ^ (source[i] >> 63)
    return bits


@cython.overflowcheck(False)
def times(left: Any, right: Any, n: int, is_negated: bool) -> Any:
    """The product with a square matrix, or minus that. ``left`` is a vector or another such matrix."""
    if not cython.compiled:
        a, b, c = zeros(n * n), zeros(n * n), zeros(n * n)
    height = packed_height(left, n)
    if n > 26 or height > n or packed_height(right, n) != n:
        raise OverflowError
    load(left, 0, height * n, a)
    load(right, 0, n * n, b)
    if entry_bytes(left) + entry_bytes(right) > 6:
        require_small_sum(_magnitude(a, height * n) | 1, _magnitude(b, n * n) | 1, 4 * n)
    for i in range(height):
        row = i * n
        for j in range(n):
            c[row + j] = 0
        for k in range(n):
            entry = 0 - a[row + k] if is_negated else a[row + k]
            for j in range(n if entry else 0):
                c[row + j] = c[row + j] + entry * b[k * n + j]
    return stored(c, height * n)


def negated(vector: Any, n: int) -> Any:
    if not cython.compiled:
        a = zeros(n)
    if n > 26 or packed_height(vector, n) != 1:
        raise OverflowError
    load(vector, 0, n, a)
    for j in range(n):
        a[j] = 0 - a[j]
    return stored(a, n)


def rows_by_square(packed: Any, gram: Any, n: int, norm: int, is_equal: bool) -> Any:
    """Those that have the square, or those that do not. Each is packed by itself, and ``gram`` is packed too."""
    if not cython.compiled:
        a, b = zeros(n), zeros(n * n)
    if n > 26 or packed_height(gram, n) != n:
        raise OverflowError
    load(gram, 0, n * n, b)
    found = []
    for row in range(packed_height(packed, n)):
        load(packed, row * n, n, a)
        square = 0
        for i in range(n):
            total, start = 0, i * n
            for j in range(i if a[i] else 0):
                total += b[start + j] * a[j]
            square += a[i] * (2 * total + b[start + i] * a[i])
        if (square == norm) == is_equal:
            found.append(stored(a, n))
    return found
