"""Borcherds' tiles for an odd lattice. Its even sublattice has the same roots, and every isometry keeps it."""

from __future__ import annotations

from functools import cached_property

from ...forms.similar import even_sublattice
from ...linear.configurations import Configuration
from ...linear.matrices import Matrix, Vector, apply, multiply, primitive, restrict, scaled_inverse
from ...linear.reduction import ReducedForm
from ..chambers import base_points
from ..subgroups import WHOLE_GROUP, Subgroup
from ..walk import Tile
from .embedding import choose_embedding
from .tiling import BorcherdsTile, BorcherdsTiling


class _KeepingEvenTiling(Subgroup):
    def __init__(self, tiling: OddTiling) -> None:
        self._tiling = tiling

    def accepts(self, matrix: Matrix) -> bool:
        return self._tiling.even.subgroup.accepts(self._tiling.restricted(matrix))


class OddTiling:
    """The tiling ``even`` of the sublattice with the given basis, in the coordinates of the odd lattice."""

    def __init__(self, gram: Matrix, basis: Matrix, even: BorcherdsTiling) -> None:
        self.gram, self.basis, self.even = gram, basis, even
        self.restricted = ReducedForm(even.gram, basis).restricted
        self.subgroup = WHOLE_GROUP if even.subgroup is WHOLE_GROUP else _KeepingEvenTiling(self)
        self.ample = self.line(even.ample)
        self.first: Tile = self.tile(even.first.seed)

    def line(self, vector: Vector) -> Vector:
        return primitive(apply(vector, self.basis))

    def tile(self, seed: Vector) -> _OddTile:
        return _OddTile(self, self.even.tile(seed))


def odd_tiling(gram: Matrix) -> OddTiling:
    basis = even_sublattice(gram)
    site, ample = map(primitive, multiply(base_points(gram), scaled_inverse(basis)[0]))
    return OddTiling(gram, basis, BorcherdsTiling(choose_embedding(restrict(gram, basis), 26), base=(site, ample)))


class _OddTile:
    def __init__(self, tiling: OddTiling, even: BorcherdsTile) -> None:
        self._tiling, self._even, self.seed = tiling, even, even.seed

    @cached_property
    def walls(self) -> Matrix:
        return tuple(map(self._tiling.line, self._even.walls))

    @cached_property
    def configuration(self) -> Configuration:
        return Configuration(self._tiling.gram, self.walls)

    def neighbour(self, wall: Vector) -> _OddTile:
        return _OddTile(self._tiling, self._even.neighbour(self._even.walls[self.walls.index(wall)]))

    def cusps(self, symmetries: list[Matrix]) -> list[Vector]:
        # The even lattice may have more symmetries than this one, so none of them may shorten the search.
        return [self._tiling.line(cusp) for cusp in self._even.cusps([])]
