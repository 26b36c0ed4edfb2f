"""What a lattice and its groups are made of, as plain values. The public classes wrap these, and share them."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from ...errors import OddLatticeError, SignatureError
from ...linear.matrices import Matrix, Vector, apply, determinant, inverse, is_even, multiply, signature
from ...linear.reduction import ReducedForm
from ...orbits.arithmetic_group import ArithmeticGroup, Models
from ...symmetry import engines
from ...symmetry.chambers import WeylChamber
from ...symmetry.engines import Engine
from ...symmetry.group_type import SymmetryType
from ...symmetry.results import Symmetries
from ...text.tables import Formula, lattice_formula, printable


class LatticeCore:
    """A nondegenerate Gram matrix, what it is called, and the engines that have worked on it."""

    def __init__(self, gram: Matrix, name: str | None, label: str | None) -> None:
        self.gram, self.name, self.label = gram, name, label
        self._engines: dict[str, Engine] = {}

    @cached_property
    def signs(self) -> tuple[int, int]:
        return signature(self.gram)

    @cached_property
    def reduced(self) -> ReducedForm:
        return ReducedForm.of(self.gram)

    @cached_property
    def orthogonal(self) -> ArithmeticGroup:
        return ArithmeticGroup(Models(self.gram, self.reduced))

    def formula(self) -> Formula:
        return lattice_formula(self.name, self.gram)

    def short_name(self) -> str:
        if self.label or self.name or len(self.gram) <= 4:
            return printable(self.label or self.formula().text)
        return f"a lattice of rank {len(self.gram)} and determinant {determinant(self.gram)}"

    def require_hyperbolic(self) -> None:
        positive, negative = self.signs
        if positive == 1:
            return
        message = f"a hyperbolic lattice has the signature (1, n-1), and this one has the signature {self.signs}."
        if self.name and "(-" in self.name:
            message += (
                " Here An, Dn and En are already negative definite, so E8(-1) is positive definite: "
                "write U + E8 where other software has U + E8(-1), or pass positive_roots=True (--positive-roots)."
            )
        if negative == 1:
            message += " Change the sign of the form with Lattice(...).twist(-1)."
        elif positive == 0:
            message += " Add a summand such as U."
        raise SignatureError(message)

    def require_even(self, what: str, mend: str = "Its twist(2) is even.") -> None:
        if not is_even(self.gram):
            raise OddLatticeError(f"{what} needs an even lattice, and this one is odd. {mend}")

    def placed(self, method: str) -> PlacedEngine:
        """The engine is kept, so that a walk that was interrupted goes on where it stopped."""
        self.require_hyperbolic()
        engines.check_method(method)
        if method not in self._engines:
            self._engines[method] = engines.prepare(self.reduced.gram, method)
        return PlacedEngine(self._engines[method], self.reduced)

    def symmetry_type(self, method: str, max_classes: int | None = None) -> SymmetryType:
        engine = self.placed(method).engine
        if method == "auto" and not engine.symmetries.is_complete and engines.has_cheap_witness(self.reduced.gram):
            return SymmetryType.NON_ELEMENTARY
        return engine.run(max_classes, stop_early=True).type()


class PlacedEngine:
    """An engine, and the basis of the lattice on which it works. ``chosen`` is an ample vector of the user's."""

    def __init__(self, engine: Engine, form: ReducedForm, chosen: Vector | None = None) -> None:
        self.engine, self.form, self.chosen = engine, form, chosen
        self.unmoved_basis = form.basis

    @property
    def symmetries(self) -> Symmetries:
        return self.engine.symmetries

    @property
    def ample(self) -> Vector:
        return self.chosen or apply(self.symmetries.ample, self.form.basis)

    def around(self, ample: Vector) -> PlacedEngine:
        """On another basis with the same Gram matrix, so that the engine's chamber holds the given vector."""
        gram = self.form.gram
        carrier = WeylChamber(gram, self.symmetries.ample).carrier(apply(ample, self.form.back))
        moved = PlacedEngine(self.engine, ReducedForm(gram, multiply(inverse(carrier), self.form.basis)), ample)
        moved.unmoved_basis = self.unmoved_basis
        return moved


def find_core(data: Any) -> LatticeCore | None:
    """Lattices and entries of the catalog have one."""
    core = getattr(data, "_core", None)
    return core if isinstance(core, LatticeCore) else None


def core_of(lattice: Any) -> LatticeCore:
    return lattice._core
