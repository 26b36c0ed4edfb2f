"""The walk that both engines share: over the tiles of one Weyl chamber, up to its symmetries.

An engine cuts the chamber into polytopes of finite volume, face to face, in a way that a group keeps. The
walk finds one tile of each orbit. Their stabilisers and the maps that pair their walls generate the group
(docs/methods.md, "The walk").
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ..linear.matrices import Matrix, Vector, apply, freeze, identity, multiply, transpose
from ..linear.packing import Packed, negated, pack, times, unpack
from ..runs.budget import is_spent, report
from .group_type import SymmetryType, TypeTracker
from .tiles import Crossing, Shelf, Survey, TileClass, Tiling

_LONG_WALK = 200


# It ends by crossing a wall of a class. These are that class and that wall, and the matrices of its first two steps.
Detour = tuple[int, Packed, Packed, Packed]


class Assistant:
    """Does the dear parts of a walk. A subclass may have them done ahead by workers, and may save the walk."""

    def begin_class(self, walk: Walk, index: int) -> None:
        """Called before the walls of a class are asked for."""

    def known_detour(self, walk: Walk, index: int, wall: Packed) -> Detour | None:
        """One that was found while looking ahead. Called for each open wall in turn."""

    def neighbour(self, walk: Walk, index: int, wall: Packed) -> Survey:
        return Survey.of(walk.tiling.tile(walk.classes[index].seed_behind(wall)))


UNASSISTED = Assistant()


class Walk:
    """Can be stopped at any moment, and run again."""

    def __init__(self, tiling: Tiling) -> None:
        self.tiling = tiling
        self.classes: list[TileClass] = []
        self.finished_classes = 0
        self._shelf, self._identity = Shelf(tiling), identity(len(tiling.gram))
        self._generators: dict[Packed, None] = {}
        self._steps: list[tuple[int, Packed, int, Packed]] = []
        self._by_invariant: dict[int, tuple[int, ...]] = {}
        self._tracker, self._tracked = TypeTracker(tiling.gram), 0

    @property
    def is_complete(self) -> bool:
        return self.finished_classes == len(self.classes) > 0

    def generators(self, start: int = 0) -> Iterator[Matrix]:
        return (unpack(packed, len(self._identity)) for packed in list(self._generators)[start:])

    @property
    def tracker(self) -> TypeTracker:
        """The type of the group that has been found so far."""
        if self._tracked < len(self._generators) and self._tracker.type is not SymmetryType.NON_ELEMENTARY:
            tracker = self._tracker.copy()  # An interrupt must not leave a half-updated one behind.
            for generator in self.generators(self._tracked):
                tracker.add(generator)
                if tracker.type is SymmetryType.NON_ELEMENTARY:
                    break
            self._tracker = tracker
            self._tracked = len(self._generators)
        return self._tracker

    def identify(self, survey: Survey) -> Crossing | None:
        for index in self._by_invariant.get(survey.invariant, ()):
            if index >= len(self.classes):
                continue
            if self.classes[index].seed == survey.seed and self.classes[index].order == 1:
                return Crossing(index, self._identity)
            own, other = self.classes[index].tile.configuration, survey.tile_in(self.tiling).configuration
            if (matrix := own.isometry(other, self.tiling.subgroup.accepts)) is not None:
                return Crossing(index, matrix)
        return None

    def detours(self, index: int, wall: Packed) -> Iterator[Detour]:
        """In an arrangement, the tile behind a wall is also reached across another wall, this one and the other again.

        These are the ways of that kind whose first two steps are known.
        """
        classes, trivial, n = self.classes, self._shelf.trivial, len(self._identity)
        for other, (between, first) in classes[index].ways.items() if self.tiling.is_arrangement else ():
            if way := classes[between].ways.get(wall if first is trivial else times(wall, first, n, False)):
                last = negated(other, n) if first is trivial else times(other, first, n, True)
                yield way[0], last if way[1] is trivial else times(last, way[1], n, False), first, way[1]

    def _end_of(self, detours: Iterable[Detour]) -> tuple[int, list[Packed]] | None:
        """The class at the end of the first one that is fully known, and the matrices that lead back to its tile."""
        for source, wall, first, second in detours:
            if third := self.classes[source].ways.get(wall):
                return third[0], [each for each in (first, second, third[1]) if each is not self._shelf.trivial]
        return None

    def _take_detour(self, index: int, wall: Packed, known: Detour | None) -> bool:
        end = known and self._end_of((known,))
        # Two detours differ by a symmetry of the last tile, and the result must not depend on the workers.
        if (end is None or self.classes[end[0]].order > 1) and (end := self._end_of(self.detours(index, wall))) is None:
            return False
        back, matrix = self._shelf.product_with_inverse(end[1]) if end[1] else (self._shelf.trivial,) * 2
        self._record(index, wall, end[0], matrix, back)
        return True

    def _add_class(self, survey: Survey) -> int:
        tiling, index = self.tiling, len(self.classes)
        stabiliser = survey.stabiliser or survey.tile_in(tiling).configuration.automorphisms(tiling.subgroup.accepts)
        new = TileClass(self._shelf, survey, stabiliser)
        self._generators.update(dict.fromkeys(new.packed_generators))
        # In this order an interrupt leaves at worst a stale index, which ``identify`` passes over.
        self._by_invariant[survey.invariant] = (*self._by_invariant.get(survey.invariant, ()), index)
        self.classes.append(new)
        return index

    def _record(self, source: int, wall: Packed, target: int, matrix: Packed, back: Packed) -> None:
        """The tile behind the wall is the image of that of ``target`` under ``matrix``, whose inverse is ``back``."""
        if matrix is self._shelf.trivial:
            opposite = negated(wall, len(self._identity))
        else:
            opposite = times(wall, back, len(self._identity), True)
            if matrix not in self._generators and back not in self._generators:
                self._generators[matrix] = None
        self._steps.append((source, wall, target, matrix))
        self.classes[source].ways.setdefault(wall, (target, back))
        self.classes[target].ways.setdefault(opposite, (source, matrix))

    def run(
        self,
        max_classes: int | None = None,
        stop: Callable[[Walk], bool] | None = None,
        assistant: Assistant = UNASSISTED,
    ) -> Walk:
        """Go on until the walk is complete, the time or the classes run out, or ``stop`` holds."""
        if not self.classes:
            report("looking at the first chamber")
            self._add_class(Survey.of(self.tiling.first))
        while not self.is_complete:
            index = self.finished_classes
            assistant.begin_class(self, index)
            for wall in self.classes[index].open_walls():
                if (stop and stop(self)) or is_spent():
                    return self
                if self._take_detour(index, wall, assistant.known_detour(self, index, wall)):
                    continue
                survey = assistant.neighbour(self, index, wall)
                if (crossing := self.identify(survey)) is not None:
                    self._record(index, wall, crossing.target, *self._shelf.with_inverse(crossing.matrix))
                elif max_classes is not None and len(self.classes) >= max_classes:
                    return self
                else:
                    self._record(index, wall, self._add_class(survey), self._shelf.trivial, self._shelf.trivial)
                found = f"{len(self.classes)} found{self.tiling.forecast if len(self.classes) > _LONG_WALK else ''}"
                report(f"chamber classes: {index} done, {found}; {len(self._generators)} generators")
            self.finished_classes += 1
        return self

    def locate(self, point: Vector) -> tuple[int, Matrix]:
        """For a complete walk: a class, and an element that takes a point of the closed chamber into its tile."""
        index, matrix = 0, self._identity
        while True:
            walls = self.classes[index].tile.walls
            depths = apply(apply(point, self.tiling.gram), transpose(walls))
            if (deepest := min(depths)) >= 0:
                return index, matrix
            index, back = self.classes[index].way_back(walls[depths.index(deepest)])
            point, matrix = apply(point, back), multiply(matrix, back)

    def extent(self) -> tuple[int, int]:
        """The numbers of classes and of crossings."""
        return len(self.classes), len(self._steps)

    def state(self, since: tuple[int, int] | None = None) -> dict[str, Any]:
        """Plain data, from which ``restore`` continues; with an earlier ``extent``, only what has come since."""
        n, (classes, steps) = len(self._identity), since or (0, 0)
        seeds = [each.seed for each in self.classes[classes:]]
        return {
            "seeds": seeds if since or seeds else [self.tiling.first.seed],
            "crossings": [
                [source, unpack(wall, n)[0], target, unpack(matrix, n)]
                for source, wall, target, matrix in self._steps[steps:]
            ],
            "finished": self.finished_classes,
        }

    def restore(self, state: dict[str, Any]) -> Walk:
        """For a new walk over the same tiling. The steps are taken in their old order, so the generators are too."""
        seeds = state["seeds"]

        def add_classes(count: int) -> None:
            while len(self.classes) < count:
                report(f"{len(self.classes)} of {len(seeds)} saved classes are read")
                self._add_class(Survey.of(self.tiling.tile(tuple(seeds[len(self.classes)]))))

        for source, wall, target, matrix in state["crossings"]:
            add_classes(max(source, target) + 1)
            self._record(source, pack(freeze([wall])), target, *self._shelf.with_inverse(freeze(matrix)))
        add_classes(len(seeds))
        self.finished_classes = state["finished"]
        return self


def is_non_elementary(walk: Walk) -> bool:
    return walk.tracker.type is SymmetryType.NON_ELEMENTARY
