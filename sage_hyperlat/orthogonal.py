"""The orthogonal group of a hyperbolic lattice, as users hold it."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from sage.rings.infinity import Infinity
from sage.rings.integer_ring import ZZ

from ._conversion import sage_generator
from ._pickling import Stored
from ._tables import Table
from .forms.matrices import Matrix
from .groups import plain_isometry

if TYPE_CHECKING:
    from .lattice import Lattice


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
        if self._lattice._has_standard_basis():
            return self.matrices()
        basis, form = self._lattice.basis_matrix(), self._lattice.inner_product_matrix()
        projection = form * basis.transpose() * self._lattice.gram_matrix().inverse()
        return tuple(1 + projection * (g.matrix() - 1) * basis for g in self.matrices())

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
        return self._lattice.orthogonal_group([g.parent()(g.list()) for g in self.gens()], self.is_finite())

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
        if self._lattice._has_standard_basis():
            return plain_isometry(self._lattice._plain_gram, element) is not None
        return element in self._sage_group

    def __repr__(self) -> str:
        return f"Orthogonal group of {self._lattice._short_name()}, with {len(self._matrices)} generators"

    def _latex_(self) -> str:
        return rf"\mathrm{{O}}({self._lattice._latex_()})"

    def _repr_html_(self) -> str:
        rows = [["lattice", self._lattice], ["order", self.order()], ["generators", len(self._matrices)]]
        return Table([], rows, "Orthogonal group").to_html()

    def _state(self) -> dict[str, Any]:
        return {"lattice": self._lattice, "matrices": self._matrices, "order": self._order}
