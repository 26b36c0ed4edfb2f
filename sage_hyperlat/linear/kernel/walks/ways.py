"""The ways between the classes of a walk, and the detours that they make up (docs/methods.md, "The walk")."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import cython

if not cython.compiled:
    from .packed import negated, times

    def _plain(entries: Any) -> Any:
        return entries


class Ways:
    """Walls and matrices are packed. ``large_times`` takes over from ``times`` where that overflows.

    Each of ``tables`` has, under the walls of one class, the class behind the wall and the matrix that takes the tile
    there to the tile of that class. ``pairs`` has the one copy of each such matrix that is used, with its inverse.
    ``symmetric`` has the classes whose tiles have symmetries. To any other, all ways give the same matrix.
    ``steps`` has the arguments of each ``record``, and ``generators`` one of each pair of their matrices.
    """

    def __init__(self, n: int, trivial: Any, large_times: Callable[[Any, Any, int, bool], Any]) -> None:
        self.n, self.trivial, self.large_times = n, trivial, large_times
        self.tables: list[Any] = []
        self.symmetric: set[int] = set()
        self.steps: list[Any] = []
        self.generators: dict[Any, None] = {}
        self.pairs = {trivial: (trivial, trivial)}
        self.products: dict[Any, Any] = {}

    def _times(self, left: Any, right: Any, is_negated: bool) -> Any:
        if right is self.trivial and not is_negated:
            return left
        if cython.compiled:
            try:
                return negated(left, self.n) if right is self.trivial else times(left, right, self.n, is_negated)
            except OverflowError:
                pass
        return self.large_times(left, right, self.n, is_negated)

    def _product(self, left: Any, right: Any) -> Any:
        if left is self.trivial or right is self.trivial:
            return right if left is self.trivial else left
        product = self.products.get((left, right))
        if product is None:
            if len(self.products) >= 2048:
                self.products.clear()
            product = self.products[left, right] = self._times(left, right, False)
        return product

    def pair(self, matrix: Any, back: Any) -> Any:
        """For a matrix that is not yet in ``pairs``, and its inverse."""
        back = matrix if back == matrix else back
        self.pairs.update({back: _plain((back, matrix)), matrix: _plain((matrix, back))})
        return matrix, back

    def record(self, source: int, wall: Any, target: int, matrix: Any, back: Any) -> None:
        """The tile behind the wall is the image of that of ``target`` under ``matrix``, whose inverse is ``back``."""
        if matrix is not self.trivial and matrix not in self.generators and back not in self.generators:
            self.generators[matrix] = None
        opposite = self._times(wall, back, True)
        self.steps.append(_plain((source, wall, target, matrix)))
        self.tables[source].setdefault(wall, _plain((target, back)))
        self.tables[target].setdefault(opposite, _plain((source, matrix)))

    def _first_detour(self, index: int, wall: Any, plans: Any) -> Any:
        """Its first two ways, and the wall of the third. That way is known, or its wall is in the plan of its class."""
        own = self.tables[index]
        for other, first in own.items():
            table = self.tables[first[0]]
            second = table.get(self._times(wall, first[1], False))
            if second is not None:
                last = self._times(self._times(other, first[1], True), second[1], False)
                table = self.tables[second[0]]
                if last in table or (plans is not None and last in plans.get(second[0], ())):
                    return first, second, last
        return None

    def _last_way(self, detour: Any) -> Any:
        return None if detour is None else self.tables[detour[1][0]].get(detour[2])

    def take_detour(self, index: int, wall: Any, foreseen: Any) -> bool:
        """Record what lies behind the wall, if a way across another wall, this one and the other again is known.

        ``foreseen`` is from a plan, or None. It changes only the time.
        """
        found, third = foreseen, self._last_way(foreseen)
        if third is None or third[0] in self.symmetric:
            found = self._first_detour(index, wall, None)
            if (third := self._last_way(found)) is None:
                return False
        first, second, _ = found
        back = self._product(self._product(first[1], second[1]), third[1])
        pair = self.pairs.get(back)
        if pair is None:
            matrix = self._product(self.pairs[third[1]][1], self.pairs[second[1]][1])
            pair = self.pair(back, self._product(matrix, self.pairs[first[1]][1]))
        self.record(index, wall, third[0], pair[1], pair[0])
        return True

    def plan(self, index: int, walls: Iterable[Any], plans: Any) -> Any:
        """For each wall, a detour that it will have once the earlier ones and all in ``plans`` are crossed, or None."""
        own: dict[Any, Any] = {}
        plans[index] = own
        for wall in walls:
            own[wall] = self._first_detour(index, wall, plans)
        return own
