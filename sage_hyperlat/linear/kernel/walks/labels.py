"""Maps between vectors with labels. Once the labels tell all apart, only linear algebra is left."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import cython

if not cython.compiled:
    from ..buffers import flatten, packed_height, rows_of, zeros
    from ..matching import mix
    from ..products import flat_product
    from .packed import stored

    _PRIME, _EFFORT_OF_A_SOLUTION = 2147483647, 8

Rows = Sequence[Sequence[int]]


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


class _Matcher:
    """Looks for a map from the vectors ``own`` to ``theirs``, until its ``effort`` is spent."""

    def __init__(self, gram: Rows, own: Any, theirs: Any, accept: Callable[[Any], bool], effort: int) -> None:
        self.n = n = len(gram)
        self.size = size = packed_height(own, n)
        self.own, self.theirs = flatten(own, size, n), flatten(theirs, size, n)
        self.gram, self.accept, self.effort = flatten(gram, n, n), accept, effort
        self.mask = (2 << int.bit_length(size)) - 1
        self.slots, self.counts = zeros(self.mask + 1), zeros(size)

    @cython.boundscheck(False)
    def _slot(self, labels: Any, label: int) -> int:
        """It holds the last of the listed points with that label, or -1."""
        slot = label & self.mask
        while self.slots[slot] >= 0 and labels[self.slots[slot]] != label:
            slot = slot + 1 & self.mask
        return slot

    @cython.boundscheck(False)
    def _list(self, labels: Any) -> int:
        """Fill the slots. Returns the last point of a smallest class that has several, or -1."""
        for slot in range(self.mask + 1):
            self.slots[slot] = -1
        for i in range(self.size):
            slot = self._slot(labels, labels[i])
            self.counts[i] = 1
            if (earlier := self.slots[slot]) >= 0:
                self.counts[i], self.counts[earlier] = self.counts[earlier] + 1, 0
            self.slots[slot] = i
        point, least = -1, self.size
        for i in range(self.size):
            if 1 < self.counts[i] <= least:
                point, least = i, self.counts[i]
        return point

    @cython.boundscheck(False)
    @cython.overflowcheck(False)  # Hashes wrap around.
    def _single_out(self, vectors: Any, labels: Any, finer: Any, point: int) -> int:
        """Mix the products with one point into the labels. Returns a hash of all the new ones."""
        n, total = self.n, 0
        form = flat_product(vectors[point * n : (point + 1) * n], self.gram, 1, n, n)
        for i in range(self.size):
            word = mix(labels[i] + (i == point))
            for k in range(n):
                word += form[k] * vectors[i * n + k]
            finer[i] = mix(word)
            total += finer[i]
        return total

    def _solve(self, labels: Any, their_labels: Any) -> Any:
        """For labels that all differ, and are listed."""
        size, n = self.size, self.n
        goals = zeros(size * n)
        for i in range(size):
            place = self.slots[self._slot(labels, their_labels[i])]
            if place < 0 or not self.counts[place]:
                return None
            self.counts[place] = 0
            for j in range(n):
                goals[place * n + j] = self.theirs[i * n + j]
        if (g := _solution(self.own, goals, size, n)) is None:
            return None
        images = flat_product(self.own, g, size, n, n)
        for i in range(size * n):
            if images[i] != goals[i]:
                return None
        matrix = rows_of(g, n, n)
        return matrix if self.accept(matrix) else None

    def match(self, labels: Any, their_labels: Any) -> Any:
        size = self.size
        if (point := self._list(labels)) < 0:
            self.effort -= _EFFORT_OF_A_SOLUTION
            return self._solve(labels, their_labels)
        finer, their_finer = zeros(size), zeros(size)
        signature = self._single_out(self.own, labels, finer, point)
        for other in range(size):
            if their_labels[other] == labels[point] and self.effort > 0:
                self.effort -= 1
                is_alike = self._single_out(self.theirs, their_labels, their_finer, other) == signature
                if is_alike and (matrix := self.match(finer, their_finer)) is not None:
                    return matrix
        return None


def matching_map(gram: Rows, one: Any, other: Any, accept: Callable[[Any], bool], effort: int) -> Any:
    """An accepted integer matrix that takes some vectors onto others and keeps their labels. None proves nothing.

    ``one`` and ``other`` are each the packed vectors and their labels.
    """
    if (size := packed_height(one[0], len(gram))) != packed_height(other[0], len(gram)):
        return None
    matcher = _Matcher(gram, one[0], other[0], accept, effort)
    return matcher.match(flatten(one[1], 1, size), flatten(other[1], 1, size))
