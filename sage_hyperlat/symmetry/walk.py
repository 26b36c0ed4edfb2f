"""The walk that both engines share: over the tiles of one Weyl chamber, up to its symmetries.

An engine cuts the chamber into polytopes of finite volume, face to face, in a way that a group keeps. The
walk finds one tile of each orbit. Their stabilisers and the maps that pair their walls generate the group
(docs/methods.md, "The walk").
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from copy import copy

from ..linear.kernel import machine
from ..linear.matrices import Matrix, Vector, apply, identity, inverse, multiply, transpose
from ..linear.packing import Packed, pack, times, unpack
from ..runs.budget import is_spent, report
from .group_type import SymmetryType, TypeTracker
from .tiles import Crossing, Search, Shelf, Survey, TileClass, Tiling, known_tile

_LONG_WALK = 200
_Ways = machine("walks.ways").Ways

# A class, its wall, the class behind that, and the matrix that takes the tile of this class there.
Step = tuple[int, Packed, int, Packed]
# For the open walls of a class: the detour that is foreseen, or None if the tile behind is surveyed ahead.
Plan = dict[Packed, object]


class Assistant:
    """Does the dear parts of a walk. A subclass may have them done ahead by workers, and may save the walk."""

    def begin_class(self, walk: Walk, index: int) -> Plan:
        """Called before the walls of a class are asked for."""
        return {}

    def neighbour(self, walk: Walk, index: int, wall: Packed) -> Survey:
        return Survey.of(walk.classes[index].tile_behind(wall))

    def search(self, walk: Walk, search: Search, max_classes: int | None) -> Walk:
        """A new walk if a coarser tiling is found. Else this one, or a copy that has gone on up to so many classes."""
        tiling = walk.tiling.coarser(search)
        return walk if tiling is None else Walk(tiling)


UNASSISTED = Assistant()


class Walk:
    """Can be stopped at any moment, and run again."""

    def __init__(self, tiling: Tiling) -> None:
        self.tiling = tiling
        self.classes: list[TileClass] = []
        self.finished_classes = 0
        self._shelf, self._identity = Shelf(tiling), identity(len(tiling.gram))
        self._ways = _Ways(len(tiling.gram), pack(self._identity), times)
        self._by_invariant: dict[int, tuple[int, ...]] = {}
        self._tracker, self._tracked = TypeTracker(tiling.gram), 0

    def copy(self) -> Walk:
        other = copy(self)
        other.classes = [each.copy() for each in self.classes]
        other._ways = _Ways(len(self._identity), self._ways.trivial, times)
        other._ways.pairs.update(self._ways.pairs)
        other._ways.symmetric.update(self._ways.symmetric)
        other._ways.tables = [each.ways for each in other.classes]
        other._ways.generators.update(self._ways.generators)
        other._ways.steps.extend(self._ways.steps)
        other._by_invariant = dict(self._by_invariant)
        return other

    @property
    def steps(self) -> list[Step]:
        return self._ways.steps

    @property
    def _generators(self) -> dict[Packed, None]:
        return self._ways.generators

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

    def plan(self, index: int, plans: dict[int, Plan]) -> Plan:
        """For a class whose turn is still to come. ``plans`` has those of the classes before it, and gets this one."""
        walls = self.classes[index].open_walls()
        return self._ways.plan(index, walls, plans) if self.tiling.is_arrangement else dict.fromkeys(walls)

    def _add_class(self, survey: Survey) -> int:
        tiling, index = self.tiling, len(self.classes)
        stabiliser = survey.stabiliser or survey.tile_in(tiling).configuration.automorphisms(tiling.subgroup.accepts)
        new = TileClass(self._shelf, survey, stabiliser)
        # In this order an interrupt leaves at worst a stale table, and a stale index that ``identify`` passes over.
        self._ways.tables[index:] = [new.ways]
        if new.order > 1:
            self._ways.generators.update(dict.fromkeys(new.packed_generators))
            self._ways.symmetric.add(index)
        self._by_invariant[survey.invariant] = (*self._by_invariant.get(survey.invariant, ()), index)
        self.classes.append(new)
        return index

    def _with_inverse(self, matrix: Packed) -> tuple[Packed, Packed]:
        ways = self._ways
        return ways.pairs.get(matrix) or ways.pair(matrix, pack(inverse(unpack(matrix, len(self._identity)))))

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
        ways, has_detours = self._ways, self.tiling.is_arrangement
        while (index := self.finished_classes) < len(self.classes):
            plan = assistant.begin_class(self, index)
            for wall in self.classes[index].open_walls(plan):
                if stop and stop(self):
                    return self
                # A detour cannot lead to a new class, so a survey that was made ahead is looked at first.
                is_surveyed = (foreseen := plan.get(wall)) is None and wall in plan
                if has_detours and not is_surveyed and ways.take_detour(index, wall, foreseen):
                    continue
                if is_spent():
                    return self
                survey = assistant.neighbour(self, index, wall)
                is_known = survey.invariant in self._by_invariant
                if is_known and has_detours and is_surveyed and ways.take_detour(index, wall, None):
                    continue
                if is_known and (crossing := self.identify(survey)) is not None:
                    ways.record(index, wall, crossing.target, *self._with_inverse(pack(crossing.matrix)))
                elif max_classes is not None and len(self.classes) >= max_classes:
                    return self
                else:
                    ways.record(index, wall, self._add_class(survey), ways.trivial, ways.trivial)
                found = f"{len(self.classes)} found{self.tiling.forecast if len(self.classes) > _LONG_WALK else ''}"
                report(f"chamber classes: {index} done, {found}; {len(ways.generators)} generators")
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
        return len(self.classes), len(self.steps)

    def restore(self, tiles: list[tuple[Vector, Packed | None]], steps: Iterable[Step], finished: int) -> Walk:
        """For a new walk over the same tiling, from the seed of each class and perhaps its walls.

        The steps are taken in their old order, so the generators are too.
        """

        def add_classes(count: int) -> None:
            while len(self.classes) < count:
                report(f"{len(self.classes)} of {len(tiles)} saved classes are read")
                self._add_class(Survey.of(known_tile(self.tiling, *tiles[len(self.classes)])))

        for source, wall, target, matrix in steps:
            add_classes(max(source, target) + 1)
            self._ways.record(source, wall, target, *self._with_inverse(matrix))
        add_classes(len(tiles))
        self.finished_classes = finished
        return self


def is_non_elementary(walk: Walk) -> bool:
    return walk.tracker.type is SymmetryType.NON_ELEMENTARY
