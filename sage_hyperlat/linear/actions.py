"""Groups of automorphisms of a finite abelian group, by the method of Schreier and Sims. None is ever listed.

GAP does the same, and the tests compare the two. It is not used here because it reserves 4 GB of address space
when it starts, which clusters forbid, and starts more slowly than most of these computations end.

The abelian group is a sum of cyclic groups of the given ``orders``. An automorphism is the matrix whose rows are
the images of the generators. Stacks of such matrices are NumPy arrays.
"""

from __future__ import annotations

from collections.abc import Iterable
from math import prod
from typing import Any

import numpy as np

from ..errors import LimitError
from ..runs.budget import tick
from .arithmetic import prime_divisors, valuation
from .matrices import Matrix, Rows, Vector, from_pari, identity, scale, to_pari, transpose

MAX_ORBIT = 500_000
_BATCH = 4096


class _Level:
    """The orbit of one base point under the generators that fix the earlier ones."""

    def __init__(self, group: ActionGroup, point: Any) -> None:
        self.group, self.point = group, point
        self.generators: list[tuple[Any, Any]] = []  # Each with its inverse.
        self.points = point[None, :]
        self.forth = self.back = group.one[None, :, :]  # Maps from the base point to each point, and back.
        self.numbers: dict[int, int] = {int(group.codes(point)): 0}
        self.checked: list[int] = []  # For each generator, at how many points its Schreier generator is sifted.

    def add(self, generator: Any, inverse: Any) -> None:
        group, start = self.group, 0
        self.generators.append((generator, inverse))
        self.checked.append(0)
        moves = self.generators[-1:]
        while start < (end := len(self.points)):
            tick()
            for forth, back in moves:
                images, fresh = group.times(self.points[start:end], forth), []
                for position, code in enumerate(group.codes(images).tolist()):
                    if code not in self.numbers:
                        self.numbers[code] = len(self.numbers)
                        fresh.append(position)
                if fresh:
                    self.points = np.concatenate([self.points, images[fresh]])
                    self.forth = np.concatenate([self.forth, group.times(self.forth[start:end][fresh], forth)])
                    self.back = np.concatenate([self.back, group.times(back, self.back[start:end][fresh])])
            if len(self.points) > MAX_ORBIT:
                raise LimitError(f"an orbit in a discriminant group is longer than the limit of {MAX_ORBIT:,}")
            start, moves = end, self.generators


class ActionGroup:
    """The group that some automorphisms generate. The base is the primary parts of the generators."""

    def __init__(self, orders: Vector, generators: Iterable[Rows] = (), bound: int | None = None) -> None:
        """If the order is known to be at most ``bound``, reaching it ends the work."""
        self.orders, self._bound = orders, bound
        fits = prod(orders) < 1 << 62 and len(orders) * max(orders, default=1) ** 2 < 1 << 62
        self._type: Any = np.int64 if fits else object
        self._moduli = self._array(orders)
        self._places = self._array([prod(orders[:i]) for i in range(len(orders))])
        self.one = self._matrix(identity(len(orders)))
        self._levels = [
            _Level(self, self._array(scale(order // p ** valuation(order, p), unit)))
            for order, unit in zip(orders, identity(len(orders)))
            for p in prime_divisors(order)
        ]
        for generator in generators:
            self.add(generator)

    def _array(self, values: Any) -> Any:
        return np.array(values, dtype=self._type)

    def _matrix(self, rows: Rows) -> Any:
        return self._array(rows).reshape(len(self.orders), len(self.orders))

    def times(self, left: Any, right: Any) -> Any:
        return left @ right % self._moduli

    def codes(self, points: Any) -> Any:
        return points @ self._places

    def _inverse(self, matrix: Any) -> Any:
        n = len(self.orders)
        relations = [scale(order, unit) for order, unit in zip(self.orders, identity(n))]
        change = from_pari(to_pari(transpose([*matrix.tolist(), *relations])).mathnf(1)[1])
        return self._array([[x % order for x, order in zip(row, self.orders)] for row in transpose(change)[n:]])

    def order(self) -> int:
        return prod(len(level.points) for level in self._levels)

    def _sift(self, stack: Any, start: int) -> tuple[int, Any] | None:
        """The first level that one of the matrices does not pass, with what is left of that matrix."""
        for depth, level in enumerate(self._levels[start:], start):
            codes = self.codes(self.times(level.point, stack)).tolist()
            numbers = [level.numbers.get(code, -1) for code in codes]
            if -1 in numbers:
                return depth, stack[numbers.index(-1)]
            if any(numbers):
                stack = self.times(stack, level.back[numbers])
        return None

    def __contains__(self, action: Rows) -> bool:
        return self._sift(self._matrix(action)[None, :, :], 0) is None

    def add(self, action: Rows) -> bool:
        """Enlarge the group, and tell whether it has grown."""
        failure, first = self._sift(self._matrix(action)[None, :, :], 0), 0
        if failure is None:
            return False
        while failure is not None:
            depth, rest = failure
            inverse = self._inverse(rest)
            for level in self._levels[first : depth + 1]:
                level.add(rest, inverse)
            if self.order() == self._bound:
                break
            first, failure = self._unsifted_schreier_generator()
        return True

    def _unsifted_schreier_generator(self) -> tuple[int, tuple[int, Any] | None]:
        """If there is none, each level generates the whole stabiliser of the earlier points (Schreier's lemma)."""
        for depth, level in reversed(list(enumerate(self._levels))):
            for number, (generator, _) in enumerate(level.generators):
                while (start := level.checked[number]) < len(level.points):
                    tick()
                    stack = self.times(level.forth[start : start + _BATCH], generator)
                    if (failure := self._sift(stack, depth)) is not None:
                        return depth + 1, failure
                    level.checked[number] += len(stack)
        return 0, None

    def coset(self, action: Rows) -> Matrix:
        """The same element for all the products h * ``action`` with h in the group: that with least base images."""
        matrix = self._matrix(action)
        for level in self._levels:
            if len(level.points) > 1:
                matrix = self.times(level.forth[self.codes(self.times(level.points, matrix)).argmin()], matrix)
        return tuple(map(tuple, matrix.tolist()))
