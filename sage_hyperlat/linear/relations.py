"""Generators that relations ab = cd make redundant (docs/methods.md, "Few generators").

Floating point and hashes propose a relation, and integers confirm each one that is used.
"""

from __future__ import annotations

from collections import defaultdict
from heapq import heappop, heappush
from typing import Any

import numpy as np

from ..runs.budget import tick
from .matrices import Matrix, Vector, apply, identity, inverse, linear_form, multiply
from .packing import clipped

_PAIRS_FOR_A_LETTER = 100
_BLOCK = 1 << 19  # The number of entries in an intermediate array.

Pair = tuple[int, int]


def _lowest_pairs(letters: list[Matrix], point: Vector, form: Vector) -> tuple[Any, Any]:
    """The pairs whose products take the point to the least values of the form."""
    points = np.array([clipped(apply(point, g)) for g in letters])
    forms = np.array([clipped(linear_form(g, form)) for g in letters]).T
    size, step, places = len(letters), _BLOCK // len(letters) + 1, []
    highest = np.quantile(points[:: size // step + 1] @ forms, min(_PAIRS_FOR_A_LETTER / size, 1))
    for start in range(0, size, step):
        tick()
        low = np.flatnonzero(points[start : start + step] @ forms <= highest)
        places.append(low[: 10 * _PAIRS_FOR_A_LETTER * step] + start * size)  # Very many may be equally low.
    return np.divmod(np.concatenate(places), size)


def _hashes(letters: list[Matrix], a: Any, b: Any) -> Any:
    """Equal for equal products. They are meant to wrap around."""
    left, right = np.random.default_rng(0).integers(1 << 62, size=(2, len(letters[0]))).tolist()
    points = np.array([[x % (1 << 64) for x in apply(left, g)] for g in letters], np.uint64).T
    forms = np.array([[x % (1 << 64) for x in linear_form(g, right)] for g in letters], np.uint64).T
    return sum(point[a] * form[b] for point, form in zip(points, forms))


class Elimination:
    """Takes the generators in their order, and keeps each that is not yet known as a word in the kept ones.

    No word is longer than ``longest``. ``kept`` has the result.

    A *letter* is the number of the identity, a generator or an inverse. A *family* is some pairs of letters that seem
    to have one product. Once both letters of one pair have words, each letter of another pair gives its partner one.
    """

    def __init__(self, generators: list[Matrix], point: Vector, form: Vector, longest: int) -> None:
        self._longest = longest
        inverses = {identity(len(point)): identity(len(point))}
        for g in generators:
            inverses[g] = back = inverse(g)
            inverses[back] = g
        self._letters, self._numbers = list(inverses), {g: i for i, g in enumerate(inverses)}
        self._opposite = [self._numbers[back] for back in inverses.values()]
        self._families: dict[int, list[Pair]] = defaultdict(list)
        self._partners: list[list[tuple[Pair, int]]] = [[] for _ in inverses]
        self._find_families(point, form)
        self._words: dict[int, list[int]] = {0: []}
        self._best: dict[int, tuple[int, Pair]] = {}  # The pair with the shortest words in each family.
        self._queue: list[tuple[int, Pair, Pair]] = []
        self.kept: list[Matrix] = []
        for letter, g in enumerate(self._letters):
            if letter not in self._words:
                self.kept.append(g)
                self._learn(letter, [letter])
                self._conclude()

    def _find_families(self, point: Vector, form: Vector) -> None:
        a, b = _lowest_pairs(self._letters, point, form)
        _, families, sizes = np.unique(_hashes(self._letters, a, b), return_inverse=True, return_counts=True)
        useful = (sizes[families] > 1) & (np.array(self._opposite)[a] != b)
        for pair, family in zip(zip(a[useful].tolist(), b[useful].tolist()), families[useful].tolist()):
            self._families[family].append(pair)
            for letter in set(pair):
                self._partners[letter].append((pair, family))

    def _inverted(self, word: list[int]) -> list[int]:
        return [self._opposite[letter] for letter in reversed(word)]

    def _learn(self, letter: int, word: list[int]) -> None:
        tick()
        words, best = self._words, self._best
        words[self._opposite[letter]], words[letter] = self._inverted(word), word
        for own in {letter, self._opposite[letter]}:
            for pair, family in self._partners[own]:
                if pair[0] not in words or pair[1] not in words:
                    self._offer(pair, family)
                elif (length := len(words[pair[0]]) + len(words[pair[1]])) < best.get(family, (self._longest + 1,))[0]:
                    best[family] = length, pair
                    for other in self._families[family]:
                        self._offer(other, family)

    def _offer(self, pair: Pair, family: int) -> None:
        known = [self._words[letter] for letter in pair if letter in self._words]
        if len(known) == 1 and family in self._best:
            length, other = self._best[family]
            if length + len(known[0]) <= self._longest:
                heappush(self._queue, (length + len(known[0]), pair, other))

    def _conclude(self) -> None:
        words, letters = self._words, self._letters
        while self._queue:
            _, (a, b), (c, d) = heappop(self._queue)
            if (a in words and b in words) or multiply(letters[a], letters[b]) != multiply(letters[c], letters[d]):
                continue
            if a in words:
                self._learn(b, self._inverted(words[a]) + words[c] + words[d])
            else:
                self._learn(a, words[c] + words[d] + self._inverted(words[b]))

    def factors(self, generator: Matrix) -> list[Matrix]:
        """Kept generators and their inverses, whose product is one of the given generators."""
        return [self._letters[letter] for letter in self._words[self._numbers[generator]]]
