"""The orbits of simple roots and of cusps, read off a complete walk.

What this rests on is proved in docs/methods.md, under "The walk".
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Generic, TypeVar

from ..linear.configurations import vector_orbit
from ..linear.matrices import (
    Matrix,
    Vector,
    apply,
    combine,
    determinant,
    dot,
    linear_form,
    multiply,
    restrict,
    scale,
    squares,
    transpose,
)
from ..runs.budget import report
from .walk import Walk

Node = TypeVar("Node", bound=Hashable)


class _Partition(Generic[Node]):
    """Union and find, where the earliest node stays the leader of its part."""

    def __init__(self) -> None:
        self.numbers: dict[Node, int] = {}
        self.firsts: list[Node] = []
        self.parents: list[int] = []
        self.count = 0

    def add(self, nodes: list[Node]) -> None:
        self.numbers.update(dict.fromkeys(nodes, len(self.parents)))
        self.firsts.append(nodes[0])
        self.count += 1
        self.parents.append(len(self.parents))

    def find(self, node: Node) -> int:
        number = self.numbers[node]
        while self.parents[number] != number:
            self.parents[number] = number = self.parents[self.parents[number]]
        return number

    def join(self, one: Node, other: Node) -> None:
        low, high = sorted((self.find(one), self.find(other)))
        self.parents[high] = low
        self.count -= low != high

    def leaders(self) -> list[Node]:
        return [node for number, node in enumerate(self.firsts) if self.parents[number] == number]


RootPartition = _Partition[tuple[int, Vector]]


def other_wall_in_plane(gram: Matrix, walls: Matrix, root: Vector, wall: Vector) -> Vector | None:
    """A wall in the plane of the two equals its projection. The squares are compared first, which is quicker."""
    (size, between), (_, norm) = restrict(gram, [root, wall])
    det = size * norm - between * between
    products = multiply(walls, transpose(multiply([root, wall], gram)))
    for other, own, (a, b) in zip(walls, squares(gram, walls), products):
        x, y = a * norm - b * between, size * b - a * between
        if det * own == a * x + b * y and other != wall and combine(x, root, y, wall) == scale(det, other):
            return other
    return None


def _next_tile_on_mirror(walk: Walk, index: int, root: Vector, wall: Vector) -> tuple[int, Vector] | None:
    """Turn around the ridge between a root and an inner wall, up to the next tile that has the root."""
    gram, angles = walk.tiling.gram, set()
    while True:
        angle = restrict(gram, [root, wall])
        if angle in angles or determinant(angle) <= 0:
            return None  # There is no such ridge.
        angles.add(angle)
        index, matrix = walk.classes[index].way_back(wall)
        root, back = multiply([root, scale(-1, wall)], matrix)
        reached = walk.classes[index]
        if root in reached.roots:
            return index, root
        onward = other_wall_in_plane(gram, reached.tile.walls, root, back)
        if onward is None or onward in reached.roots:
            return None
        wall = onward


def _ridges(walk: Walk) -> Iterator[tuple[int, Vector, list[Vector]]]:
    """One inner wall from each orbit, with the roots of its tile whose mirrors meet its hyperplane."""
    gram = walk.tiling.gram
    for index, each in enumerate(walk.classes):
        report(f"orbits of roots: {index} of {len(walk.classes)} classes of chambers are done")
        roots = sorted(each.roots)
        inner = [next(wall for wall in orbit if wall in each) for orbit in each.orbits if orbit[0] not in each.roots]
        sizes = squares(gram, roots)
        products = multiply(multiply(inner, gram), transpose(roots))
        for wall, norm, row in zip(inner, squares(gram, inner), products):
            yield index, wall, [root for root, size, between in zip(roots, sizes, row) if between**2 < size * norm]


def simple_root_partition(walk: Walk) -> RootPartition:
    """Pairs (class, root wall), in one part exactly when the roots are in one orbit."""
    parts = RootPartition()
    for index, each in enumerate(walk.classes):
        for walls in each.orbits:
            if walls[0] in each.roots:
                parts.add([(index, root) for root in walls])
    # Most roots go straight on into the next tile. That is quick to see, and often leaves a single part.
    turns = []
    for index, wall, roots in _ridges(walk):
        target, back = walk.classes[index].way_back(wall)
        for root, image in zip(roots, multiply(roots, back)):
            if (target, image) in parts.numbers:
                parts.join((index, root), (target, image))
            else:
                turns.append((index, root, wall))
    for index, root, wall in turns:
        if parts.count == 1:
            break
        if (reached := _next_tile_on_mirror(walk, index, root, wall)) is not None:
            parts.join((index, root), reached)
    return parts


def cusp_orbits(walk: Walk) -> list[Vector]:
    """One primitive isotropic vector of the chamber from each orbit."""
    parts: _Partition[tuple[int, Vector]] = _Partition()
    for index, each in enumerate(walk.classes):
        for cusp in each.tile.cusps(each.stabiliser.generators):
            if (index, cusp) not in parts.numbers:
                parts.add([(index, image) for image in vector_orbit(cusp, each.stabiliser.generators)])
    for index, cusp in parts.firsts:
        each, form = walk.classes[index], linear_form(walk.tiling.gram, cusp)
        for wall in each.tile.walls:
            if dot(form, wall) == 0 and wall not in each.roots:
                target, matrix = each.way_back(wall)
                parts.join((index, cusp), (target, apply(cusp, matrix)))
    return [cusp for _, cusp in parts.leaders()]
