"""The proof that the balls of the cusps cover a region of a horosphere, and the cusps that this leaves to be visited.

The region is halved until ``boxes.py`` shows that each box is covered. A box has a list of balls up to some level, its
*depth*. The list holds all of those whose centres lie in the box, and the others that reach well into it. Which others
are listed, and when a box is tried, affects only the time. See docs/methods.md, "Horoballs".
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import cython

from sage_hyperlat.errors import LimitError

if not cython.compiled:
    from .balls import Balls
    from .boxes import BoxTest
    from .buffers import row_of, zeros
    from .ellipsoids import floor_root

Rows = Sequence[Sequence[int]]

_SQUARED_UNIT = 1 << 40


class _Cover:
    """The list of the current box is the end of the stack ``entries``.

    An entry has three numbers: a row of ``balls``, the value of its function at the middle of the box, and its *slack*.
    That is what is left of its room after the squared distance from the box with an ``inset`` on every side. A centre
    in the box is at most the inset away on each axis, so it always has slack. ``least`` is the least of the values.
    """

    def __init__(self, balls: Any, density: float) -> None:
        self.balls, self.test = balls, BoxTest()
        self.m, self.middle, self.chosen = self.balls.m, [0] * 8, [0] * 64
        self.low, self.high = [0] * 8, [0] * 8
        self.density, self.least = density, 0
        self.size, self.entries, self.squares, self.cutoff = 0, zeros(0), zeros(0), 0
        self.seen: set[Any] = set()
        self.found: list[Any] = []

    def _reserve(self, count: int) -> int:
        if self.size + count >= len(self.entries):
            entries = zeros(2 * (self.size + count) + 6000)
            entries[: len(self.entries)] = self.entries
            self.entries = entries
        return 0

    @cython.boundscheck(False)
    def _list(self, first_level: int, depth: int, waste: int, inset: int) -> int:
        """Push the entries of some levels. Each ball's room is its squared radius less ``waste``."""
        balls = self.balls
        if 2 * depth + 2 >= len(self.squares):
            self.squares = zeros(4 * depth + 4)
            for level in range(1, 4 * depth + 5):
                self.squares[level] = balls.squared_radius(level)
        if self.m * inset * inset + waste > self.squares[depth]:
            raise ArithmeticError("a centre in the box would not be listed")
        for j in range(self.m):
            self.middle[j] = (self.low[j] + self.high[j]) >> 1
            balls.low[j], balls.high[j] = (
                min(self.low[j] + inset, self.middle[j]),
                max(self.high[j] - inset, self.middle[j]),
            )
        for level in range(first_level, depth + 1):
            first = balls.count
            balls.add(level, self.squares[level] - waste)
            self._reserve(3 * (balls.count - first))
            for row in range(first, balls.count):
                value, slack = 0 - self.squares[level], self.squares[level] - waste
                for j in range(self.m):
                    place = balls.table[8 * row + j]
                    gap = max(balls.low[j] - place, place - balls.high[j], 0)
                    value, slack = value + (place - self.middle[j]) * (place - self.middle[j]), slack - gap * gap
                self.entries[self.size], self.entries[self.size + 1], self.entries[self.size + 2] = row, value, slack
                self.size, self.least = self.size + 3, min(self.least, value)
        return 0

    @cython.boundscheck(False)
    @cython.overflowcheck(False)
    def _narrow(self, start: int, end: int, axis: int, low: int, high: int, inset: int) -> int:
        """Set one side of the box, and push the entries that have slack left. All coordinates are under 2^29."""
        self._reserve(end - start)
        entries, table, size, least = self.entries, self.balls.table, self.size, _SQUARED_UNIT
        old_middle, middle = (self.low[axis] + self.high[axis]) >> 1, (low + high) >> 1
        old_low, old_high = min(self.low[axis] + inset, old_middle), max(self.high[axis] - inset, old_middle)
        self.low[axis], self.high[axis] = low, high
        low, high = min(low + inset, middle), max(high - inset, middle)
        while start < end:
            row = entries[start]
            place = table[8 * row + axis]
            before, after = place - min(max(place, old_low), old_high), place - min(max(place, low), high)
            value = entries[start + 1] + (old_middle - middle) * (2 * place - middle - old_middle)
            slack = entries[start + 2] + (before - after) * (before + after)
            entries[size], entries[size + 1], entries[size + 2] = row, value, slack
            start, size, least = start + 3, size + (3 & ~(slack >> 63)), min(least, value)
        self.size, self.least = size, least
        return 0

    @cython.boundscheck(False)
    def _give_walls(self) -> bool:
        """Tell the test the box and the half-spaces that cut it. Returns whether one of them holds it."""
        balls, test, m = self.balls, self.test, self.m
        test.halves = 0
        for j in range(m):
            self.middle[j] = (self.low[j] + self.high[j]) >> 1
            test.reach[j] = self.high[j] - self.middle[j]
        for wall in range(balls.walls):
            value, swing = balls.halves[wall * (m + 1) + m], 0
            for j in range(m):
                normal = test.rows[8 * test.halves + j] = balls.halves[wall * (m + 1) + j]
                value -= 2 * normal * self.middle[j]
                swing += 2 * max(normal, 0 - normal) * test.reach[j]
            if value + swing < 0:
                return True
            test.rows[8 * test.halves + 7] = value
            test.halves += 1 if value < swing else 0
        return False

    @cython.boundscheck(False)
    @cython.overflowcheck(False)
    def _is_covered(self, start: int, swing: int) -> bool:
        """The test gets the balls that are deepest at the middle. No value changes by more than ``swing`` in the box.

        For boxes of the usual size, the cutoff is carried from one to the next, so that about 50 balls are chosen.
        """
        entries, table, test, least = self.entries, self.balls.table, self.test, self.least
        count, size = 63, self.size
        adapts = test.is_hasty and size - start >= 3 * (63 - test.halves)
        cutoff = max(self.cutoff, least + max(least, 0 - least) // 2 + 1) if adapts else max(least, 0) + swing
        while count == 63 and cutoff > least:
            count, place = test.halves, start
            while place < size and count < 63:
                self.chosen[count] = place
                count, place = count + (1 & (entries[place + 1] - cutoff) >> 63), place + 3
            if count == 63:
                cutoff = least + (cutoff - least) * 3 // 4
        if adapts:
            self.cutoff = cutoff + (_SQUARED_UNIT >> 11) * (50 - count)
        test.count = count
        for i in range(test.halves, count):
            own = 8 * entries[self.chosen[i]]
            for j in range(7):
                test.rows[8 * i + j] = table[own + j] - self.middle[j]
            test.rows[8 * i + 7] = entries[self.chosen[i] + 1]
        return test.is_covered()

    @cython.boundscheck(False)
    @cython.overflowcheck(False)
    def _sift(self, start: int) -> int:
        """Look at each centre in a covered box that lies in none of the test's balls of a lower level."""
        balls, test = self.balls, self.test
        for i in range(start // 3, self.size // 3):
            own, signs = 8 * self.entries[3 * i], 0
            for j in range(7):
                signs |= (balls.table[own + j] - self.low[j]) | (self.high[j] - balls.table[own + j])
            if signs < 0:
                continue
            for k in range(test.halves, test.count):
                other = 8 * self.entries[self.chosen[k]]
                value = self.squares[balls.table[other + 7]]
                for j in range(7):
                    value -= (balls.table[own + j] - balls.table[other + j]) * (
                        balls.table[own + j] - balls.table[other + j]
                    )
                if value > 0 and balls.table[other + 7] < balls.table[own + 7]:
                    break
            else:
                if (key := row_of(balls.table, own, 8)) not in self.seen:
                    self.seen.add(key)
                    if balls.is_needed(own // 8):
                        self.found.append(balls.coordinates(own // 8))
        return 0

    @cython.boundscheck(False)
    def _better_depth(self, start: int, depth: int, is_full: bool, spread: int, is_tried: bool) -> int:
        """Where the box was worst covered, look for a much better ball. Returns a depth that has one, or else 0.

        Some points are deep in no ball at all. There only smaller boxes help.
        """
        balls, finest, enough = self.balls, self.squares[depth], spread // 14
        least = _SQUARED_UNIT if is_tried else self.least
        for j in range(self.m):
            shift = cython.cast(cython.longlong, self.test.point[j] * 1048576.0) if is_tried else 0
            balls.low[j] = balls.high[j] = self.middle[j] + shift
        while is_tried and start < self.size and least >= 0 - enough:
            own, start = 8 * self.entries[start], start + 3
            value = 0 - self.squares[balls.table[own + 7]]
            for j in range(self.m):
                value += (balls.table[own + j] - balls.low[j]) * (balls.table[own + j] - balls.low[j])
            least = min(least, value)
        if least < 0 - enough:
            return 0
        wanted, deeper = max(0 - 2 * least, 0) + enough // 2, depth + depth // 2 + 1
        for level in range(depth + 1 if is_full else 1, deeper + 1):
            if self.squares[level] > wanted and balls.has_any(level, self.squares[level] - wanted):
                return max(level, depth)
        if least < 0 or spread > finest // 3:
            return 0
        return deeper if is_full else depth

    def _is_small_enough_to_list(self, depth: int) -> bool:
        count, radius = self.density, float(floor_root(_SQUARED_UNIT // depth))
        for j in range(self.m):
            count *= (float(self.high[j] - self.low[j]) + radius) * float(depth)
        return count < 100000.0 * float(depth)

    def _passes(self, start: int, depth: int, spread: int) -> bool:
        """Try the box, unless its corners are too far from its middle for the deepest ball there."""
        finest, self.test.has_point = self.squares[depth], False
        # In a small box the worst point has to be found, for it tells whether a ball is missing.
        self.test.is_hasty = spread > finest // 5
        return spread < max(finest * 3 // 10, (0 - self.least) * 4 // 5) and self._is_covered(
            start, floor_root(spread) << 21
        )

    def visit(self, start: int, depth: int, inset: int) -> int:
        """Cover the box. Its *spread* is the square of half its diagonal.

        It has no list yet if ``inset`` is negative. If that is 0, the list is *full*: it has all balls that meet the
        box.
        """
        self.balls.count_work(self.size - start + 500)
        if self._give_walls():
            return 0
        axis, spread, finest = 0, 0, self.balls.squared_radius(depth)
        for j in range(self.m):
            spread += self.test.reach[j] * self.test.reach[j]
            axis = j if self.test.reach[j] > self.test.reach[axis] else axis
        if inset < 0 and (spread < finest or self._is_small_enough_to_list(depth)):
            # An alcove with many walls holds few centres, and all are needed.
            inset = floor_root(finest * 16 // (25 * self.m)) if self.balls.walls < 3 else 0
            start, self.least = self.size, _SQUARED_UNIT
            self._list(1, depth, finest * 7 // 20 if inset else 0, inset)
        for attempt in range(2 if inset >= 0 else 0):
            if self._passes(start, depth, spread):
                return self._sift(start)
            # The middle of a box that a wall cuts may lie outside the region, and then tells nothing.
            is_blind = self.test.halves > 0 and not self.test.has_point
            if attempt or spread > finest * 7 // 10:
                break
            level = depth
            if spread < finest // 4000:  # Whatever the probes say, ever smaller boxes get ever deeper lists.
                level += depth // 2 + 1
            elif is_blind:
                break
            elif not inset or spread > finest // 20:
                level = self._better_depth(start, depth, inset == 0, spread, self.test.has_point)
            if not level:
                break
            if inset:
                start, self.least = self.size, _SQUARED_UNIT
            self._list(1 if inset else depth + 1, level, 0, 0)
            depth, inset = level, 0
        end, count, low, high = self.size, self.balls.count, self.low[axis], self.high[axis]
        if high - low < 64:
            raise LimitError("a horosphere was not covered within the precision of its coordinates")
        for half in range(2):
            middle = (low + high) >> 1
            self._narrow(start, end, axis, middle if half else low, high if half else middle, inset)
            self.visit(end, depth, inset)
            self.size, self.balls.count, self.low[axis], self.high[axis] = end, count, low, high
        return 0


def needed_cusps(
    gram: Rows, axes: Rows, box: Rows, closed: int, halves: Rows, depth: int, density: float, poll: Callable[[], None]
) -> Any:
    """As (k, x). The first arguments are those of ``Balls``.

    ``depth`` is the level to begin with, and ``density`` that of the centres of level 1, were they spread evenly.
    """
    cover = _Cover(Balls(gram, axes, box, closed, halves, poll), density)
    for j in range(cover.m):
        cover.low[j], cover.high[j] = box[0][j], box[1][j]
    cover.visit(0, depth, -1)
    return cover.found
