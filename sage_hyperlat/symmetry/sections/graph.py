"""The graph on the cusps of the ambient lattice, seen from the complement R (docs/methods.md, "Sections").

A vector is a row (m, b, x) of its products with a cusp e, with a neighbour f of it, and with the simple roots of the E8
that is orthogonal to both. A *vertex* is the rows of a basis of R, in the one position that stands for its orbit under
the stabiliser of e and the sign of R.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from math import gcd
from typing import Any, NamedTuple

from ...linear.enumeration import Ellipsoids, short_vectors
from ...linear.kernel import checked, interpreted, machine
from ...linear.matrices import (
    Matrix,
    Rows,
    Vector,
    adjugate,
    apply,
    combine,
    determinant,
    direct_sum,
    from_pari,
    identity,
    inverse,
    linear_form,
    multiply,
    primitive,
    rescale,
    restrict,
    scale,
    scaled_inverse,
    split_off,
    square,
    to_pari,
    transpose,
)
from ...linear.reduction import lll
from ...runs.budget import tick
from .diagram import diagram

_critical_vertices, _moves = checked("e8.vertices", "critical_vertices"), checked("e8.vertices", "moves")
_ONE, _TURN = identity(10), direct_sum(identity(2), rescale(-1, identity(8)))

# The vertex at its end, and the isometry from the coordinates at its start to those there.
Edge = tuple[Matrix, Matrix]


@cache
def _motions(gap: int, is_large: bool) -> Any:
    return (interpreted if is_large else machine)("e8.motions").Motions(diagram(), gap)


def moved(gap: int, how: str, *arguments: Any) -> Matrix:
    """By a method of the kernel's ``Motions``."""
    try:
        return getattr(_motions(gap, False), how)(*arguments)
    except OverflowError:
        return getattr(_motions(gap, True), how)(*arguments)


def _column(rows: Rows, number: int) -> Vector:
    return tuple([row[number] for row in rows])


def _parts(rows: Matrix) -> Matrix:
    return tuple([row[2:] for row in rows])


class Layer(NamedTuple):
    """The vertices with the same products with e, in a ``basis`` of R where these are ``level``, 0, ..., 0.

    ``gram`` is minus the form. Without its first vector it has the determinant ``minor``, and that vector has the
    projection ``shadow / minor`` to the others. ``metric`` is their adjugate, times the ``determinant`` of all.
    """

    gap: int
    basis: Matrix
    back: Matrix
    gram: Matrix
    level: int
    minor: int
    determinant: int
    shadow: Vector
    metric: Matrix

    def vertex(self, parts: Matrix) -> Matrix:
        """From the parts in E8 of the basis."""
        products = combine(self.gap, restrict(diagram().weight_form, parts)[0], -self.gap, self.gram[0])
        first = (self.level, products[0] // (2 * self.level), *parts[0])
        return multiply(self.back, [first, *((0, b // self.level, *x) for b, x in zip(products[1:], parts[1:]))])


@lru_cache(maxsize=4096)
def _layer(graph: CuspGraph, products: Vector) -> Layer:
    positive, (first, others) = graph.positive, split_off(primitive(products))
    kernel = multiply(lll(restrict(positive, others)), others)[::-1] if others else ()
    inner = restrict(positive, kernel)
    if kernel:
        near = Ellipsoids(inner).near_centre(linear_form(kernel, linear_form(positive, first)))
        first = combine(1, first, 1, apply(near, kernel))
    basis, det = (first, *kernel), determinant(positive)
    gram, dual = restrict(positive, basis), adjugate(inner)
    shadow, metric = linear_form(dual, gram[0][1:]), rescale(det, dual)
    return Layer(graph.gap, basis, inverse(basis), gram, gcd(*products), determinant(inner), det, shadow, metric)


class _Translations:
    """Those at e, if R is orthogonal to e and has these parts in E8. The ones by ``keeping`` fix R."""

    def __init__(self, parts: Matrix) -> None:
        form, k = diagram().weight_form, len(parts)
        self._triangle, change = map(from_pari, to_pari(multiply(parts, form)).mathnf(1))
        kernel, self._steps = transpose(change)[: 8 - k], transpose(change)[8 - k :]
        self.keeping = multiply(lll(restrict(form, kernel)), kernel)
        self._pulls, self._ellipsoids = multiply(self.keeping, form), Ellipsoids(restrict(form, self.keeping))

    def near(self, point: Sequence[int], level: int) -> Vector:
        """One that fixes R, near the quotient."""
        return apply(self._ellipsoids.near_centre(scale(-1, linear_form(self._pulls, point)), level), self.keeping)

    def reducing(self, products: Sequence[int]) -> Vector:
        """A short one whose products with the parts leave the least remainders of the given ones."""
        rest, counts = list(products), [0] * len(products)
        for i in reversed(range(len(rest))):
            counts[i] = rest[i] // self._triangle[i][i]
            rest = [entry - counts[i] * row[i] for entry, row in zip(rest, self._triangle)]
        point = apply(counts, self._steps)
        return combine(1, point, -1, self.near(point, 1))


_translations = lru_cache(maxsize=8192)(_Translations)


class CuspGraph(NamedTuple):
    """``positive`` is minus the form of R. Neighbours have the product ``gap``: 1 in II_{1,9}, and 2 in I_{1,9}."""

    positive: Matrix
    gap: int

    def height(self, vertex: Matrix) -> Fraction:
        dual, exponent = scaled_inverse(self.positive)
        return Fraction(square(dual, _column(vertex, 0)), exponent)

    @property
    def least_bound(self) -> Fraction:
        """On the heights, for a connected graph. It has to be twice the height of the start too."""
        k = len(self.positive)
        return Fraction(k + 1, k + 2 if self.gap == 1 else 1)

    def layers(self, bound: Fraction) -> list[Vector]:
        """The products with e that have a positive height up to the bound, one of each pair and the lowest first."""
        k, dual = len(self.positive), adjugate(self.positive)
        found = short_vectors(dual, 1, int(determinant(self.positive) * bound))
        # In the odd lattice a cusp of this orbit has the parities of the squares.
        found = [x for x in found if not any((x[i] - self.positive[i][i]) % self.gap for i in range(k))]
        return sorted((max(x, scale(-1, x)) for x in found), key=lambda x: (square(dual, x), x))

    def _in_lattice(self, rows: Matrix, is_turned: bool) -> Edge:
        """For dominant rows, and an e that is orthogonal to R. A turn negates E8 and R, which keeps its parts."""
        k = len(self.positive)
        if is_turned:
            rows = (*((0, -row[1], *row[2:]) for row in rows[:k]), *multiply(rows[k:], _TURN))
        point = _translations(_parts(rows[:k])).reducing([row[1] // self.gap for row in rows[:k]])
        rows = moved(self.gap, "translated", rows, point, False)
        return rows[:k], rows[k:]

    def settled(self, rows: Matrix) -> Edge:
        """The vertex of the first rows, which are a basis of R, and where the other ten go with them."""
        k = len(self.positive)
        if not any(products := _column(rows[:k], 0)):
            edge = self._in_lattice(rows := moved(self.gap, "dominant", rows, k), False)
            return min(edge, self._in_lattice(rows, True)) if any(_column(edge[0], 1)) else edge
        own = rows[:k] if products > (0,) * k else rescale(-1, rows[:k])
        layer = _layer(self, _column(own, 0))
        rows = moved(self.gap, "dominant", (*multiply(layer.basis, own), *rows[k:]), k)
        return multiply(layer.back, rows[:k]), rows[k:]

    def centred(self, vertex: Matrix, rows: Matrix, point: Vector) -> Matrix:
        """The rows, after one of the vertex's translations that brings a combination of them near f."""
        if any(_column(vertex, 0)):
            return rows
        level, _, *part = apply(point, rows)
        return moved(self.gap, "translated", rows, _translations(_parts(vertex)).near(part, level), False)

    def _edges(self, vertex: Matrix, neighbours: Rows, walls: Sequence[int]) -> list[Edge]:
        steps = [self.settled(moved(self.gap, "translated", (*vertex, *_ONE), point, True)) for point in neighbours]
        return steps + [(vertex, moved(self.gap, "reflected", _ONE, node)) for node in walls]

    def _loops(self, vertex: Matrix) -> Iterator[Matrix]:
        """At height 0: generators of the stabiliser, and the step to a neighbour of that height if there is one."""
        parts = _parts(vertex)
        yield from (moved(self.gap, "reflected", _ONE, i + 1) for i in range(8) if not any(_column(parts, i)))
        yield from (moved(self.gap, "translated", _ONE, point, False) for point in _translations(parts).keeping)
        if (turned := self._in_lattice((*vertex, *_ONE), True))[0] == vertex:
            yield turned[1]
        if not any(_column(vertex, 1)):
            yield moved(self.gap, "translated", _ONE, (0,) * 8, True)

    def edges_from(self, vertex: Matrix) -> list[Edge]:
        """Those that may not follow from the edges at lower vertices, and a step down if there is one."""
        if not any(products := _column(vertex, 0)):
            return [(vertex, matrix) for matrix in self._loops(vertex)]
        layer = _layer(self, products)
        return self._edges(vertex, *_moves(layer, diagram(), _parts(multiply(layer.basis, vertex)), tick))

    def critical_edges(self, products: Vector) -> dict[Matrix, list[Edge]]:
        """``edges_from`` for each vertex of a layer where that is not just a step down."""
        layer, found = _layer(self, products), {}
        for parts, neighbours, walls in _critical_vertices(layer, diagram(), tick):
            vertex = layer.vertex(parts)
            found[vertex] = self._edges(vertex, neighbours, walls)
        return found
