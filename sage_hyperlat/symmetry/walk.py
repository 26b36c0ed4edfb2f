"""The walk that both engines share: over the tiles of one Weyl chamber, up to its symmetries.

An engine cuts the chamber into polytopes of finite volume, face to face, in a way that a group keeps. The
walk finds one tile of each orbit. Their stabilisers and the maps that pair their walls generate the group
(docs/methods.md, "The walk").
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any, NamedTuple

from ..linear.configurations import Configuration
from ..linear.matrices import Matrix, Vector, apply, freeze, identity, inverse, multiply, scale, transpose
from ..linear.packing import Packed, pack, unpack
from ..runs.budget import is_spent, report
from .group_type import SymmetryType, TypeTracker
from .tiles import Crossing, Shelf, Tile, TileClass, Tiling

_LONG_WALK = 200


class Detour(NamedTuple):
    """It ends by crossing a wall of the class ``source``. The product of ``ways_back`` takes a tile to that class's."""

    source: int
    wall: Vector
    ways_back: tuple[Matrix, Matrix]


class Assistant:
    """Does the dear parts of a walk. A subclass may have them done ahead by workers, and may save the walk."""

    def begin_class(self, walk: Walk, index: int) -> None:
        """Called before the walls of a class are asked for."""

    def neighbour(self, walk: Walk, index: int, wall: Vector) -> Tile:
        return walk.tiling.tile(walk.classes[index].tile.seed_behind(wall))


UNASSISTED = Assistant()


class Walk:
    """Can be stopped at any moment, and run again."""

    def __init__(self, tiling: Tiling) -> None:
        self.tiling = tiling
        self.classes: list[TileClass] = []
        self.finished_classes = 0
        self._shelf, self._identity = Shelf(tiling), identity(len(tiling.gram))
        self._trivial = pack(self._identity)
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

    def identify(self, configuration: Configuration) -> Crossing | None:
        for index in self._by_invariant.get(configuration.invariant, ()):
            if index >= len(self.classes):
                continue
            matrix = self.classes[index].tile.configuration.isometry(configuration, self.tiling.subgroup.accepts)
            if matrix is not None:
                return Crossing(index, matrix)
        return None

    def detours(self, index: int, wall: Vector) -> Iterator[Detour]:
        """In an arrangement, the tile behind a wall is also reached across another wall, this one and the other again.

        These are the ways of that kind whose first two steps are known.
        """
        for other, first in self.classes[index].recorded_ways_back() if self.tiling.is_arrangement else ():
            if (second := self.classes[first.target].recorded_way_back(self._moved(wall, first))) is not None:
                last = self._moved(self._moved(scale(-1, unpack(other, len(wall))[0]), first), second)
                yield Detour(second.target, last, (first.matrix, second.matrix))

    def _moved(self, vector: Vector, way: Crossing) -> Vector:
        return vector if way.matrix == self._identity else apply(vector, way.matrix)

    def _by_detour(self, index: int, wall: Vector) -> Crossing | None:
        for detour in self.detours(index, wall):
            if (third := self.classes[detour.source].recorded_way_back(detour.wall)) is not None:
                moves = [g for g in (*detour.ways_back, third.matrix) if g != self._identity]
                return Crossing(third.target, inverse(reduce(multiply, moves)) if moves else self._identity)
        return None

    def _add_class(self, tile: Tile) -> Crossing:
        stabiliser = tile.configuration.automorphisms(self.tiling.subgroup.accepts)
        self._generators.update(dict.fromkeys(map(pack, stabiliser.generators)))
        index = len(self.classes)
        # In this order an interrupt leaves at worst a stale index, which ``identify`` passes over.
        self._by_invariant[tile.configuration.invariant].append(index)
        self.classes.append(TileClass(self._shelf, tile, stabiliser))
        return Crossing(index, self._identity)

    def _record(self, source: int, wall: Vector, crossing: Crossing) -> None:
        if crossing.matrix == self._identity:
            matrix, opposite = self._trivial, scale(-1, wall)
        else:
            matrix, back = pack(crossing.matrix), inverse(crossing.matrix)
            opposite = scale(-1, apply(wall, back))
            if pack(back) not in self._generators:
                self._generators[matrix] = None
        self._steps.append((source, key := pack((wall,)), crossing.target, matrix))
        self.classes[source].record(key, crossing.target, matrix, False)
        self.classes[crossing.target].record(pack((opposite,)), source, matrix, True)

    def run(
        self,
        max_classes: int | None = None,
        stop: Callable[[Walk], bool] | None = None,
        assistant: Assistant = UNASSISTED,
    ) -> Walk:
        """Go on until the walk is complete, the time or the classes run out, or ``stop`` holds."""
        if not self.classes:
            report("looking at the first chamber")
            self._add_class(self.tiling.first)
        while not self.is_complete:
            index = self.finished_classes
            assistant.begin_class(self, index)
            for wall in self.classes[index].open_walls():
                if (stop and stop(self)) or is_spent():
                    return self
                if (crossing := self._by_detour(index, wall)) is not None:
                    self._record(index, wall, crossing)
                    continue
                tile = assistant.neighbour(self, index, wall)
                crossing = self.identify(tile.configuration)
                if crossing is None and max_classes is not None and len(self.classes) >= max_classes:
                    return self
                self._record(index, wall, crossing or self._add_class(tile))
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
                self._add_class(self.tiling.tile(tuple(seeds[len(self.classes)])))

        for source, wall, target, matrix in state["crossings"]:
            add_classes(max(source, target) + 1)
            self._record(source, tuple(wall), Crossing(target, freeze(matrix)))
        add_classes(len(seeds))
        self.finished_classes = state["finished"]
        return self


def is_non_elementary(walk: Walk) -> bool:
    return walk.tracker.type is SymmetryType.NON_ELEMENTARY
