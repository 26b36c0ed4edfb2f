"""Dual vectors of given classes, squares and heights, for one positive vector after another."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import cython

if not cython.compiled:
    from math import sqrt

    from ..buffers import flatten, magnitude, make_primitive, require_small_sum, row_of, zeros

Rows = Sequence[Sequence[int]]


class Slicer:
    """A *family* is a class, in the generators that ``levels`` keeps track of, and a square.

    Vectors, squares and heights are multiplied by the denominator.
    """

    def __init__(self, levels: Any, classes: Rows, norms: Sequence[int]) -> None:
        self.levels, n = levels, levels.n
        self.classes, self.norms = flatten(classes, len(classes), len(classes[0])), flatten((norms,), 1, len(norms))
        self.form, self.vector = zeros(n), zeros(n)
        if not cython.compiled:
            self.point, self.start, self.values, self.rooms = [0] * 26, [0] * 26, [0] * 26, [0] * 26
            self.steps, self.reciprocals = [0] * 26, [0.0] * 26

    @cython.boundscheck(False)
    @cython.overflowcheck(False)
    def _keep(self, square: int, found: Any) -> int:
        """If the point has that square: its primitive linear form in the basis of the levels, and its line."""
        levels, n, in_point = self.levels, self.levels.n, 1
        for i in range(n):
            in_point |= self.point[i] ^ (self.point[i] >> 63)
        require_small_sum(in_point, levels.largest, 4 * n)
        for i in range(n):
            total = 0
            for j in range(n):
                total -= levels.form[i][j] * self.point[j]
            self.form[i] = total
        require_small_sum(in_point, magnitude(self.form, n), 2 * n)
        total = 0
        for i in range(n):
            total += self.form[i] * self.point[i]
        if total == square:
            for j in range(n):
                total = 0
                for i in range(n):
                    total += self.point[i] * levels.basis[i][j]
                self.vector[j] = total
            make_primitive(self.form, 0, n)
            make_primitive(self.vector, 0, n)
            found[row_of(self.form, 0, n)] = row_of(self.vector, 0, n)
        return 0

    def _begin(self, i: int, shift: int) -> int:
        """Put coordinate i just below its range. Floating point proposes a place, and the loop makes sure."""
        levels, step, room = self.levels, self.steps[i], self.rooms[i]
        value = levels.triangle[i][i] * self.start[i]
        for j in range(i + 1, levels.n):
            value += levels.triangle[i][j] * self.point[j]
        guess = (sqrt(float(room)) * self.scale + float(value)) * self.reciprocals[i]
        if not -1e9 < guess < 1e9:
            raise OverflowError
        back = cython.cast(cython.longlong, guess + 2e9) - 1999999999
        value -= back * step
        while value > 0 or ((0 - value) >> shift) * ((0 - value) >> shift) <= room:
            value, back = value - step, back + 1
        self.values[i], self.point[i] = value, self.start[i] - back * levels.denominator
        return 0

    def _search(self, norm: int, found: Any, poll: Callable[[], None]) -> int:
        """All points with the residues ``start`` and the given last coordinate, by the bound of ``Levels``.

        Each term of |Tu|^2 is rounded down to 10 bits after the point, and the other side is rounded up.
        """
        levels, last = self.levels, self.levels.n - 1
        shift, size = levels.precision - 10, max(self.point[last], 0 - self.point[last])
        i = last - 1
        room = ((((levels.excess >> shift) + 1) * size >> shift) + 1) * size - norm * levels.denominator * 1048576
        if room < 0:
            return 0
        self.rooms[i] = room
        self._begin(i, shift)
        while i < last:
            self.nodes += 1
            if not self.nodes & 65535:
                poll()
                if self.nodes > 20000000:
                    raise OverflowError
            self.values[i] = value = self.values[i] + self.steps[i]
            self.point[i] = self.point[i] + levels.denominator
            size = max(value, 0 - value) >> shift
            room = self.rooms[i] - size * size
            if room < 0:
                i += 1 if value > 0 else 0
            elif i == 0:
                self._keep(norm * levels.denominator, found)
            else:
                i -= 1
                self.rooms[i] = room
                self._begin(i, shift)
        return 0

    def _set_start(self, family: int, i: int) -> int:
        levels, total = self.levels, 0
        for j in range(levels.count):
            total += self.classes[family * levels.count + j] * levels.lifts[i][j]
        self.start[i] = total
        return 0

    @cython.cdivision(True)  # Only whether there is a remainder matters.
    def lines(self, heights: Any, poll: Callable[[], None]) -> Any:
        """For the vectors of the families, each at its height unless that is None: a dict as ``_keep`` fills it."""
        levels, last = self.levels, self.levels.n - 1
        stride, self.nodes, self.scale = levels.heights[last], 0, float(1 << (levels.precision - 10))
        for i in range(last):
            self.steps[i] = levels.triangle[i][i] * levels.denominator
            self.reciprocals[i] = 1 / float(self.steps[i])
        found: dict[Any, Any] = {}
        for family in range(len(heights)):
            if heights[family] is not None:
                height = heights[family]
                self.point[last] = height // stride
                self._set_start(family, last)
                if height % stride or (self.point[last] - self.start[last]) % levels.denominator:
                    continue
                for i in range(last):
                    self._set_start(family, i)
                self._search(self.norms[family], found, poll)
        return found


def common_values(forms: Any, ends: Any, point: Sequence[int], constant: int) -> Any:
    """For flat linear forms, in groups with the given ends: the constant less their value, or None if they differ."""
    width, values = len(point), []
    flat = flatten((point,), 1, width)
    for group in range(len(ends) - 1):
        first, is_common = 0, True
        for row in range(ends[group], ends[group + 1]):
            total = constant
            for j in range(width):
                total -= forms[row * width + j] * flat[j]
            first = total if row == ends[group] else first
            if total != first:
                is_common = False
                break
        values.append(first if is_common else None)
    return values
