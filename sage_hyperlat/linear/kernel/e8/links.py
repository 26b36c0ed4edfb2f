"""The graph on points of E8 in which two are joined if they differ by a root."""

from __future__ import annotations

from typing import Any

import cython

if not cython.compiled:
    from ..buffers import zeros


class Link:
    """Of the ``points`` below the top height. Their chart ends with a linear hash, and the roots with their hashes."""

    def __init__(self, points: Any) -> None:
        self.points = points
        self.slots = self.keys = self.parents = self.sizes = zeros(0)
        self.roots = zeros(240)

    @cython.boundscheck(False)
    @cython.overflowcheck(False)  # Hashes wrap around, and the rest are places.
    def _fill(self) -> int:
        points, size = self.points, 64
        while size < 4 * points.count:
            size *= 2
        if size > len(self.slots):
            self.slots, self.keys = zeros(size), zeros(size // 4)
            self.parents, self.sizes = zeros(size // 4), zeros(size // 4)
        self.mask, self.lowest = size - 1, -1
        for slot in range(240):
            self.roots[slot] = slot
        for slot in range(size):
            self.slots[slot] = -1
        for number in range(points.count):
            key, height = 0, points.found[16 * number + 8]
            for i in range(8):
                key += points.chart[100 + i] * points.found[16 * number + i]
            self.keys[number], self.parents[number], self.sizes[number] = key, number, 1
            if height < points.top:
                slot = key >> 32 & self.mask
                while self.slots[slot] >= 0:
                    slot = slot + 1 & self.mask
                self.slots[slot] = number
                if self.lowest < 0 or height < points.found[16 * self.lowest + 8]:
                    self.lowest = number
        return 0

    @cython.boundscheck(False)
    def _is_joined(self, number: int, other: int) -> bool:
        """For two points a root apart. They make a triangle with the vertex, or a square that needs a low corner."""
        points = self.points
        if points.gap == 1:
            return True
        for i in range(points.forms):
            points.place[i] = points.found[16 * number + 9 + i] + points.found[16 * other + 9 + i]
        points.place[0] -= points.own
        return points.height() < points.top

    @cython.boundscheck(False)
    @cython.overflowcheck(False)  # The coordinates are small, or the points could not have been listed.
    def _neighbour(self, number: int, root: int) -> int:
        """The number of the point plus the root, or -1."""
        points, start = self.points, 108 + 9 * root
        key = self.keys[number] + points.chart[start + 8]
        slot = key >> 32 & self.mask
        while (other := self.slots[slot]) >= 0:
            if self.keys[other] == key:
                difference = 0
                for i in range(8):
                    difference |= points.found[16 * number + i] + points.chart[start + i] - points.found[16 * other + i]
                if not difference:
                    return other if self._is_joined(number, other) else -1
            slot = slot + 1 & self.mask
        return -1

    @cython.boundscheck(False)
    def _leader(self, number: int) -> int:
        while self.parents[number] != number:
            self.parents[number] = self.parents[self.parents[number]]
            number = self.parents[number]
        return number

    @cython.boundscheck(False)
    @cython.overflowcheck(False)  # Only places and counts are computed.
    def examine(self) -> Any:
        """The ``lowest`` point, one of each other component, and those of the top height that are joined to none.

        A point stops looking for neighbours once it is in the largest part. At worst that splits a component.
        """
        self._fill()
        points, largest, loose = self.points, -1, []
        for number in range(points.count):
            if not number + 1 & 65535:
                points.poll()
            if points.found[16 * number + 8] == points.top:
                for root in range(240):
                    if self._neighbour(number, root) >= 0:
                        break
                else:
                    loose.append(number)
                continue
            own = self._leader(number)
            for turn in range(240):
                if own == largest:
                    break
                other = self._neighbour(number, self.roots[turn])
                if other >= 0 and (other := self._leader(other)) != own:
                    if other == largest:  # What worked for one point is tried sooner for the next.
                        self.roots[turn], self.roots[turn >> 2] = self.roots[turn >> 2], self.roots[turn]
                    if self.sizes[other] >= self.sizes[own]:
                        own, other = other, own
                    self.parents[other] = own
                    self.sizes[own] += self.sizes[other]
                    largest = own if other == largest else largest
            if largest < 0 or self.sizes[own] > self.sizes[largest]:
                largest = own
        if self.lowest < 0:
            return loose
        own, others = self._leader(self.lowest), []
        for number in range(points.count):
            if self.parents[number] == number and number != own and points.found[16 * number + 8] < points.top:
                others.append(number)
        return [self.lowest, *others, *loose]

    @cython.boundscheck(False)
    def is_near_wall(self, wall: int) -> bool:
        """Whether its reflection fixes a point, or takes one to a neighbour."""
        points = self.points
        for number in range(points.count):
            distance, is_lower = points.found[16 * number + wall], points.found[16 * number + 8] < points.top
            if is_lower and (distance == 0 or (distance == 1 and self._is_joined(number, number))):
                return True
        return False
