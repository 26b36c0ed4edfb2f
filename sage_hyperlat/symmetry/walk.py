"""The walk that both engines share: over the tiles of one Weyl chamber, up to its symmetries.

An engine cuts the chamber into polytopes of finite volume, face to face, in a way that a group keeps. The
walk finds one tile of each orbit. Their stabilisers and the maps that pair their walls generate the group.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Container, Iterator
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from ..linear.configurations import Configuration, FiniteGroup
from ..linear.matrices import Matrix, Vector, apply, freeze, identity, inverse, multiply, scale, squares, transpose
from ..runs.budget import is_spent, report
from .group_type import SymmetryType, TypeTracker
from .subgroups import Subgroup


class Tile(Protocol):
    seed: Vector

    @property
    def walls(self) -> Matrix:
        """The primitive inward normals."""

    @property
    def configuration(self) -> Configuration:
        """Vectors whose isometries are exactly the congruences of the tile."""

    def neighbour(self, wall: Vector) -> Tile: ...

    def cusps(self, symmetries: list[Matrix]) -> list[Vector]:
        """At least one isotropic ray from each orbit of the given symmetries of the tile."""


class Tiling(Protocol):
    gram: Matrix
    subgroup: Subgroup
    ample: Vector
    first: Tile

    def tile(self, seed: Vector) -> Tile: ...


class Crossing(NamedTuple):
    """Behind a wall lies the image under ``matrix`` of the tile of class ``target``."""

    target: int
    matrix: Matrix


class TileClass:
    """One tile for an orbit, with its stabiliser and what is known to lie behind its walls."""

    def __init__(self, tile: Tile, gram: Matrix, stabiliser: FiniteGroup) -> None:
        self.tile, self.gram, self.stabiliser = tile, gram, stabiliser
        self.crossings: dict[Vector, Crossing] = {}

    @cached_property
    def _images(self) -> list[dict[Vector, Vector]]:
        walls = self.tile.walls
        return [dict(zip(walls, multiply(walls, g))) for g in self.stabiliser.generators]

    def _tree(self, start: Vector) -> dict[Vector, tuple[Vector, int] | None]:
        """The orbit of a wall. Each other wall points to an earlier one and the generator that leads on."""
        tree: dict[Vector, tuple[Vector, int] | None] = {start: None}
        queue = [start]
        for wall in queue:
            for number, images in enumerate(self._images):
                if images[wall] not in tree:
                    tree[images[wall]] = wall, number
                    queue.append(images[wall])
        return tree

    @cached_property
    def orbits(self) -> list[list[Vector]]:
        orbits, seen = [], set[Vector]()
        for wall in self.tile.walls:
            if wall not in seen:
                orbits.append(list(self._tree(wall)))
                seen.update(orbits[-1])
        return orbits

    @cached_property
    def roots(self) -> frozenset[Vector]:
        """The walls that are walls of the Weyl chamber."""
        walls = self.tile.walls
        return frozenset(x for x, norm in zip(walls, squares(self.gram, walls)) if norm == -2)

    def open_walls(self) -> Iterator[Vector]:
        for orbit in self.orbits:
            if orbit[0] not in self.roots and self.crossings.keys().isdisjoint(orbit):
                yield orbit[0]

    def _turn(self, wall: Vector, goals: Container[Vector]) -> tuple[Vector, Matrix]:
        """One of the goals in the orbit of a wall, and a symmetry of the tile that takes the wall there."""
        tree = self._tree(wall)
        goal = reached = next(other for other in tree if other in goals)
        path = identity(len(self.gram))
        while (step := tree[reached]) is not None:
            reached, path = step[0], multiply(self.stabiliser.generators[step[1]], path)
        return goal, path

    def to_first_of_orbit(self, wall: Vector) -> tuple[Vector, Matrix]:
        return self._turn(wall, {orbit[0] for orbit in self.orbits})

    def cross(self, wall: Vector) -> Crossing:
        """For any wall that is no root, once the class has no open walls."""
        if wall in self.crossings:
            return self.crossings[wall]
        known, path = self._turn(wall, self.crossings)
        target, matrix = self.crossings[known]
        return Crossing(target, multiply(matrix, inverse(path)))


class Walk:
    """Can be stopped at any moment, and run again."""

    def __init__(self, tiling: Tiling) -> None:
        self.tiling = tiling
        self.classes: list[TileClass] = []
        self.finished_classes = 0
        self.generators: dict[Matrix, None] = {}
        self._by_invariant: defaultdict[int, list[int]] = defaultdict(list)
        self._tracker, self._tracked = TypeTracker(tiling.gram), 0
        self._identity = identity(len(tiling.gram))

    @property
    def is_complete(self) -> bool:
        return self.finished_classes == len(self.classes) > 0

    @property
    def tracker(self) -> TypeTracker:
        """The type of the group that has been found so far."""
        if self._tracked < len(self.generators) and self._tracker.type is not SymmetryType.NON_ELEMENTARY:
            tracker = self._tracker.copy()  # An interrupt must not leave a half-updated one behind.
            for generator in list(self.generators)[self._tracked :]:
                tracker.add(generator)
            self._tracker = tracker
            self._tracked = len(self.generators)
        return self._tracker

    def identify(self, configuration: Configuration) -> Crossing | None:
        for index in self._by_invariant.get(configuration.invariant, ()):
            if index >= len(self.classes):
                continue
            matrix = self.classes[index].tile.configuration.isometry(configuration, self.tiling.subgroup.accepts)
            if matrix is not None:
                return Crossing(index, matrix)
        return None

    def _add_class(self, tile: Tile) -> Crossing:
        stabiliser = tile.configuration.automorphisms(self.tiling.subgroup.accepts)
        self.generators.update(dict.fromkeys(stabiliser.generators))
        index = len(self.classes)
        # In this order an interrupt leaves at worst a stale index, which ``identify`` passes over.
        self._by_invariant[tile.configuration.invariant].append(index)
        self.classes.append(TileClass(tile, self.tiling.gram, stabiliser))
        return Crossing(index, self._identity)

    def _record(self, source: int, wall: Vector, crossing: Crossing) -> None:
        back = self._identity if crossing.matrix == self._identity else inverse(crossing.matrix)
        if back != self._identity and back not in self.generators:
            self.generators[crossing.matrix] = None
        self.classes[source].crossings[wall] = crossing
        self.classes[crossing.target].crossings.setdefault(scale(-1, apply(wall, back)), Crossing(source, back))

    def run(self, max_classes: int | None = None, stop: Callable[[Walk], bool] | None = None) -> Walk:
        """Go on until the walk is complete, the time or the classes run out, or ``stop`` holds."""
        if not self.classes:
            report("looking at the first chamber")
            self._add_class(self.tiling.first)
        while not self.is_complete:
            current = self.classes[self.finished_classes]
            for wall in current.open_walls():
                if (stop and stop(self)) or is_spent():
                    return self
                tile = current.tile.neighbour(wall)
                crossing = self.identify(tile.configuration)
                if crossing is None and max_classes is not None and len(self.classes) >= max_classes:
                    return self
                self._record(self.finished_classes, wall, crossing or self._add_class(tile))
                report(
                    f"chamber classes: {self.finished_classes} done, {len(self.classes)} found; "
                    f"{len(self.generators)} generators"
                )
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
            index, step = self.classes[index].cross(walls[depths.index(deepest)])
            point, matrix = apply(point, back := inverse(step)), multiply(matrix, back)

    def state(self) -> dict[str, Any]:
        """Plain data, from which ``restore`` continues."""
        return {
            "seeds": [each.tile.seed for each in self.classes] or [self.tiling.first.seed],
            "crossings": [
                [source, wall, crossing.target, crossing.matrix]
                for source, each in enumerate(self.classes)
                for wall, crossing in each.crossings.items()
            ],
            "generators": list(self.generators),
            "finished": self.finished_classes,
        }

    def restore(self, state: dict[str, Any]) -> Walk:
        """For a new walk over the same tiling."""
        self._add_class(self.tiling.first)
        for seed in state["seeds"][1:]:
            self._add_class(self.tiling.tile(tuple(seed)))
        for source, wall, target, matrix in state["crossings"]:
            self.classes[source].crossings[tuple(wall)] = Crossing(target, freeze(matrix))
        self.generators = dict.fromkeys([*map(freeze, state["generators"]), *self.generators])
        self.finished_classes = state["finished"]
        return self


def is_non_elementary(walk: Walk) -> bool:
    return walk.tracker.type is SymmetryType.NON_ELEMENTARY
