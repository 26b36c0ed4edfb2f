"""Isometries of U + E8 on rows (m, b, x): the products with e, with f and with the simple roots of E8."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import cython

if not cython.compiled:
    from ..buffers import flatten, rows_of, zeros

Rows = Sequence[Sequence[int]]


class Motions:
    """For a ``Diagram`` of symmetry/sections."""

    def __init__(self, diagram: Any, gap: int) -> None:
        self.gap = gap
        self.marks, self.dual = flatten((diagram.marks,), 1, 9), flatten(diagram.dual, 9, 9)
        self.cartan, self.shift, self.pulls = flatten(diagram.cartan, 9, 9), zeros(9), zeros(9)

    def _translate(self, flat: Any, height: int) -> int:
        """Take the neighbour at the point with the coefficients ``shift`` to f."""
        norm = 0
        for i in range(1, 9):
            total = 0
            for j in range(1, 9):
                total += self.cartan[9 * i + j] * self.shift[j]
            self.pulls[i], norm = total, norm + total * self.shift[i]
        for row in range(height):
            level, total = flat[10 * row], 0
            for i in range(1, 9):
                total += flat[10 * row + 1 + i] * self.shift[i]
                flat[10 * row + 1 + i] -= level * self.pulls[i]
            flat[10 * row + 1] += self.gap * (level * (norm // 2) - total)
        return 0

    def _aim(self, point: Any, start: int, level: int) -> int:
        """Set ``shift`` to a point near the quotient of one by a level."""
        for i in range(1, 9):
            total = 0
            for j in range(1, 9):
                total += self.dual[9 * i + j] * point[start + j - 1]
            self.shift[i] = (2 * total + level) // (2 * level)
        return 0

    def _product(self, flat: Any, row: int, node: int) -> int:
        if node:
            return flat[10 * row + 1 + node]
        total = flat[10 * row]
        for i in range(1, 9):
            total -= self.marks[i] * flat[10 * row + 1 + i]
        return total

    def _reflect(self, flat: Any, height: int, node: int) -> int:
        for i in range(height):
            product = self._product(flat, i, node)
            for j in range(1, 9):
                if self.cartan[9 * node + j]:
                    flat[10 * i + 1 + j] -= product * self.cartan[9 * node + j]
            if node == 0:
                flat[10 * i + 1] += self.gap * product
        return 0

    def reflected(self, rows: Rows, node: int) -> Any:
        flat = flatten(rows, len(rows), 10)
        self._reflect(flat, len(rows), node)
        return rows_of(flat, len(rows), 10)

    def translated(self, rows: Rows, point: Sequence[int], is_step: bool) -> Any:
        """The neighbour at the point goes to f, or for a step to e, and then e to f."""
        flat = flatten(rows, len(rows), 10)
        self._aim(flatten((point,), 1, 8), 0, 1)
        self._translate(flat, len(rows))
        for row in range(len(rows) if is_step else 0):
            flat[10 * row], flat[10 * row + 1] = flat[10 * row + 1], flat[10 * row]
        return rows_of(flat, len(rows), 10)

    def dominant(self, rows: Rows, count: int) -> Any:
        """By an isometry that fixes e, make so many rows dominant in turn. Only the first may have an m, if positive.

        If it has none, only the Weyl group of E8 is used.
        """
        height = len(rows)
        flat = flatten(rows, height, 10)
        first, is_moved = 0 if flat[0] else 1, True
        if flat[0]:
            self._aim(flat, 2, flat[0])
            self._translate(flat, height)
        while is_moved:
            is_moved = False
            for node in range(first, 9):
                for row in range(count):
                    if product := self._product(flat, row, node):
                        if product < 0:
                            self._reflect(flat, height, node)
                            is_moved = True
                        break
        return rows_of(flat, height, 10)
