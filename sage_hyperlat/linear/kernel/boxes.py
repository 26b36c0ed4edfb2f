"""Whether some balls and half-spaces cover a box, in up to 7 dimensions.

Each stands for a function that is negative on it: |y - centre|^2 - radius^2 for a ball, and constant - 2 normal.y for a
half-space. If a combination of these with nonnegative factors is negative on the box, they cover it. The simplex method
proposes the factors in floating point, and integers confirm them.

A vector has 8 entries, with zeros for the dimensions that are not used. The last entry is t, as explained below.
"""

from __future__ import annotations

import cython


class BoxTest:
    """The box has its centre at 0, and the half sides ``reach``. ``rows`` has, for each function, the centre or normal,
    and then the value at 0. The first ``halves`` of the ``count`` functions are half-spaces."""

    def __init__(self) -> None:
        self.count, self.halves, self.has_point, self.is_hasty = 0, 0, False, False
        self.rows, self.reach, self.active = [0] * 512, [0] * 8, [0] * 9
        self.columns, self.limits, self.values = [0.0] * 512, [0.0] * 64, [0.0] * 64
        self.steps, self.factors, self.alphas = [0.0] * 64, [0.0] * 9, [0.0] * 8
        self.point, self.entering, self.sides = [0.0] * 8, [0.0] * 8, [0.0] * 8

    def _confirms(self, count: int) -> bool:
        """Whether the combination of the ``active`` functions with the rounded ``factors`` is negative on the box."""
        largest = 0.0
        for i in range(count):
            if self.active[i] >= 0 and self.factors[i] > largest:
                largest = self.factors[i]
        if not 1e-20 < largest < 1e20:
            return False
        sums, weight = [0, 0, 0, 0, 0, 0, 0, 0], 0
        for i in range(count):
            if self.active[i] >= 0 and self.factors[i] > 0.0:
                factor = cython.cast(cython.longlong, self.factors[i] / largest * 16384.0)
                weight += factor if self.active[i] >= self.halves else 0
                for j in range(8):
                    sums[j] = sums[j] + factor * self.rows[8 * self.active[i] + j]
        greatest = sums[7]
        for j in range(7):
            greatest += self.reach[j] * (weight * self.reach[j] + 2 * max(sums[j], 0 - sums[j]))
        return greatest < 0

    @cython.overflowcheck(False)
    def _most_broken(self) -> int:
        """The inequality that ``point`` breaks most. ``values`` says by how much."""
        for i in range((self.count + 3) & 124):
            value = self.columns[i] * self.point[0] - self.limits[i]
            for j in range(1, 8):
                value += self.columns[64 * j + i] * self.point[j]
            self.values[i] = value
        worst, value = 0, self.values[0]
        for i in range(1, self.count):
            worst, value = i if self.values[i] > value else worst, max(value, self.values[i])
        return worst

    @cython.overflowcheck(False)
    @cython.cdivision(True)
    def _pivot(self, number: int, excess: float) -> bool:
        """Make the inequality in ``entering`` tight. Returns False if it contradicts the tight ones.

        Column i of ``steps`` is the direction in which only the i-th tight inequality changes.
        """
        for i in range(8):
            value = self.steps[i] * self.entering[0]
            for j in range(1, 8):
                value += self.steps[8 * j + i] * self.entering[j]
            self.alphas[i] = value
        leaving, ratio = -1, 1e20
        for i in range(8):
            value = self.factors[i] / self.alphas[i] if self.alphas[i] > 1e-4 else 1e20
            leaving, ratio = i if value < ratio else leaving, min(ratio, value)
        if leaving < 0:
            for i in range(8):
                self.factors[i] = -self.alphas[i]
            self.active[8], self.factors[8] = number, 1.0
            return False
        scale = 1.0 / self.alphas[leaving]
        self.alphas[leaving] -= 1.0
        for j in range(8):
            value = self.steps[8 * j + leaving] * scale
            self.point[j] -= excess * value
            for i in range(8):
                self.steps[8 * j + i] -= value * self.alphas[i]
        for i in range(8):
            self.factors[i] -= ratio * self.alphas[i]
        self.active[leaving], self.factors[leaving] = number, ratio
        return True

    @cython.overflowcheck(False)
    def _start(self) -> float:
        """Begin at the corner that is farthest from the deepest ball. Returns the y^2 of a corner."""
        unit, best, spread = 1.0 / 1048576.0, self.halves, 0.0
        for i in range(self.count):
            for j in range(7):
                self.columns[64 * j + i] = 2.0 * unit * float(self.rows[8 * i + j])
            self.columns[448 + i] = 1.0 if i >= self.halves else 0.0
            self.limits[i] = unit * unit * float(self.rows[8 * i + 7])
            if i > self.halves and self.limits[i] < self.limits[best]:
                best = i
        for i in range(64):
            self.steps[i] = 0.0
        self.point[7] = self.limits[best]
        for j in range(7):
            sign = 1.0 if self.columns[64 * j + best] < 0.0 else -1.0
            self.sides[j] = unit * float(self.reach[j])
            self.point[j], spread = sign * self.sides[j], spread + self.sides[j] * self.sides[j]
            self.active[j], self.factors[j] = -1, -sign * self.columns[64 * j + best]
            self.steps[9 * j], self.steps[56 + j] = sign, self.factors[j]
            self.point[7] += self.factors[j] * self.sides[j]
        self.active[7], self.factors[7], self.steps[63] = best, 1.0, 1.0
        return spread

    def _halves_cover(self) -> bool:
        """The method needs a ball to start from, and gets an empty one."""
        for j in range(8):
            self.rows[8 * self.count + j] = 0 if j < 7 else 1099511627776
        self.count += 1
        is_covered = self.is_covered()
        self.count -= 1
        return is_covered

    @cython.overflowcheck(False)
    def is_covered(self) -> bool:
        """False proves nothing. If then ``has_point``, that is in the box; the worst there unless ``is_hasty``.

        The dual simplex method lowers a bound for the greatest t such that, at some y in the box, each ball's function
        is at least t + y^2 and no half-space's is negative. It stops once t + y^2 is negative even at the corners.
        """
        self.has_point = False
        if self.count == self.halves:
            return self._halves_cover()
        spread = self._start()
        for _ in range(40):
            if self.point[7] + spread < -2e-3 * spread:
                return self._confirms(8)
            side, excess = -1, 1e-5
            for j in range(7):
                value = abs(self.point[j]) - self.sides[j]
                side, excess = j if value > excess else side, max(excess, value)
            if side >= 0:
                number = -1
                for j in range(8):
                    self.entering[j] = 0.0
                self.entering[side] = 1.0 if self.point[side] > 0.0 else -1.0
            else:
                number = self._most_broken()
                excess = self.values[number]
                if excess < 1e-3 * spread or (self.is_hasty and not self.halves and excess < self.point[7] + spread):
                    self.has_point = True
                    return False
                for j in range(8):
                    self.entering[j] = self.columns[64 * j + number]
            if not self._pivot(number, excess):
                return self._confirms(9)
        return False
