"""The orthogonal group of a hyperbolic lattice, as users hold it."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from sage.rings.infinity import Infinity
from sage.rings.integer_ring import ZZ

from .._pickling import Stored
from ..forms.binary import is_anisotropic_indefinite
from ..linear.matrices import Matrix, identity, rescale
from ..runs.guards import public
from ..symmetry.engines import positive_generators
from ..text.tables import Table
from .inner.ambient import has_standard_basis, isometry_in_basis, on_ambient_space
from .inner.core import LatticeCore, core_of
from .inner.reflection_core import hyperbolic_core
from .inner.sage_parts import sage_generator

if TYPE_CHECKING:
    from .lattice import Lattice


@public
class OrthogonalGroup(Stored):
    """O(L) for a lattice of signature (1, n-1) or (n-1, 1), from :meth:`Lattice.orthogonal_group`.

    Any attribute that is not defined here is taken from Sage's group of isometries with these generators.

    EXAMPLES::

        sage: O = HyperbolicLattice("U + A1").orthogonal_group(); O
        Orthogonal group of U + A1, with 4 generators
        sage: O.order()
        +Infinity
    """

    def __init__(self, lattice: Lattice, matrices: list[Matrix], order: int | None) -> None:
        self._lattice, self._matrices, self._order = lattice, matrices, order

    def matrices(self) -> tuple[Any, ...]:
        """Return the generators as integer matrices in the basis of the lattice.

        EXAMPLES::

            sage: L = HyperbolicLattice("U + A1").sublattice([(2, 0, 0), (0, 1, 0)]); G = L.gram_matrix()
            sage: all(g * G * g.transpose() == G for g in L.orthogonal_group().matrices())
            True
        """
        return tuple(map(sage_generator, self._matrices))

    def gens(self) -> tuple[Any, ...]:
        """Return the generators. As in Sage, they act on the ambient space, and fix the complement of L in it.

        For a lattice made from a name or a Gram matrix these are :meth:`matrices`.

        EXAMPLES::

            sage: L = HyperbolicLattice("U(11) + A1"); G = L.gram_matrix()
            sage: all(g * G * g.transpose() == G for g in L.orthogonal_group().gens())
            True
        """
        if has_standard_basis(self._lattice):
            return self.matrices()
        return tuple(on_ambient_space(self._lattice, g) for g in self._matrices)

    def order(self) -> Any:
        """Return the order. It is finite only in rank 2, for an isotropic lattice.

        EXAMPLES::

            sage: HyperbolicLattice("U").orthogonal_group().order()
            4
        """
        return Infinity if self._order is None else ZZ(self._order)

    cardinality = order

    def is_finite(self) -> bool:
        """Return whether the group is finite.

        EXAMPLES::

            sage: HyperbolicLattice("U + A1").orthogonal_group().is_finite()
            False
        """
        return self._order is not None

    @cached_property
    def _sage_group(self) -> Any:
        return self._lattice.orthogonal_group(
            [on_ambient_space(self._lattice, g) for g in self._matrices], self.is_finite()
        )

    def as_matrix_group(self) -> Any:
        """Return Sage's group of isometries with these generators.

        EXAMPLES::

            sage: HyperbolicLattice("U").orthogonal_group().as_matrix_group().order()
            4
        """
        return self._sage_group

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._sage_group, name)

    def __contains__(self, element: Any) -> bool:
        return isometry_in_basis(self._lattice, element) is not None

    def __repr__(self) -> str:
        return f"Orthogonal group of {core_of(self._lattice).short_name()}, with {len(self._matrices)} generators"

    def _latex_(self) -> str:
        return rf"\mathrm{{O}}({self._lattice._latex_()})"

    def _repr_html_(self) -> str:
        rows = [["lattice", self._lattice], ["order", self.order()], ["generators", len(self._matrices)]]
        return Table([], rows, "Orthogonal group").to_html()

    def _state(self) -> dict[str, Any]:
        return {"lattice": self._lattice, "matrices": self._matrices, "order": self._order}


def orthogonal_generators(core: LatticeCore) -> tuple[list[Matrix], int | None]:
    """Generators of O(L) in signature (1, n-1) or (n-1, 1), and its order if that is finite."""
    placed = hyperbolic_core(core).placed("auto")
    generators = [placed.form.matrix(g) for g in positive_generators(placed.engine)]
    is_finite = len(core.gram) == 2 and not is_anisotropic_indefinite(core.gram)
    return [rescale(-1, identity(len(core.gram))), *generators], 2 << len(generators) if is_finite else None
