"""The points of E8 in a ball that are on the positive side of some walls of the alcove."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import cython

if not cython.compiled:
    from ..buffers import enlarged, zeros
    from ..ellipsoids import floor_root


class Points:
    """A point takes 16 entries of ``found``: 8 coordinates in the ``order`` of a chart, a height and its ``place``.

    Its offset from the centre is y = step * point - centre, and a *value* is |y|^2 times the ``scale`` of the chart.
    ``chart_of`` gives the flat chart for a set of walls, as bits. Form 0 tells whether the coordinates are those of a
    point. The other forms have to vanish if ``is_exact``, and else they add to the height by the ``metric``.
    """

    def __init__(self, chart_of: Callable[[int], Any], poll: Callable[[], None]) -> None:
        self.chart_of, self.poll, self.bits, self.nodes = chart_of, poll, -1, 0
        self.found, self.count = zeros(4096), 0
        if not cython.compiled:
            self.order, self.marks, self.diagonal, self.weights = [0] * 9, [0] * 9, [0] * 8, [0] * 8
            self.centre, self.point, self.offset, self.place = ([0] * 8 for _ in range(4))
            self.pulls, self.factors, self.metric, self.sums = ([[0] * 8 for _ in range(9)] for _ in range(4))

    def begin(self, bits: int, level: int) -> int:
        """The centre is 0 until it is set."""
        if bits != self.bits:
            self.chart = self.chart_of(bits)
            self.bits, self.walls, self.scale = bits, self.chart[0], self.chart[1]
            for i in range(9):
                self.order[i], self.marks[i] = self.chart[2 + i], self.chart[11 + i]
            for i in range(8):
                self.diagonal[i], self.weights[i] = self.chart[20 + i], self.chart[28 + i]
                for j in range(8):
                    self.pulls[i][j] = self.chart[36 + 8 * i + j]
        self.level, self.forms, self.count = level, 1, 0
        self.sums[0][0] = level
        for i in range(8):
            self.factors[i][0], self.centre[i] = 0 - self.marks[i], 0
        return 0

    def add_form(self, constant: int, coefficients: Any, start: int) -> int:
        """The constant, less the product with the vector that has these nine coefficients in the roots."""
        mark, last = self.marks[8], coefficients[start + self.order[8]]
        self.sums[0][self.forms] = mark * constant - last * self.level
        for i in range(8):
            self.factors[i][self.forms] = self.marks[i] * last - mark * coefficients[start + self.order[i]]
        self.forms += 1
        return 0

    def on_sphere(self, norm: int) -> int:
        self.is_exact, self.step, self.bound, self.top = True, 1, norm * self.scale, 0
        return self._extend(0, 0)

    def in_tube(self, step: int, middle: int, gap: int) -> int:
        """Those whose height is at most ``top``. It has the part t^2, for |y|^2 = middle + 2 * step * t / gap."""
        self.is_exact, self.step, self.bound = False, step, (middle + 2 * step * step // gap) * self.scale
        self.middle, self.unit, self.gap = middle * self.scale, 2 * step * self.scale // gap, gap
        self.own = step * self.marks[8]
        self.top = self.own * self.own
        return self._extend(0, 0)

    def height(self) -> int:
        """Of ``place``, which is t and the values of the forms."""
        height = self.place[0] * self.place[0]
        for i in range(1, self.forms):
            total = self.metric[i][i] * self.place[i]
            for j in range(1, i):
                total += 2 * self.metric[i][j] * self.place[j]
            height += total * self.place[i]
        return height

    @cython.cdivision(True)  # Only whether there is a remainder matters, and the quotient is exact.
    def _examine(self, c: int, value: int) -> int:
        """The last coordinate completes a point."""
        mark = self.marks[8]
        if mark > 1 and (self.sums[7][0] + c * self.factors[7][0]) % mark:
            return 0
        for i in range(1, self.forms):
            self.place[i] = self.sums[7][i] + c * self.factors[7][i]
            if self.is_exact and self.place[i]:
                return 0
        self.place[0] = 0 if self.is_exact else (value - self.middle) // self.unit * mark
        if (height := self.height()) <= self.top:
            self._keep(c, height)
        return 0

    @cython.boundscheck(False)
    @cython.overflowcheck(False)  # Only places are computed.
    def _keep(self, c: int, height: int) -> int:
        start = 16 * self.count
        if start + 16 > len(self.found):
            self.found = enlarged(self.found, 2 * start + 16)
        for i in range(7):
            self.found[start + i] = self.point[i]
        self.found[start + 7], self.found[start + 8] = c, height
        for i in range(self.forms):
            self.found[start + 9 + i] = self.place[i]
        self.count += 1
        return 0

    def count_node(self) -> int:
        self.nodes += 1
        if not self.nodes & 262143:
            self.poll()
        return 0

    def _take(self, i: int, c: int, value: int) -> int:
        self.count_node()
        if i == 7:
            return self._examine(c, value)
        self.point[i], self.offset[i] = c, c * self.step - self.centre[i]
        for j in range(self.forms):
            self.sums[i + 1][j] = self.sums[i][j] + c * self.factors[i][j]
        return self._extend(i + 1, value)

    def _solve(self, room: int, pull: int) -> int:
        """For the last coordinate of a point on the sphere."""
        diagonal = self.diagonal[7]
        square = pull * pull + diagonal * room if self.walls == 8 else room // self.weights[7]
        root = floor_root(square)
        if root * root == square and (self.walls == 8 or square * self.weights[7] == room):
            if root and (root + pull) % diagonal == 0 and self.walls < 8:
                self._examine((0 - root - pull) // diagonal, 0)
            if (root - pull) % diagonal == 0:
                self._examine((root - pull) // diagonal, 0)
        return 0

    def _extend(self, i: int, value: int) -> int:
        """The walls come first, and pass through the centre. Each coordinate of theirs only adds to the value.

        For the others the value is that of the projection, as in the method of Fincke and Pohst.
        """
        pull, diagonal, room = 0, self.diagonal[i], self.bound - value
        for j in range(i):
            pull += self.pulls[i][j] * self.offset[j]
        if i == 7 and self.is_exact:
            return self._solve(room, pull)
        if i < self.walls:
            c = z = 0
            while (added := z * (2 * pull + diagonal * z)) <= room:
                self._take(i, c, value + added)
                c, z = c + 1, z + self.step
            return 0
        stride, weight, pull = diagonal * self.step, self.weights[i], diagonal * self.centre[i] - pull
        c = pull // stride
        z = c * stride - pull
        while weight * z * z <= room:
            c, z = c - 1, z - stride
        c, z = c + 1, z + stride
        while (added := weight * z * z) <= room:
            self._take(i, c, value + added)
            c, z = c + 1, z + stride
        return 0

    def write(self, number: int, target: Any, start: int) -> int:
        """All nine coordinates of a point, in the order of the diagram."""
        rest = self.level
        for i in range(8):
            target[start + self.order[i]] = self.found[16 * number + i]
            rest -= self.marks[i] * self.found[16 * number + i]
        target[start + self.order[8]] = rest // self.marks[8]
        return 0
