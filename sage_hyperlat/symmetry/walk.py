"""The walk that both engines share: over the tiles of one Weyl chamber, up to its symmetries.

An engine cuts the chamber into polytopes of finite volume, face to face, in a way that a group keeps. The
walk finds one tile of each orbit. Their stabilisers and the maps that pair their walls generate the group
(docs/methods.md, "The walk").
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from typing import Any, NamedTuple

from ..linear.matrices import Matrix, Vector, apply, freeze, identity, multiply, scale, transpose
from ..linear.packing import Packed, pack, unpack
from ..runs.budget import is_spent, report
from .group_type import SymmetryType, TypeTracker
from .tiles import Crossing, Shelf, Survey, TileClass, Tiling, Way, class_behind

_LONG_WALK = 200


class Detour(NamedTuple):
    """It ends by crossing a wall of the class ``source``. ``ways`` are its first two steps."""

    source: int
    wall: Vector
    ways: tuple[Way, Way]


class Assistant:
    """Does the dear parts of a walk. A subclass may have them done ahead by workers, and may save the walk."""

    def begin_class(self, walk: Walk, index: int) -> None:
        """Called before the walls of a class are asked for."""

    def known_detour(self, walk: Walk, index: int, wall: Vector) -> Detour | None:
        """One that was found while looking ahead. Called for each open wall in turn."""

    def neighbour(self, walk: Walk, index: int, wall: Vector) -> Survey:
        return Survey.of(walk.tiling.tile(walk.classes[index].tile.seed_behind(wall)))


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
        self._by_invariant: defaultdict[int, list[int]] = defaultdict(list)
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
            own = self.classes[index].tile.configuration
            if (matrix := own.isometry(survey.tile.configuration, self.tiling.subgroup.accepts)) is not None:
                return Crossing(index, matrix)
        return None

    def detours(self, index: int, wall: Vector) -> Iterator[Detour]:
        """In an arrangement, the tile behind a wall is also reached across another wall, this one and the other again.

        These are the ways of that kind whose first two steps are known.
        """
        classes, key, moved = self.classes, self._shelf.key, self._shelf.moved_back
        for other, first in classes[index].ways.items() if self.tiling.is_arrangement else ():
            if (second := classes[class_behind(first)].ways.get(key(moved(wall, first)))) is not None:
                last = moved(moved(self._shelf.opposite(other), first), second)
                yield Detour(class_behind(second), last, (first, second))

    def _way_back_along(self, detours: Iterable[Detour]) -> Crossing | None:
        """The class at the end of the first one that is fully known, and the matrix that leads back to its tile."""
        shelf = self._shelf
        for detour in detours:
            if (third := self.classes[detour.source].ways.get(shelf.key(detour.wall))) is not None:
                moves = [shelf.way_back(way).matrix for way in (*detour.ways, third) if way[1] != shelf.trivial]
                return Crossing(class_behind(third), reduce(multiply, moves) if moves else self._identity)
        return None

    def _take_detour(self, index: int, wall: Vector, known: Detour | None) -> bool:
        way = known and self._way_back_along([known])
        # Two detours differ by a symmetry of the last tile, and the result must not depend on the workers.
        if way is None or self.classes[way.target].order > 1:
            way = self._way_back_along(self.detours(index, wall))
        if way is not None:
            self._record(index, wall, Crossing(way.target, self._shelf.inverse(way.matrix)), way.matrix)
        return way is not None

    def _add_class(self, survey: Survey) -> Crossing:
        stabiliser = survey.stabiliser or survey.tile.configuration.automorphisms(self.tiling.subgroup.accepts)
        self._generators.update(dict.fromkeys(map(pack, stabiliser.generators)))
        index = len(self.classes)
        # In this order an interrupt leaves at worst a stale index, which ``identify`` passes over.
        self._by_invariant[survey.invariant].append(index)
        self.classes.append(TileClass(self._shelf, survey.tile, stabiliser))
        return Crossing(index, self._identity)

    def _record(self, source: int, wall: Vector, crossing: Crossing, back: Matrix | None = None) -> None:
        if crossing.matrix == self._identity:
            matrix, opposite = self._shelf.trivial, scale(-1, wall)
        else:
            matrix, back = pack(crossing.matrix), back or self._shelf.inverse(crossing.matrix)
            opposite = scale(-1, apply(wall, back))
            if matrix not in self._generators and pack(back) not in self._generators:
                self._generators[matrix] = None
        self._steps.append((source, key := self._shelf.key(wall), crossing.target, matrix))
        self.classes[source].record(key, crossing.target, matrix, False)
        self.classes[crossing.target].record(self._shelf.key(opposite), source, matrix, True)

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
                crossing = self.identify(survey)
                if crossing is None and max_classes is not None and len(self.classes) >= max_classes:
                    return self
                self._record(index, wall, crossing or self._add_class(survey))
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
            self._record(source, tuple(wall), Crossing(target, freeze(matrix)))
        add_classes(len(seeds))
        self.finished_classes = state["finished"]
        return self


def is_non_elementary(walk: Walk) -> bool:
    return walk.tracker.type is SymmetryType.NON_ELEMENTARY
