"""Vectors that are told apart by labels. A map that keeps the labels needs no search, only linear algebra."""

from __future__ import annotations

from typing import Any

import cython

if not cython.compiled:
    from ..buffers import flatten, packed_height, rows_of, zeros
    from ..products import flat_product
    from .packed import stored

    _PRIME = 2147483647


def labels_of(colours: Any) -> Any:
    """The upper halves of the hashes, packed."""
    halves = zeros(len(colours))
    for i in range(len(colours)):
        halves[i] = colours[i] >> 31
    return stored(cython.address(halves[0]) if cython.compiled else halves, len(colours))


@cython.cdivision(True)
@cython.overflowcheck(False)  # Residues are below 2^31.
def _reciprocal(residue: int) -> int:
    result, exponent = 1, _PRIME - 2
    while exponent:
        result = result * residue % _PRIME if exponent & 1 else result
        residue, exponent = residue * residue % _PRIME, exponent >> 1
    return result


@cython.cdivision(True)
@cython.overflowcheck(False)
@cython.boundscheck(False)
def _clear(rows: Any, row: int, column: int, width: int) -> int:
    """Make an entry 0, by the row that has the number of its column and begins with a 1 there."""
    factor = _PRIME - rows[row * width + column]
    for j in range(column, width if factor != _PRIME else 0):
        rows[row * width + j] = (rows[row * width + j] + factor * rows[column * width + j]) % _PRIME
    return 0


def _solution(a: Any, b: Any, size: int, n: int) -> Any:
    """The g with the least entries that has a g = b modulo the prime, in some rows of rank n, if there are such."""
    width, rank = 2 * n, 0
    rows, new = zeros((n + 1) * width), n * width
    for i in range(size):
        for j in range(n):
            rows[new + j], rows[new + n + j] = a[i * n + j] % _PRIME, b[i * n + j] % _PRIME
        column = 0
        while column < n and (rows[column * width + column] or not rows[new + column]):
            _clear(rows, n, column, width)
            column += 1
        if column < n:
            factor = _reciprocal(rows[new + column])
            for j in range(width):
                rows[column * width + j] = rows[new + j] * factor % _PRIME
            if (rank := rank + 1) == n:
                break
    if rank < n:
        return None
    g = zeros(n * n)
    for i in range(n - 1, -1, -1):
        for column in range(i + 1, n):
            _clear(rows, i, column, width)
        for j in range(n):
            entry = rows[i * width + n + j]
            g[i * n + j] = entry - _PRIME if 2 * entry > _PRIME else entry
    return g


def matching_map(vectors: Any, labels: Any, others: Any, their_labels: Any, n: int) -> Any:
    """An integer matrix that takes the vectors onto the others, each to the one with its label. None proves nothing."""
    size = packed_height(vectors, n)
    if packed_height(others, n) != size:
        return None
    a, unsorted, b = flatten(vectors, size, n), flatten(others, size, n), zeros(size * n)
    own, theirs = flatten(labels, 1, size), flatten(their_labels, 1, size)
    places = {theirs[i]: i for i in range(size)}
    for i in range(size):
        if (place := places.pop(own[i], -1)) < 0:
            return None
        for j in range(n):
            b[i * n + j] = unsorted[place * n + j]
    if (g := _solution(a, b, size, n)) is None:
        return None
    images = flat_product(a, g, size, n, n)
    for i in range(size * n):
        if images[i] != b[i]:
            return None
    return rows_of(g, n, n)
