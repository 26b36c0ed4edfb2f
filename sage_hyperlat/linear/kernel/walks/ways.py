"""The ways between the classes of a walk, and the detours that they make up (docs/methods.md, "The walk").

A way leads from a class across a wall to a class, with the matrix that takes the tile behind the wall to the tile of
that class. Besides the recorded ways there are foreseen ones. They are as true, but no part of the walk's result.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import cython

if not cython.compiled:
    from ..buffers import enlarged, zeros
    from .numbering import Numbering

    _WALL, _TARGET, _BACK, _ENTRY = range(4)  # The fields of an entry. Its target is -1 while a survey is awaited.
    _START, _RECORDED, _END, _LIMIT, _CLASS = range(5)  # Those of a class: places in ``entries``.
    _NONE, _AWAITED, _FOUND = range(3)


class Ways:
    """Walls and matrices come and go packed. The entries of a class stand together, first the recorded ones in order.

    ``symmetric`` has the classes whose tiles have symmetries. To any other, all ways give the same matrix.
    ``generators`` has one of each pair of the matrices of the steps, which are the recorded crossings.
    """

    def __init__(self, numbering: Numbering) -> None:
        self.numbering = numbering
        self.symmetric: set[int] = set()
        self.generators: dict[Any, None] = {}
        self.entries, self.end = zeros(_ENTRY), _ENTRY  # The place 0 stands for no entry.
        self.classes, self.steps, self.step_count = zeros(0), zeros(0), 0
        self.found_target = self.found_back = 0

    def copy(self) -> Ways:
        other = Ways(self.numbering)
        other.symmetric, other.generators = set(self.symmetric), dict(self.generators)
        other.entries, other.end = enlarged(self.entries, len(self.entries)), self.end
        other.classes = enlarged(self.classes, len(self.classes))
        other.steps, other.step_count = enlarged(self.steps, len(self.steps)), self.step_count
        return other

    def _bound(self, index: int, field: int) -> int:
        return self.classes[index * _CLASS + field] if (index + 1) * _CLASS <= len(self.classes) else 0

    @cython.boundscheck(False)
    @cython.overflowcheck(False)  # Only places are computed.
    def _find(self, index: int, wall: int, until: int) -> int:
        entry, end = self._bound(index, _START), self._bound(index, until) if wall >= 0 else 0
        while entry < end and self.entries[entry] != wall:
            entry += _ENTRY
        return entry if entry < end else 0

    def _make_room(self, index: int) -> None:
        own = index * _CLASS
        if own + _CLASS > len(self.classes):
            self.classes = enlarged(self.classes, 2 * (own + _CLASS))
        start, size = self.classes[own + _START], self.classes[own + _END] - self.classes[own + _START]
        if start + size < self.classes[own + _LIMIT]:
            return
        place, room = self.end, max(2 * size, 12 * _ENTRY)
        if place + room > len(self.entries):
            self.entries = enlarged(self.entries, 2 * (place + room))
        for i in range(size):
            self.entries[place + i] = self.entries[start + i]
        # Here and in ``_enter`` no call or loop comes between the changes, so no interrupt does.
        self.end = self.classes[own + _LIMIT] = place + room
        self.classes[own + _RECORDED] += place - start
        self.classes[own + _START], self.classes[own + _END] = place, place + size

    def _enter(self, index: int, wall: int, target: int, back: int, is_recorded: bool) -> None:
        """A recorded way stays as it is."""
        own = index * _CLASS
        if not (entry := self._find(index, wall, _END)):
            self._make_room(index)
            entry = self.classes[own + _END]
            self.classes[own + _END] = entry + _ENTRY
        if entry < (first := self.classes[own + _RECORDED]):
            return
        if is_recorded:
            self.entries[entry + _WALL] = self.entries[first + _WALL]
            self.entries[entry + _TARGET] = self.entries[first + _TARGET]
            self.entries[entry + _BACK] = self.entries[first + _BACK]
            entry, self.classes[own + _RECORDED] = first, first + _ENTRY
        self.entries[entry + _WALL], self.entries[entry + _TARGET], self.entries[entry + _BACK] = wall, target, back

    def _enter_both(self, source: int, wall: int, target: int, back: int, is_recorded: bool) -> None:
        opposite = self.numbering.image(wall, back, True) ^ 1
        self._enter(source, wall, target, back, is_recorded)
        self._enter(target, opposite, source, self.numbering.inverses[back], is_recorded)

    def _record(self, source: int, wall: int, target: int, back: int) -> None:
        matrix, matrices, place = self.numbering.inverses[back], self.numbering.matrices, 4 * self.step_count
        if back and matrices[matrix] not in self.generators and matrices[back] not in self.generators:
            self.generators[matrices[matrix]] = None
        if place + 4 > len(self.steps):
            self.steps = enlarged(self.steps, 2 * (place + 4))
        self.steps[place], self.steps[place + 1] = source, wall
        self.steps[place + 2], self.steps[place + 3] = target, matrix
        self.step_count += 1
        self._enter_both(source, wall, target, back, True)

    def record(self, source: int, wall: Any, target: int, matrix: Any) -> None:
        """The tile behind the wall is the image of that of ``target`` under the matrix."""
        number = self.numbering.matrix(matrix)
        self._record(source, self.numbering.wall(wall, True), target, self.numbering.inverses[number])

    def _detour(self, index: int, wall: int, until: int) -> int:
        """Across another wall, this one and the other again. If one is found, where it leads is set."""
        first, end = self._bound(index, _START) - _ENTRY, self._bound(index, until)
        while (first := first + _ENTRY) < end:
            one, behind = self.entries[first + _BACK], self.entries[first + _TARGET]
            second = 0 if behind < 0 else self._find(behind, self.numbering.image(wall, one, False), until)
            if not second or self.entries[second + _TARGET] < 0:
                continue
            two, opposite = self.entries[second + _BACK], self.numbering.image(self.entries[first], one, True) ^ 1
            if third := self._find(self.entries[second + _TARGET], self.numbering.image(opposite, two, False), until):
                if self.entries[third + _TARGET] < 0:
                    return _AWAITED
                self.found_back = self.numbering.product(one, two, self.entries[third + _BACK])
                self.found_target = self.entries[third + _TARGET]
                return _FOUND
        return _NONE

    def _known(self, index: int, wall: int) -> int:
        entry = self._find(index, wall, _END)
        return entry if self.entries[entry + _TARGET] >= 0 else 0

    def take_detour(self, index: int, packed: Any) -> bool:
        """Record what lies behind the wall, if a detour tells. What is foreseen changes only the time."""
        wall = self.numbering.wall(packed, True)
        if (entry := self._known(index, wall)) and self.entries[entry + _TARGET] not in self.symmetric:
            self._record(index, wall, self.entries[entry + _TARGET], self.entries[entry + _BACK])
        elif self._detour(index, wall, _RECORDED) == _FOUND:
            self._record(index, wall, self.found_target, self.found_back)
        else:
            return False
        return True

    def plan(self, index: int, walls: Iterator[Any], count: int) -> Any:
        """Foresee the steps from a class, after all earlier ones, until so many walls have no detour. Returns those."""
        unknown = []
        for packed in walls:
            if self._known(index, wall := self.numbering.wall(packed, True)):
                continue
            if (result := self._detour(index, wall, _END)) == _FOUND:
                self._enter_both(index, wall, self.found_target, self.found_back, False)
            else:
                self._enter(index, wall, -1, 0, False)
            if result == _NONE:
                unknown.append(packed)
                if len(unknown) == count:
                    break
        return unknown

    def steps_from(self, start: int) -> Any:
        """As the arguments of ``record``."""
        walls, matrices = self.numbering.walls, self.numbering.matrices
        return [
            (self.steps[place], walls[self.steps[place + 1]], self.steps[place + 2], matrices[self.steps[place + 3]])
            for place in range(4 * start, 4 * self.step_count, 4)
        ]


class Table:
    """The recorded ways of one class, under their walls."""

    def __init__(self, ways: Ways, index: int) -> None:
        self.ways, self.index = ways, index

    def _entry(self, wall: Any) -> int:
        return self.ways._find(self.index, self.ways.numbering.wall(wall, False), _RECORDED)

    def _way(self, entry: int) -> Any:
        return self.ways.entries[entry + _TARGET], self.ways.numbering.matrices[self.ways.entries[entry + _BACK]]

    def lacks(self, wall: Any) -> bool:
        return self._entry(wall) == 0

    def __getitem__(self, wall: Any) -> Any:
        if not (entry := self._entry(wall)):
            raise KeyError(wall)
        return self._way(entry)

    def items(self) -> Any:
        entries = range(self.ways._bound(self.index, _START), self.ways._bound(self.index, _RECORDED), _ENTRY)
        return [(self.ways.numbering.walls[self.ways.entries[entry]], self._way(entry)) for entry in entries]
