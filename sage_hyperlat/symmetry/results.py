"""What an engine has found out about a symmetry group, on plain integers."""

from __future__ import annotations

from functools import cached_property
from typing import NoReturn

from .._budget import give_up
from ..errors import IncompleteError, InputError
from ..forms.configurations import FiniteGroup
from ..forms.matrices import Matrix, Vector, apply, dot, identity, inverse, linear_form, multiply, product, scale
from .chambers import base_points
from .completion import Completion, complete_to_whole_group
from .group_type import SymmetryType, TypeTracker, track
from .orbits import cusp_orbits, simple_root_orbits, vector_leaders, vector_orbit
from .subgroups import WHOLE_GROUP, Subgroup
from .walk import Walk, is_non_elementary


class Symmetries:
    """A group that keeps the chamber of ``ample``. This base class lists all its simple roots and cusps."""

    is_complete = True
    is_whole = True

    def __init__(
        self,
        gram: Matrix,
        method: str,
        ample: Vector,
        generators: list[Matrix],
        roots: list[Vector],
        cusps: list[Vector],
        wanted: Subgroup = WHOLE_GROUP,
    ) -> None:
        self.gram, self.method, self.ample, self.wanted = gram, method, ample, wanted
        self._generators, self._roots, self._cusps = generators, roots, cusps

    @property
    def listed(self) -> tuple[list[Matrix], list[Vector], list[Vector]]:
        return self._generators, self._roots, self._cusps

    def run(self, max_classes: int | None = None, stop_early: bool = False) -> Symmetries:
        return self

    def finished(self) -> Symmetries:
        """For a caller that has no use for a part of the group."""
        if not self.run().is_complete:
            give_up()
        return self

    def completion(self) -> Completion | None:
        """What is missing from the whole group, if that is known."""
        return Completion([], 1) if self.is_whole else None

    def accepts(self, matrix: Matrix) -> bool:
        """Whether an element of Aut(D) lies in this group."""
        return self.wanted.accepts(matrix)

    def is_known_infinite(self) -> bool:
        return self.type() is not SymmetryType.FINITE

    def generators(self) -> list[Matrix]:
        return self._generators

    def tracker(self) -> TypeTracker:
        return track(self.gram, self.generators())

    def type(self) -> SymmetryType:
        return self.tracker().type

    def root_orbits(self) -> list[Vector]:
        return vector_leaders(self._roots, self.generators())

    def generating_roots(self) -> list[Vector]:
        """Simple roots that meet every orbit."""
        return self._roots

    def cusps(self) -> list[Vector]:
        return vector_leaders(self._cusps, self.generators())

    def simple_roots(self) -> list[Vector]:
        self.require_type(SymmetryType.FINITE, "the simple roots are listed")
        return self._roots

    def order(self) -> int:
        """For finite type. Here the rank is at most 2."""
        return 2 if self.generators() else 1

    def require_type(self, wanted: SymmetryType, what: str) -> None:
        if self.type() is not wanted:
            raise InputError(f"{what} only for a group of {wanted} type, and this one is {self.type()}")

    def fixed_cusp(self) -> Vector:
        self.require_type(SymmetryType.PARABOLIC, "there is an invariant cusp")
        cusp = self.tracker().fixed_cusp()
        return cusp if product(self.gram, cusp, self.ample) > 0 else scale(-1, cusp)


class NothingKnown(Symmetries):
    """Before an engine has started. ``method`` and ``embedding``, a pair (n, complement), are as asked for."""

    is_complete = is_whole = False

    def __init__(
        self, gram: Matrix, method: str, wanted: Subgroup, embedding: tuple[int, Matrix | None] | None = None
    ) -> None:
        self.gram, self.method, self.wanted, self._generators = gram, method, wanted, []
        self.embedding = embedding

    @property
    def ample(self) -> Vector:  # type: ignore[override]
        return base_points(self.gram)[1]

    def is_known_infinite(self) -> bool:
        return False

    def _unknown(self) -> NoReturn:
        raise IncompleteError("the walk was cut short before its first chamber. Call resume() to go on.")

    tracker = root_orbits = generating_roots = cusps = _unknown


class WalkedSymmetries(Symmetries):
    """The subgroup ``wanted`` of Aut(D), or the part of it that keeps the tiling."""

    def __init__(self, walk: Walk, method: str, wanted: Subgroup) -> None:
        super().__init__(walk.tiling.gram, method, walk.tiling.ample, [], [], [], wanted)
        self.walk = walk

    @property
    def is_complete(self) -> bool:  # type: ignore[override]
        return self.walk.is_complete

    @property
    def is_whole(self) -> bool:  # type: ignore[override]
        return self.is_complete and (self.walk.tiling.subgroup is self.wanted or self._is_finite)

    @property
    def _is_finite(self) -> bool:
        return self.is_complete and self.walk.tracker.type is SymmetryType.FINITE

    def run(self, max_classes: int | None = None, stop_early: bool = False) -> Symmetries:
        self.walk.run(max_classes, is_non_elementary if stop_early else None)
        return self

    @cached_property
    def _completion(self) -> Completion | None:
        return complete_to_whole_group(self.walk)

    def completion(self) -> Completion | None:
        if self.is_complete and not self.is_whole and self.wanted is WHOLE_GROUP:
            return self._completion
        return super().completion()

    def accepts(self, matrix: Matrix) -> bool:
        return (self.wanted if self.is_whole else self.walk.tiling.subgroup).accepts(matrix)

    def is_known_infinite(self) -> bool:
        return self.walk.tracker.type is not SymmetryType.FINITE

    def _require_complete(self, what: str) -> None:
        if not self.is_complete:
            raise IncompleteError(
                f"the walk was cut short after {len(self.walk.classes)} classes of chambers, and has not "
                f"proved {what}. Call resume() to go on."
            )

    @cached_property
    def _all_roots(self) -> list[Vector]:
        generators, roots = list(self.walk.generators), set[Vector]()
        for root in self._wall_roots():
            if root not in roots:
                roots.update(vector_orbit(root, generators))
        return sorted(roots, key=lambda root: (product(self.gram, root, self.ample), root))

    @cached_property
    def _finite_group(self) -> FiniteGroup:
        """Every isometry that permutes the simple roots keeps the chamber, whether or not it keeps the tiling."""
        return self.wanted.configuration(self.gram, self._all_roots).automorphisms(self.wanted.accepts)

    def _wall_roots(self) -> list[Vector]:
        return list(dict.fromkeys(o[0] for each in self.walk.classes for o in each.orbits if o[0] in each.roots))

    def generators(self) -> list[Matrix]:
        return self._finite_group.generators if self._is_finite else list(self.walk.generators)

    def tracker(self) -> TypeTracker:
        if not is_non_elementary(self.walk):
            self._require_complete("the type")
        return self.walk.tracker

    def generating_roots(self) -> list[Vector]:
        self._require_complete("that all simple roots are found")
        return self._wall_roots()

    def root_orbits(self) -> list[Vector]:
        self._require_complete("that all simple roots are found")
        return vector_leaders(self._all_roots, self.generators()) if self._is_finite else simple_root_orbits(self.walk)

    def cusps(self) -> list[Vector]:
        self._require_complete("that all cusps are found")
        cusps = cusp_orbits(self.walk)
        return vector_leaders(cusps, self.generators()) if self._is_finite else cusps

    def simple_roots(self) -> list[Vector]:
        self.require_type(SymmetryType.FINITE, "the simple roots are listed")
        return self._all_roots

    def order(self) -> int:
        return self._finite_group.order


def fewer_generators(gram: Matrix, ample: Vector, generators: list[Matrix]) -> list[Matrix]:
    """Generators of the same group: each is shortened by the earlier ones, and dropped if nothing is left."""
    form, one = linear_form(gram, ample), identity(len(gram))
    kept: list[Matrix] = []
    letters: list[Matrix] = []
    forms: list[Vector] = []
    for matrix in sorted(generators, key=lambda g: (dot(apply(ample, g), form), g)):
        point = apply(ample, matrix)
        while letters and (least := min(heights := linear_form(forms, point))) < dot(point, form):
            matrix = multiply(matrix, letters[heights.index(least)])
            point = apply(ample, matrix)
        if matrix != one and matrix not in letters:
            kept.append(matrix)
            for letter in dict.fromkeys((matrix, inverse(matrix))):
                letters.append(letter)
                forms.append(linear_form(letter, form))
    return kept
