"""The positions of a definite lattice R that have given products with the cusp, and their lower neighbours."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import cython

if not cython.compiled:
    from ..buffers import flatten, row_of, rows_of, zeros
    from .links import Link
    from .points import Points

Rows = Sequence[Sequence[int]]


class _Vertices:
    """``layer`` is a ``Layer`` and ``diagram`` a ``Diagram``, both of symmetry/sections.

    Row j of ``products`` is the part in E8 of vector j of R, and row j of ``coefficients`` writes it in the roots.
    """

    def __init__(self, layer: Any, diagram: Any, poll: Callable[[], None]) -> None:
        k = len(layer.gram)
        self.k, self.level, self.minor, self.determinant = k, layer.level, layer.minor, layer.determinant
        self.gap = layer.gap
        self.gram, self.shadow = flatten(layer.gram, k, k), flatten((layer.shadow,), 1, k - 1)
        self.marks, self.dual = flatten((diagram.marks,), 1, 9), flatten(diagram.dual, 9, 9)
        self.products, self.coefficients, self.point = zeros(9 * k), zeros(9 * k), zeros(9)
        self.points = Points(diagram.chart, poll)
        self.link, self.critical = Link(self.points), []  # type: ignore[var-annotated]
        for i in range(1, k):
            for j in range(1, k):
                self.points.metric[i][j] = layer.metric[i - 1][j - 1] * self.gap * self.gap

    def _product(self, known: int, row: int) -> int:
        total = 0
        for i in range(1, 9):
            total += self.coefficients[9 * known + i] * self.products[9 * row + i]
        return total

    def _fix(self, row: int, bits: int) -> int:
        """Work out the coefficients of a row, and return those of the walls on which it lies."""
        for i in range(9):
            total = 0
            for j in range(1, 9):
                total += self.dual[9 * i + j] * self.products[9 * row + j]
            self.coefficients[9 * row + i] = total
            if self.products[9 * row + i]:
                bits &= ~(1 << i)
        return bits

    def _moves(self, bits: int) -> Any:
        """The points of ``Link.examine``, and the walls whose reflections may not follow from lower vertices."""
        points, k = self.points, self.k
        points.begin(bits, 1)
        for i in range(8):
            total = self.minor * self.products[points.order[i]]
            for j in range(1, k):
                total -= self.shadow[j - 1] * self.products[9 * j + points.order[i]]
            points.centre[i] = total
        for j in range(1, k):
            points.add_form((self._product(0, j) - self.gram[j]) // self.level, self.coefficients, 9 * j)
        points.in_tube(self.minor * self.level, self.minor * self.determinant, self.gap)
        neighbours = []
        for number in self.link.examine():
            points.write(number, self.point, 0)
            neighbours.append(row_of(self.point, 1, 8))
        return neighbours, [points.order[i] for i in range(points.walls) if not self.link.is_near_wall(i)]

    def _extend(self, row: int, bits: int) -> int:
        """Each vector is dominant for the walls on which the earlier ones lie."""
        points, k = self.points, self.k
        if row == k:
            neighbours, walls = self._moves(bits)
            if walls or len(neighbours) != 1 or self.link.lowest < 0:
                self.critical.append((tuple([x[1:] for x in rows_of(self.products, k, 9)]), neighbours, walls))
            return 0
        points.begin(bits, 0)
        for j in range(1, row):
            points.add_form(self.gram[k * j + row], self.coefficients, 9 * j)
        count = 0
        points.on_sphere(self.gram[k * row + row])
        vectors = zeros(9 * points.count)
        for number in range(points.count):
            points.write(number, self.products, 9 * row)
            if (self._product(0, row) - self.gram[row]) % self.level == 0:
                points.write(number, vectors, 9 * count)
                count += 1
        for number in range(count):
            for i in range(9):
                self.products[9 * row + i] = vectors[9 * number + i]
            self._extend(row + 1, self._fix(row, bits))
        return 0

    def _fill_alcove(self, node: int, rest: int, norm: int) -> int:
        """The first vector. Those of its products that come after ``node`` are set, and have this norm."""
        if node == 0:
            self.products[0] = rest
            excess = norm - self.gram[0] + (self.gap - 1) * self.level * self.level
            return 0 if excess % (2 * self.level) else self._extend(1, self._fix(0, 511))
        self.points.count_node()
        pull = 0
        for j in range(node + 1, 9):
            pull += self.dual[9 * node + j] * self.products[j]
        for c in range(rest // self.marks[node] + 1):
            self.products[node] = c
            self._fill_alcove(node - 1, rest - c * self.marks[node], norm + c * (2 * pull + c * self.dual[10 * node]))
        return 0


def critical_vertices(layer: Any, diagram: Any, poll: Callable[[], None]) -> Any:
    """Those that need more than one step down, or have none: the parts in E8 of each, and its ``moves``."""
    vertices = _Vertices(layer, diagram, poll)
    vertices._fill_alcove(8, layer.level, 0)
    return vertices.critical


def moves(layer: Any, diagram: Any, parts: Rows, poll: Callable[[], None]) -> Any:
    """Of one vertex: the neighbours to step to, the lowest first, and the walls to reflect in."""
    vertices, bits = _Vertices(layer, diagram, poll), 511
    for row in range(len(parts)):
        rest = 0 if row else layer.level
        for i in range(1, 9):
            vertices.products[9 * row + i] = parts[row][i - 1]
            rest -= vertices.marks[i] * parts[row][i - 1]
        vertices.products[9 * row] = rest
        bits = vertices._fix(row, bits)
    return vertices._moves(bits)
