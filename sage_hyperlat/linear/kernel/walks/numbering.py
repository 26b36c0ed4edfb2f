"""Numbers for the walls and the matrices of a walk, and their products by number."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import cython

if not cython.compiled:
    from ..buffers import enlarged, zeros
    from .packed import negated, times

    _REMEMBERED = 4096


class Numbering:
    """Walls and matrices are packed. ``large_times`` takes over from ``times`` where that overflows.

    The numbers of a wall and of its negative differ in the last bit. The matrix 0 is the identity.
    """

    def __init__(
        self, n: int, identity: Any, large_times: Callable[[Any, Any, int, bool], Any], invert: Callable[[Any], Any]
    ) -> None:
        self.n, self.large_times, self.invert = n, large_times, invert
        self.walls: list[Any] = []
        self.wall_numbers: dict[Any, int] = {}
        self.matrices, self.matrix_numbers, self.inverses = [identity], {identity: 0}, zeros(16)
        self.products = zeros(4 * _REMEMBERED)  # Three factors and the result. For a wall the third is -1.

    def _times(self, left: Any, right: int, is_negated: bool) -> Any:
        if right == 0 and not is_negated:
            return left
        if cython.compiled:
            try:
                return times(left, self.matrices[right], self.n, is_negated) if right else negated(left, self.n)
            except OverflowError:
                pass
        return self.large_times(left, self.matrices[right], self.n, is_negated)

    def wall(self, packed: Any, may_be_new: bool) -> int:
        """-1 for a new one, unless it may be."""
        if (known := self.wall_numbers.get(packed)) is not None:
            return known
        if not may_be_new:
            return -1
        number, opposite = len(self.walls), self._times(packed, 0, True)
        self.walls.extend((packed, opposite))
        self.wall_numbers.update({packed: number, opposite: number + 1})
        return number

    def _add_pair(self, matrix: Any, back: Any) -> int:
        number = len(self.matrices)
        other = number if back == matrix else number + 1
        if other >= len(self.inverses):
            self.inverses = enlarged(self.inverses, 2 * other)
        self.inverses[number], self.inverses[other] = other, number
        self.matrices.extend((matrix,) if other == number else (matrix, back))
        self.matrix_numbers.update({matrix: number, back: other})
        return number

    def matrix(self, packed: Any) -> int:
        known = self.matrix_numbers.get(packed)
        return self._add_pair(packed, self.invert(packed)) if known is None else known

    @cython.overflowcheck(False)
    def _place(self, first: int, second: int, third: int) -> int:
        return 4 * ((first * 40503 + second * 1299709 + third * 15485863) >> 3 & _REMEMBERED - 1)

    def _recalled(self, place: int, first: int, second: int, third: int) -> int:
        is_there = self.products[place] == first and self.products[place + 1] == second
        return self.products[place + 3] if is_there and self.products[place + 2] == third else -1

    def _remember(self, place: int, first: int, second: int, third: int, result: int) -> int:
        self.products[place], self.products[place + 1] = first, second
        self.products[place + 2], self.products[place + 3] = third, result
        return result

    def image(self, wall: int, matrix: int, may_be_new: bool) -> int:
        """As ``wall``."""
        if matrix == 0:
            return wall
        even, sign = wall & -2, wall & 1
        place = self._place(even, matrix, -1)
        if (image := self._recalled(place, even, matrix, -1)) < 0:
            if (image := self.wall(self._times(self.walls[even], matrix, False), may_be_new)) < 0:
                return -1
            self._remember(place, even, matrix, -1, image)
        return image ^ sign

    def _packed_product(self, first: int, second: int, third: int) -> Any:
        if first == 0:
            return self._times(self.matrices[second], third, False)
        return self._times(self._times(self.matrices[first], second, False), third, False)

    def product(self, first: int, second: int, third: int) -> int:
        if (first == 0) + (second == 0) + (third == 0) >= 2:
            return first + second + third
        place = self._place(first, second, third)
        if (number := self._recalled(place, first, second, third)) >= 0:
            return number
        matrix = self._packed_product(first, second, third)
        if (known := self.matrix_numbers.get(matrix)) is None:
            back = self._packed_product(self.inverses[third], self.inverses[second], self.inverses[first])
            known = self._add_pair(matrix, back)
        return self._remember(place, first, second, third, known)
