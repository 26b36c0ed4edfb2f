"""Isometries between finite sets of coloured lattice vectors.

This is a graph canoniser's method, individualisation and refinement, on the complete graph whose edges
carry the products of the vectors. It differs from a general one in knowing the lattice: a branch is cut as
soon as the partial map is not integral. Colours are 64-bit hashes and only prune; each map that is
returned has been checked exactly.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from math import gcd
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..errors import LimitError
from .enumeration import minimal_vectors
from .matrices import (
    Matrix,
    Rows,
    Vector,
    columns_of,
    combine,
    from_pari,
    multiply,
    orthogonal_complement,
    primitive,
    rescale,
    restrict,
    to_pari,
)
from .reduction import reduce_negative

MAX_VECTORS = 6000
Accept = Callable[[Matrix], bool]
Point = TypeVar("Point", bound=Hashable)

_ODD = np.uint64(0x9E3779B97F4A7C15)
_OFFSET = np.uint64(0x632BE59BD9B4E019)
_SHIFT = np.uint64(29)


def _words(values: Any) -> Any:
    """Integers modulo 2^64. A wrapped value is still an invariant, which is all that a hash needs."""
    try:
        return np.array(values, dtype=np.int64).view(np.uint64)
    except OverflowError:
        return (np.array(values, dtype=object) % (1 << 64)).astype(np.uint64)


def _mix(words: Any) -> Any:
    words = (words + _OFFSET) * _ODD
    return (words ^ (words >> _SHIFT)) * _ODD


def orbit(start: Point, moves: Callable[[Point], Iterable[Point]]) -> list[Point]:
    found, seen = [start], {start}
    for point in found:
        for image in moves(point):
            if image not in seen:
                seen.add(image)
                found.append(image)
    return found


class FiniteGroup(NamedTuple):
    generators: list[Matrix]
    order: int


class _Level(NamedTuple):
    """One base point, with the colouring before it is fixed and the hash of the colouring after."""

    point: int
    colouring: Any
    is_forced: bool
    signature: int


class Configuration:
    """Distinct vectors that span a lattice rationally, each with a tuple of integers as its colour."""

    def __init__(self, gram: Matrix, vectors: Rows, colours: Sequence[tuple[int, ...]] | None = None) -> None:
        if len(vectors) > MAX_VECTORS:
            raise LimitError(f"{len(vectors):,} vectors are to be matched, and the limit is {MAX_VECTORS:,}")
        self.gram = gram
        self.vectors: list[Vector] = [tuple(x) for x in vectors]
        self.colours = colours or [()] * len(vectors)
        forms = multiply(vectors, gram)
        self._edges = _mix(_words(forms) @ _words(vectors).T)
        start = _words([hash((gcd(*form), colour)) for form, colour in zip(forms, self.colours)])
        self._colouring = self._refine(self._refine(start + self._edges.diagonal()))
        self.invariant = int(self._colouring.sum())

    @classmethod
    def of_parts(cls, gram: Matrix, parts: Sequence[Rows], colours: Sequence[Vector] | None = None) -> Configuration:
        """The vectors of all the parts, with colours that also keep the parts apart."""
        numbers = [number for number, part in enumerate(parts) for _ in part]
        pairs = zip(numbers, colours or [()] * len(numbers))
        return cls(gram, [x for part in parts for x in part], [(number, *colour) for number, colour in pairs])

    def _refine(self, colouring: Any) -> Any:
        colouring = _mix(colouring)
        return _mix(colouring + self._edges @ (colouring >> _SHIFT))

    def _fix(self, colouring: Any, point: int) -> Any:
        return self._refine(colouring * _ODD + self._edges[point])

    @cached_property
    def _index(self) -> dict[Vector, int]:
        return {x: i for i, x in enumerate(self.vectors)}

    @cached_property
    def _levels(self) -> list[_Level]:
        """Independent vectors, each from a smallest colour class once the earlier ones are fixed."""
        levels: list[_Level] = []
        echelon: list[tuple[int, Vector]] = []
        colouring, unused = self._colouring, list(range(len(self.vectors)))
        sizes = None
        while len(levels) < len(self.gram):
            if sizes is None:
                sizes = (colouring[:, None] == colouring).sum(axis=1).tolist()
                unused.sort(key=sizes.__getitem__, reverse=True)
            point = unused.pop()
            rest = self.vectors[point]
            for column, row in echelon:
                if rest[column]:
                    rest = primitive(combine(row[column], rest, -rest[column], row))
            if not any(rest):
                continue
            echelon.append((next(i for i, entry in enumerate(rest) if entry), rest))
            if sizes[point] == 1:
                levels.append(_Level(point, colouring, True, 0))
            else:
                finer = self._fix(colouring, point)
                levels.append(_Level(point, colouring, False, int(finer.sum())))
                colouring, sizes = finer, None
        return levels

    @cached_property
    def _flag(self) -> tuple[Matrix, Matrix]:
        """(A, C^-1), where the base is A C with A lower triangular and C a basis of the lattice."""
        base = [self.vectors[level.point] for level in reversed(self._levels)]
        hermite, change = to_pari(base).mathnf(1)
        return tuple(row[::-1] for row in from_pari(hermite)[::-1]), tuple(zip(*columns_of(change)[::-1]))

    def _extend(
        self, other: Configuration, colouring: Any, images: list[Vector], point: int, accept: Accept | None
    ) -> Matrix | None:
        """Send the next base point to ``point``, and complete the map if that is possible."""
        depth = len(images)
        level, relation = self._levels[depth], self._flag[0][depth]
        image = other.vectors[point]
        for coefficient, earlier in zip(relation, images):
            if coefficient:
                image = combine(1, image, -coefficient, earlier)
        if relation[depth] != 1:
            if any(entry % relation[depth] for entry in image):
                return None
            image = tuple([entry // relation[depth] for entry in image])
        if not level.is_forced:
            colouring = other._fix(colouring, point)
            if int(colouring.sum()) != level.signature:
                return None
        return self._search(other, colouring, [*images, image], accept)

    def _candidates(self, colouring: Any, depth: int) -> list[int]:
        level = self._levels[depth]
        return (colouring == level.colouring[level.point]).nonzero()[0].tolist()

    def _search(
        self, other: Configuration, colouring: Any, images: list[Vector], accept: Accept | None
    ) -> Matrix | None:
        if len(images) == len(self.gram):
            matrix = multiply(self._flag[1], images)
            return matrix if self._maps_onto(other, matrix) and (accept is None or accept(matrix)) else None
        for point in self._candidates(colouring, len(images)):
            if (found := self._extend(other, colouring, images, point, accept)) is not None:
                return found
        return None

    def _maps_onto(self, other: Configuration, matrix: Matrix) -> bool:
        if restrict(other.gram, matrix) != self.gram:
            return False
        positions = map(other._index.get, multiply(self.vectors, matrix))
        return all(i is not None and other.colours[i] == colour for i, colour in zip(positions, self.colours))

    def isometry(self, other: Configuration, accept: Accept | None = None) -> Matrix | None:
        """A matrix g with g * other.gram * g^T == self.gram that takes these vectors to the other's.

        The two lattices must have one determinant.
        """
        if self.invariant != other.invariant or len(self.vectors) != len(other.vectors):
            return None
        return self._search(other, other._colouring, [], accept)

    def permutation(self, matrix: Matrix) -> list[int]:
        return [self._index[x] for x in multiply(self.vectors, matrix)]

    def automorphisms(self, accept: Accept | None = None) -> FiniteGroup:
        """Strong generators and the order, by a stabiliser chain. ``accept`` must define a subgroup."""
        generators: list[Matrix] = []
        permutations: list[list[int]] = []
        order = 1
        if all(level.is_forced for level in self._levels):
            return FiniteGroup(generators, order)
        fixed = list(from_pari(to_pari(self._flag[1]) ** -1))

        def moves(point: int) -> list[int]:
            return [permutation[point] for permutation in permutations]

        for depth, level in reversed(list(enumerate(self._levels))):
            settled = {level.point}
            for point in self._candidates(level.colouring, depth):
                if point in settled:
                    continue
                found = self._extend(self, level.colouring, fixed[:depth], point, accept)
                if found is not None:
                    generators.append(found)
                    permutations.append(self.permutation(found))
                settled.update(orbit(point, moves))
            order *= len(orbit(level.point, moves))
        return FiniteGroup(generators, order)


def characteristic_vectors(gram: Rows, given: Rows) -> list[Vector]:
    """Canonical vectors that span the complement of ``given``, which must be negative definite.

    They are its shortest vectors, then the shortest of what is orthogonal to those, and so on. Unlike
    the vectors up to some length, they stay few when the lattice is skewed.
    """
    found: list[Vector] = []
    while rest := orthogonal_complement(gram, [*given, *found]):
        basis, positive = reduce_negative(gram, rest)
        shortest = multiply(minimal_vectors(positive), basis) if len(basis) > 1 else basis
        found += [*shortest, *rescale(-1, shortest)]
        if len(shortest) >= len(basis) <= 2:
            break
    return found
