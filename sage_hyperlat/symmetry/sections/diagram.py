"""The extended diagram of E8, and the coordinates in which the kernel lists its points.

Here E8 is positive definite. Its simple roots 1 to 8 are sorted by the norms of their weights, which all differ.
"""

from __future__ import annotations

from array import array
from functools import cache, cached_property
from math import lcm
from random import Random
from typing import Any

import numpy as np

from ...forms.roots import dynkin_gram
from ...linear.enumeration import short_vectors
from ...linear.matrices import (
    Matrix,
    Rows,
    Vector,
    adjugate,
    determinant,
    direct_sum,
    identity,
    inverse,
    linear_form,
    multiply,
    rescale,
    restrict,
    scale,
    scaled_inverse,
    transpose,
)


def sorted_roots(gram: Rows, simple: Matrix) -> Matrix:
    """The simple roots of a negative definite E8, in the order of the diagram."""
    weights = inverse(restrict(gram, simple))
    return tuple(simple[i] for i in sorted(range(8), key=lambda i: -weights[i][i]))


def _block(gram: Matrix, size: int) -> Matrix:
    return tuple(row[:size] for row in gram[:size])


class Diagram:
    """``cartan`` and ``dual``, the products of the roots and of the weights, have a row and a column for root 0."""

    def __init__(self) -> None:
        e8 = dynkin_gram("E", 8)
        cartan = rescale(-1, restrict(e8, sorted_roots(e8, identity(8))))
        self.weight_form = inverse(cartan)
        self.marks = (1, *self.weight_form[0])  # The highest root is the shortest weight.
        self._extended = (scale(-1, self.marks[1:]), *identity(8))
        self.cartan, self.dual = restrict(cartan, self._extended), direct_sum(((0,),), self.weight_form)
        self.chart = cache(self._chart)

    @cached_property
    def _roots(self) -> Any:
        """All 240, by their products with the nine."""
        cartan = tuple(row[1:] for row in self.cartan[1:])
        half = multiply(multiply(short_vectors(cartan, 2, 2), cartan), transpose(self._extended))
        return np.array([*half, *rescale(-1, half)], dtype=np.int64)

    def _chart(self, bits: int) -> array[int]:
        """For ``Points`` and ``Link``: eight of the nine products as coordinates, with the given walls first.

        Its entries, by where they begin: 0 the number of walls, 1 the scale, 2 the order of the nodes, 11 their marks,
        20 the diagonal, 28 the weights and 36 the pulls that complete the squares, 100 the factors of a hash, and 108
        each root with its hash.
        """
        walls = [node for node in range(8, -1, -1) if bits >> node & 1]
        order = [*walls, *(node for node in range(8, -1, -1) if node not in walls)]
        cartan = tuple(tuple(self.cartan[i][j] for j in order[:8]) for i in order[:8])
        minors = [1, *(determinant(_block(cartan, size)) for size in range(1, 9))]
        unit = lcm(minors[len(walls)], *(minors[i] * minors[i + 1] for i in range(len(walls), 8)))
        on_walls, exponent = scaled_inverse(_block(cartan, len(walls)))
        rows: list[Vector] = [scale(unit // exponent, row[: i + 1]) for i, row in enumerate(on_walls)]
        for i in range(len(walls), 8):
            rows.append((*scale(-1, linear_form(adjugate(_block(cartan, i)), cartan[i][:i])), minors[i]))
        rng = Random(bits)
        factors = [rng.getrandbits(58) for _ in range(8)]  # No product of a root is above 2, so its hash fits.
        roots = self._roots[:, order[:8]]
        # First come those that are likely to lead to a point that is listed earlier.
        places, below_walls = roots @ 5 ** np.arange(7, -1, -1), np.maximum(-roots[:, : len(walls)], 0).sum(axis=1)
        roots = roots[np.lexsort((-places, below_walls, places > 0))]
        entries = [len(walls), unit, *order, *(self.marks[node] for node in order), *(row[-1] for row in rows)]
        entries += [1] * len(walls) + [unit // (minors[i] * minors[i + 1]) for i in range(len(walls), 8)]
        entries += [entry for row in rows for entry in (*row[:-1], *[0] * (9 - len(row)))]
        entries += factors
        entries += np.column_stack([roots, roots @ factors]).ravel().tolist()
        return array("q", entries)


@cache
def diagram() -> Diagram:
    return Diagram()
