"""A group of reflections of one lattice, on plain integers and in either sign."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

from ...equivalence.covolume import Volume, covolume
from ...errors import InputError, SignatureError
from ...forms.binary import is_anisotropic_indefinite
from ...forms.similar import smallest_similar
from ...linear.configurations import vector_orbit
from ...linear.matrices import (
    Matrix,
    Rows,
    Vector,
    determinant,
    is_even,
    multiply,
    primitive_rows,
    rescale,
    restrict,
    squares,
)
from ...linear.reduction import ReducedForm
from ...runs.budget import give_up
from ...symmetry.engines import Engine, positive_generators, prepare
from ...symmetry.group_type import salem_polynomial, track
from ...symmetry.reflections.chamber import ChamberSearch
from ...symmetry.reflections.faces import Faces, coxeter_orders
from ...symmetry.reflections.mirrors import Mirrors
from ...symmetry.results import NothingKnown, Symmetries
from ...symmetry.subgroups import WHOLE_GROUP
from .core import LatticeCore, PlacedEngine


def hyperbolic_core(core: LatticeCore) -> LatticeCore:
    """That of the lattice or of its negative, whichever has the signature (1, n-1)."""
    if min(core.signs) != 1:
        kind = "definite" if 0 in core.signs else "not hyperbolic"
        raise SignatureError(
            f"this needs the signature (1, n-1) or (n-1, 1) with n at least 2, and the lattice is {kind}: "
            f"it has the signature {core.signs}"
        )
    return core if core.signs[0] == 1 else LatticeCore(rescale(-1, core.gram), None, None)


def covolume_of(core: LatticeCore) -> tuple[Volume, Vector | None] | None:
    """That of O+(L), with the polynomial of a logarithm in rank 2. None if it is infinite."""
    core = hyperbolic_core(core)
    gram = core.reduced.gram
    if len(gram) > 2:
        return covolume(gram), None
    if not is_anisotropic_indefinite(gram):
        return None
    first, *second = positive_generators(core.placed("auto").engine)
    translation = multiply(first, second[0]) if second else first
    return Volume(Fraction(1, 1 + bool(second)), 1, 0, 0, 0), salem_polynomial(translation)


class _SimilarForm(ReducedForm):
    """A rescaled sublattice has the same mirrors, but other primitive vectors on their normals."""

    def vectors(self, rows: Rows) -> Matrix:
        return primitive_rows(super().vectors(rows))


class ReflectionCore:
    def __init__(self, core: LatticeCore, wanted: frozenset[int] | None) -> None:
        self.core, self.wanted = hyperbolic_core(core), wanted

    @cached_property
    def _form(self) -> ReducedForm:
        """All reflections are the same in any similar lattice."""
        form = self.core.reduced
        if self.wanted is None and len(form.gram) > 2:
            smaller, basis = smallest_similar(form.gram)
            return _SimilarForm(smaller, form.vectors(basis))
        return form

    @cached_property
    def _search(self) -> ChamberSearch:
        return ChamberSearch(Mirrors(self._form.gram, self.wanted))

    @cached_property
    def placed(self) -> PlacedEngine:
        """Roots of square -2 alone have engines of their own."""
        if self.wanted == {2}:
            return self.core.placed("auto")
        gram = self._form.gram
        if self.wanted is None and is_even(gram) and abs(determinant(gram)) == 1:  # It has no other roots.
            return PlacedEngine(prepare(gram), self._form)
        return PlacedEngine(Engine(NothingKnown(gram, "auto", WHOLE_GROUP), self._search.start), self._form)

    @cached_property
    def mirrors(self) -> Mirrors:
        """On the basis that the engine works on."""
        return Mirrors(self.placed.form.gram, self.wanted)

    @cached_property
    def infinite_symmetries(self) -> tuple[Vector, list[Matrix]] | None:
        """A point, and symmetries of its chamber that generate an infinite group. None if there are none."""
        form, found = self._form, self._search.quick_symmetries
        if found is None:
            form, symmetries = self.placed.form, self.placed.engine.run(stop_early=True)
            if not symmetries.is_known_infinite():
                return None if symmetries.is_complete else give_up()
            found = symmetries.ample, list(track(form.gram, list(symmetries.spanning_generators())).generators)
        return form.vectors([found[0]])[0], list(map(form.matrix, found[1]))

    def finite_symmetries(self) -> Symmetries:
        if self.infinite_symmetries is not None:
            raise InputError(
                "the chamber has infinite volume, so it is no polyhedron with finitely many faces. "
                "symmetry_group() and simple_root_orbits() describe it."
            )
        return self.placed.symmetries

    @cached_property
    def roots(self) -> Matrix:
        """The simple roots in the basis of the lattice, the shortest first."""
        roots = self.placed.form.vectors(self.finite_symmetries().simple_roots())
        return tuple(root for _, root in sorted(zip((-norm for norm in squares(self.core.gram, roots)), roots)))

    @cached_property
    def orders(self) -> list[list[int]]:
        return coxeter_orders(restrict(self.core.gram, self.roots))

    @cached_property
    def faces(self) -> Faces:
        return Faces(self.orders)

    @cached_property
    def ideal_vertices(self) -> Matrix:
        symmetries = self.finite_symmetries()
        orbits = (vector_orbit(cusp, symmetries.generators()) for cusp in symmetries.cusps())
        return tuple(sorted(self.placed.form.vectors([cusp for orbit in orbits for cusp in orbit])))
