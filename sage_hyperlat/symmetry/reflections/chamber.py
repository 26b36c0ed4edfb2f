"""The chamber of a group of reflections: the choice of a walk, and the proofs of either verdict."""

from __future__ import annotations

from functools import cached_property
from random import Random

from ...errors import IncompleteError, VerificationError
from ...forms.binary import is_anisotropic_indefinite
from ...forms.isotropic import sample_cusps
from ...linear.configurations import Configuration, FiniteGroup, vector_leaders, vector_orbit
from ...linear.enumeration import small_positive_vector
from ...linear.matrices import (
    Matrix,
    Rows,
    Vector,
    apply,
    combine,
    identity,
    inverse,
    multiply,
    orthogonal_complement,
    primitive,
    product,
    rank,
    restrict,
    scale,
    square,
)
from ...runs.budget import give_up
from ..chambers import random_point_near
from ..group_type import SymmetryType, TypeTracker, track
from ..results import Symmetries
from ..small_rank import small_rank_symmetries
from ..subgroups import WHOLE_GROUP
from ..voronoi.tiling import VoronoiTiling
from ..walk import UNASSISTED, Assistant, Walk
from ..walk_orbits import RootPartition
from ..walked import WalkedSymmetries
from .edge_walk import EdgeWalk, some_vertex
from .mirrors import Mirrors, simple_among

_LAST_RANK_FOR_VORONOI = 4


class _VoronoiSymmetries(WalkedSymmetries):
    """Here a walk that stops early does so as soon as the group is infinite."""

    def run(
        self, max_classes: int | None = None, stop_early: bool = False, assistant: Assistant = UNASSISTED
    ) -> Symmetries:
        self.walk.run(max_classes, (lambda _: self.is_known_infinite()) if stop_early else None, assistant)
        return self


class _EdgeSymmetries(Symmetries):
    def __init__(self, walk: EdgeWalk) -> None:
        super().__init__(walk.gram, "edgewalk", walk.ample, [], [], [])
        self.walk = walk

    @property
    def is_complete(self) -> bool:  # type: ignore[override]
        return self.walk.is_complete

    is_whole = is_complete

    def run(
        self, max_classes: int | None = None, stop_early: bool = False, assistant: Assistant = UNASSISTED
    ) -> Symmetries:
        self.walk.run(max_classes, stop_early)
        return self

    def _require_complete(self) -> None:
        if not self.is_complete:
            raise IncompleteError("the walk along the edges was cut short. Call resume() to go on.")

    def is_known_infinite(self) -> bool:
        return self.walk.tracker.type is not SymmetryType.FINITE

    def tracker(self) -> TypeTracker:
        if self.walk.tracker.type is not SymmetryType.NON_ELEMENTARY:
            self._require_complete()
        return self.walk.tracker

    def generators(self) -> list[Matrix]:
        return list(self.walk.generators)

    def simple_roots(self) -> list[Vector]:
        self.require_type(SymmetryType.FINITE, "the simple roots are listed")
        return list(self.walk.roots)

    @cached_property
    def _finite_group(self) -> FiniteGroup:
        return Configuration(self.gram, self.simple_roots()).automorphisms()

    def order(self) -> int:
        return self._finite_group.order

    def generating_roots(self) -> list[Vector]:
        return self.root_orbits()

    def root_orbits(self) -> list[Vector]:
        """The vertices of one wall are connected by its edges."""
        self._require_complete()
        parts = RootPartition()
        for index, vertex in enumerate(self.walk.vertices):
            for root in vector_leaders(vertex.roots, vertex.stabiliser.generators):
                parts.add([(index, image) for image in vector_orbit(root, vertex.stabiliser.generators)])
        for source, roots, target, matrix in self.walk.edges:
            for root, image in zip(roots, multiply(roots, inverse(matrix))):
                parts.join((source, root), (target, image))
        return [root for _, root in parts.leaders()]

    def cusps(self) -> list[Vector]:
        self.require_type(SymmetryType.FINITE, "the cusps are vertices, and are listed,")
        return [vertex.vector for vertex in self.walk.vertices if vertex.is_ideal]


def _deep_point(mirrors: Mirrors, cusp: Vector) -> Vector:
    """A point on no mirror, so near a cusp that only the mirrors through the cusp come as near."""
    gram, rng, spread = mirrors.gram, Random(0), 8
    centre = small_positive_vector(gram)
    while True:
        point = random_point_near(gram, centre, spread, rng)
        point = combine(1, point, max(mirrors.norms, default=1) * product(gram, point, cusp), cusp)
        if not mirrors.meeting(point, point):
            return point
        spread *= 4


def _forward_cusps(gram: Matrix, count: int) -> list[Vector]:
    centre = small_positive_vector(gram)
    return [x if product(gram, x, centre) > 0 else scale(-1, x) for x in sample_cusps(gram, count)]


def start(mirrors: Mirrors) -> Symmetries:
    """From rank 5 on there is a cusp, and the edges can be walked if it is a vertex."""
    gram = mirrors.gram
    if len(gram) == 2:
        return small_rank_symmetries(gram, WHOLE_GROUP, mirrors)
    for cusp in _forward_cusps(gram, 2) if len(gram) > _LAST_RANK_FOR_VORONOI else ():
        if rank([cusp, *mirrors.through_cusp(cusp, small_positive_vector(gram))]) == len(gram) - 1:
            ample = _deep_point(mirrors, cusp)
            roots = simple_among(gram, mirrors.through_cusp(cusp, ample), ample)
            return _EdgeSymmetries(EdgeWalk(gram, ample, cusp, roots, mirrors))
    return _VoronoiSymmetries(Walk(VoronoiTiling(gram, reflections=mirrors)), "voronoi", WHOLE_GROUP)


def free_translation(mirrors: Mirrors) -> tuple[Vector, Matrix] | None:
    """A point, and a symmetry of infinite order of its chamber, if the roots at one of a few cusps miss a direction.

    It is Eichler's transvection in that direction, which fixes every mirror through the cusp.
    """
    gram = mirrors.gram
    for cusp in _forward_cusps(gram, 2 * (len(gram) > _LAST_RANK_FOR_VORONOI)) if len(gram) > 2 else ():
        roots = mirrors.through_cusp(cusp, small_positive_vector(gram))
        for x in orthogonal_complement(gram, [cusp, *roots]):
            if (norm := square(gram, x)) != 0:
                x, norm = (scale(2, x), 4 * norm) if norm % 2 else (x, norm)
                rows = zip(identity(len(gram)), *multiply([cusp, x], gram))
                shifted = (combine(1, combine(1, unit, a, x), -b - a * norm // 2, cusp) for unit, a, b in rows)
                return _deep_point(mirrors, cusp), tuple(shifted)
    return None


def _require(condition: object, complaint: str) -> None:
    if not condition:
        raise VerificationError(complaint)


def vertex_walk(gram: Matrix, roots: Rows, ample: Vector) -> EdgeWalk:
    """The vertices of a polyhedron in rank at least 3, up to symmetry. It raises if the volume is infinite."""
    walk = EdgeWalk(gram, ample, some_vertex(gram, roots, ample), roots, None).run()
    return walk if walk.is_complete else give_up()


def check_polyhedron(mirrors: Mirrors, roots: Rows, ample: Vector) -> None:
    """The roots bound a Coxeter polyhedron of finite volume. No mirror is searched for."""
    gram, products = mirrors.gram, restrict(mirrors.gram, [ample, *roots])
    _require(len(mirrors.among(gram, roots)) == len(roots), "a vector is no root")
    _require(min(products[0]) > 0, "the point is not inside the polyhedron")
    _require(all(min(row[:i]) >= 0 for i, row in enumerate(products) if i), "two walls meet at an obtuse angle")
    if len(gram) > 2:
        vertex_walk(gram, roots, ample)
    else:
        _require(len(roots) == 2 or not is_anisotropic_indefinite(gram), "the segment lacks an end")


def check_symmetries(mirrors: Mirrors, generators: list[Matrix], ample: Vector) -> None:
    """The matrices keep the chamber of the point, and generate an infinite group."""
    gram = mirrors.gram
    _require(square(gram, ample) > 0, "the point is not positive")
    for g in generators:
        _require(restrict(gram, g) == gram and product(gram, apply(ample, g), ample) > 0, "a matrix is not in O+(L)")
        _require(not mirrors.separate(ample, primitive(apply(ample, g))), "a matrix does not keep the chamber")
    _require(track(gram, generators).type is not SymmetryType.FINITE, "the symmetries generate a finite group")
