"""Borcherds' method in Shimada's form: the tiles are the chambers that Conway's chambers induce on S."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from math import gcd, isqrt
from random import Random
from typing import NamedTuple

from ...forms.characteristic import characteristic_vectors
from ...forms.roots import connected_components, doubled_weyl_vector
from ...linear.cones import Cone, exact_array, is_redundant
from ...linear.configurations import Configuration, orbit
from ...linear.enumeration import Ellipsoids
from ...linear.matrices import (
    Matrix,
    Rows,
    Vector,
    apply,
    combine,
    direct_sum,
    divide_exactly,
    dot,
    linear_form,
    multiply,
    primitive,
    restrict,
    scale,
    scaled_inverse,
    split_off,
    square,
    transpose,
)
from ...linear.reduction import reduce_negative
from ..chambers import WeylChamber, base_points, random_point_near
from ..subgroups import WHOLE_GROUP, KeepingClasses, Subgroup
from ..walk import Tile
from .conway import weyl_vector_around
from .diagrams import AffineSearch
from .embedding import Embedding, ShortDual

_DOUBLE_DESCRIPTION_RANK = 6


class _Family(NamedTuple):
    """The roots (x, y) over one class: x runs through ``offset`` + S, and y through ``forms``."""

    offset: Vector
    norm: int
    forms: list[Vector]


class BorcherdsTiling:
    """As in ``Embedding``, dual vectors are multiplied by the exponent. A tile's seed is its Weyl vector."""

    def __init__(
        self,
        embedding: Embedding,
        subgroup: Subgroup = WHOLE_GROUP,
        start: tuple[Vector, Vector] | None = None,
        base: tuple[Vector, Vector] | None = None,
    ) -> None:
        """``start`` is a Weyl vector and a point inside its chamber.

        Without it a first tile is found in the Weyl chamber of ``base``, by default the lattice's ``base_points``.
        """
        self.embedding, self.gram = embedding, embedding.gram
        self.exponent = embedding.group.exponent
        self.subgroup = subgroup
        if not embedding.is_kept_by(subgroup):
            self.subgroup = KeepingClasses(subgroup, embedding.group, embedding.classes)
        self.families = self._families(embedding.mirrors)
        self.known_walls: defaultdict[int, list[tuple[Configuration, Matrix]]] = defaultdict(list)
        self.first: Tile
        self.first, self.ample = (
            (self.tile(start[0]), start[1]) if start else self._first_tile(*(base or base_points(self.gram)))
        )

    def _by_class(self, duals: list[ShortDual]) -> dict[tuple[Vector, int], list[Vector]]:
        """The y of the roots (x, y), under the class and the square of x."""
        forms = defaultdict(list)
        for y in duals:
            forms[y.glued_class, -2 * self.exponent - y.norm].append(y.form)
        return forms

    def _families(self, duals: list[ShortDual]) -> list[_Family]:
        """The simple roots of R are simple roots of the chamber, so the others have dominant parts in R."""
        group, simple = self.embedding.group, self.embedding.roots.simple
        products = multiply([y.form for y in duals], transpose(simple))
        dominant = [y for y, row in zip(duals, products) if min(row, default=0) >= 0]
        return [_Family(group.lift(glued), norm, forms) for (glued, norm), forms in self._by_class(dominant).items()]

    @cached_property
    def isotropic_families(self) -> list[_Family]:
        return self._families(self.embedding.short_duals(2 * self.exponent, 2 * self.exponent))

    @cached_property
    def _roots_over(self) -> dict[tuple[Vector, int], tuple[int, Vector]]:
        """For the class and the square of x: the number of roots (x, y), and the sum of the y."""
        return {
            key: (len(forms), linear_form(self.embedding.dual, [sum(column) for column in zip(*forms)]))
            for key, forms in self._by_class(self.embedding.mirrors).items()
        }

    def step_across(self, wall: Vector) -> Vector:
        """Crossing a mirror adds its root to the Weyl vector, so a wall adds all the roots that project to it."""
        form = linear_form(self.gram, wall)
        divisibility, group = gcd(*form), self.embedding.group
        x, element = scale(self.exponent // divisibility, wall), group.classes_of_lines([wall])[0]
        norm = dot(form, wall) * self.exponent // divisibility**2
        total = (0,) * self.embedding.rank
        for k in range(1, isqrt(2 * self.exponent // -norm) + 1):
            if (roots := self._roots_over.get((group.reduce(scale(k, element)), k * k * norm))) is not None:
                total = combine(1, total, 1, scale(k * roots[0], x) + roots[1])
        return total

    def _first_tile(self, centre: Vector, ample: Vector) -> tuple[BorcherdsTile, Vector]:
        """A Conway chamber induces a chamber if it holds a generic point of S, pushed a little into R."""
        embedding, rng = self.embedding, Random(0)
        ambient, chamber = embedding.ambient, WeylChamber(self.gram, ample)
        push = doubled_weyl_vector(embedding.complement.gram, embedding.roots.simple)
        weight = isqrt(-3 * square(embedding.complement.gram, push)) + 1
        to_ambient = scaled_inverse(ambient.basis)[0]
        near = primitive(apply(centre + (0,) * len(push), to_ambient))
        spread = 1000
        while True:
            generic = chamber.descend(random_point_near(self.gram, centre, spread, rng))[0]
            point = apply(scale(weight, generic) + push, to_ambient)
            tile = self.tile(apply(weyl_vector_around(ambient.gram, point, near), ambient.basis))
            forms = multiply(tile.candidates, self.gram)
            if min(linear_form(forms, generic)) > 0:
                return tile, _small_point_inside(forms, generic)
            spread *= 4

    def tile(self, seed: Vector) -> BorcherdsTile:
        return BorcherdsTile(self, seed)


def _small_point_inside(forms: Rows, point: Vector) -> Vector:
    top, size = max(map(abs, point)), 1
    while min(linear_form(forms, rounded := [(2 * size * x + top) // (2 * top) for x in point])) <= 0:
        size += 1 + size // 16
    return primitive(rounded)


class BorcherdsTile:
    def __init__(self, tiling: BorcherdsTiling, weyl: Vector) -> None:
        self.tiling, self.gram, self.seed = tiling, tiling.gram, weyl

    def neighbour(self, wall: Vector) -> BorcherdsTile:
        return self.tiling.tile(combine(1, self.seed, 1, self.tiling.step_across(wall)))

    def _simple_roots(self, families: list[_Family]) -> Iterator[tuple[Vector, list[Vector]]]:
        """The roots (x, y) of the families with x.w + y.w = 1, as pairs of an x and its y."""
        gram, exponent = self.gram, self.tiling.exponent
        weyl_in_s, weyl_in_r = self.seed[: len(gram)], self.seed[len(gram) :]
        heights = [entry // exponent for entry in linear_form(gram, weyl_in_s)]
        step, kernel = split_off(heights)
        basis, positive = reduce_negative(gram, kernel)
        ellipsoids, pairing, stride = Ellipsoids(positive), multiply(basis, gram), dot(heights, step)
        for family in families:
            by_height = defaultdict(list)
            for form in family.forms:
                by_height[exponent - dot(form, weyl_in_r) - dot(heights, family.offset)].append(form)
            for missing, forms in by_height.items():
                if missing % (stride * exponent) == 0:
                    start = combine(1, family.offset, missing // stride, step)
                    pull = [-entry // exponent for entry in linear_form(pairing, start)]
                    constant = (family.norm - square(gram, start) // exponent) // exponent
                    for x in multiply(ellipsoids.points(pull, constant, exact=True), basis):
                        yield combine(1, start, exponent, x), forms

    @cached_property
    def candidates(self) -> Matrix:
        """Normals that cut out the chamber. Some may be redundant."""
        return tuple(sorted({primitive(x) for x, _ in self._simple_roots(self.tiling.families)}))

    @cached_property
    def walls(self) -> Matrix:
        embedding = self.tiling.embedding
        if len(embedding.roots.simple) == len(embedding.complement.gram):
            return self.candidates  # The chamber is a face of Conway's, whose angles are not obtuse.
        if len(self.gram) <= _DOUBLE_DESCRIPTION_RANK:
            normals = {primitive(form): x for form, x in zip(multiply(self.candidates, self.gram), self.candidates)}
            return tuple(sorted(normals[form] for form in Cone(len(self.gram), normals).facets()))
        shape = Configuration(self.gram, self.candidates)
        known = self.tiling.known_walls[shape.invariant]
        for other, walls in known:
            if (matrix := other.isometry(shape)) is not None:
                return tuple(sorted(multiply(walls, matrix)))
        known.append((shape, _irredundant(shape)))
        return known[-1][1]

    @cached_property
    def configuration(self) -> Configuration:
        return self.tiling.subgroup.configuration(self.gram, self.walls)

    def cusps(self, symmetries: list[Matrix]) -> list[Vector]:
        if len(self.gram) <= _DOUBLE_DESCRIPTION_RANK + 2:
            rays = Cone(len(self.gram), multiply(self.walls, self.gram)).rays()
            return sorted(ray for ray in rays if square(self.gram, ray) == 0)
        return sorted({*self._isotropic_parts(), *self._null_vectors(symmetries)})

    def _isotropic_parts(self) -> Iterator[Vector]:
        """The cusps that are the part x of a simple root (x, y). Such an x may also lie outside the tile."""
        forms = multiply(self.walls, self.gram)
        for x, _ in self._simple_roots(self.tiling.isotropic_families):
            if any(x) and min(linear_form(forms, x)) >= 0:
                yield primitive(x)

    def _null_vectors(self, symmetries: list[Matrix]) -> Iterator[Vector]:
        """A cusp in S is a cusp of the Conway chamber, so the null vector of a diagram through any root of R."""
        embedding, n = self.tiling.embedding, len(self.gram)
        inner = [(0,) * n + scale(self.tiling.exponent, root) for root in embedding.roots.simple]
        roots = inner + [
            x + linear_form(embedding.dual, form)
            for x, forms in self._simple_roots(self.tiling.families)
            for form in forms
        ]
        products = divide_exactly(
            restrict(direct_sum(self.gram, embedding.complement.gram), roots), self.tiling.exponent**2
        )
        projected = restrict(self.gram, [root[:n] for root in roots])
        compatible = [
            sum(1 << j for j, entry in enumerate(row) if entry * entry <= row[i] * projected[j][j])
            for i, row in enumerate(projected)
        ]
        search = AffineSearch(products, compatible, (1 << len(inner)) - 1)
        if inner:
            start = max(connected_components([row[: len(inner)] for row in products[: len(inner)]]), key=len)[0]
            diagrams = search.through(start, 0, self._root_symmetries(inner, roots[len(inner) :]) if symmetries else [])
        else:
            diagrams = (found for i in range(len(roots)) for found in search.through(i, (1 << i) - 1, []))
        for nodes, multiplicities in diagrams:
            null = apply(multiplicities, [roots[node] for node in nodes])
            if not any(null[n:]):
                yield primitive(null[:n])

    def _root_symmetries(self, inner: list[Vector], outer: list[Vector]) -> list[list[int]]:
        """The permutations of the roots by isometries of S + R whose part in S lies in the subgroup."""
        subgroup, n = self.tiling.subgroup, len(self.gram)
        complement = self.tiling.embedding.complement.gram
        frame = [(0,) * n + x for x in characteristic_vectors(complement, self.tiling.embedding.roots.simple)]
        colours = [()] * len(inner) + subgroup.colours([root[:n] for root in outer]) + [()] * len(frame)
        shape = Configuration.of_parts(direct_sum(self.gram, complement), [inner, outer, frame], colours)
        group = shape.automorphisms(lambda g: subgroup.accepts(tuple(row[:n] for row in g[:n])))
        return [shape.permutation(g) for g in group.generators]


def _irredundant(shape: Configuration) -> Matrix:
    """One linear program for each orbit of the candidates."""
    permutations = [shape.permutation(g) for g in shape.automorphisms().generators]
    table, kept, seen = exact_array(shape.vectors), list(range(len(shape.vectors))), set[int]()
    for index in range(len(shape.vectors)):
        if index not in seen:
            same = set(orbit(index, lambda i: [permutation[i] for permutation in permutations]))
            seen |= same
            if is_redundant(table[kept], kept.index(index)):
                kept = [i for i in kept if i not in same]
    return tuple(shape.vectors[i] for i in kept)
