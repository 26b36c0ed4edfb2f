"""What the groups of isometries share that are held by generators."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from sage.rings.infinity import Infinity
from sage.rings.integer_ring import ZZ

from ...linear.matrices import Matrix, identity
from ...runs.guards import budgeted, public
from ..inner.ambient import has_standard_basis, on_ambient_space
from ..inner.exported_group import ExportedGroup
from ..inner.sage_parts import sage_generator

if TYPE_CHECKING:
    from ..lattice import Lattice


@public
class IsometryGroup(ExportedGroup):
    """Any attribute that is not defined here is taken from Sage's group of isometries with these generators."""

    _lattice: Lattice
    _known_generators: list[Matrix] | None = None

    def _find_generators(self) -> list[Matrix]:
        raise NotImplementedError

    def _find_order(self) -> int | None:
        raise NotImplementedError

    def _generators(self) -> list[Matrix]:
        if self._known_generators is None:
            self._known_generators = self._find_generators()
        return self._known_generators

    _exported_matrices = _generators

    @budgeted("finding generators")
    def matrices(self) -> tuple[Any, ...]:
        """Return the generators as integer matrices in the basis of the lattice.

        ALGORITHM: A walk for a hyperbolic lattice, and else transvections and lifts from the discriminant form. See
        "Witt index 2" and "Subgroups" in docs/methods.md.

        EXAMPLES::

            sage: L = HyperbolicLattice("U + A1").sublattice([(2, 0, 0), (0, 1, 0)]); G = L.gram_matrix()
            sage: all(g * G * g.transpose() == G for g in L.orthogonal_group().matrices())
            True
        """
        return tuple(map(sage_generator, self._generators()))

    @budgeted("finding generators")
    def gens(self) -> tuple[Any, ...]:
        """Return the generators. As in Sage, they act on the ambient space, and fix the complement of L in it.

        For a lattice made from a name or a Gram matrix these are :meth:`matrices`. If both signs occur at least twice
        and there is no isotropic plane, ``UnsupportedError`` is raised.

        EXAMPLES::

            sage: L = Lattice("2U + A2"); G = L.gram_matrix()
            sage: all(g * G * g.transpose() == G for g in L.orthogonal_group().gens())
            True
        """
        if has_standard_basis(self._lattice):
            return self.matrices()
        return tuple(on_ambient_space(self._lattice, g) for g in self._generators())

    @budgeted("finding the order")
    def order(self) -> Any:
        """Return the order, an integer or ``+Infinity``.

        EXAMPLES::

            sage: HyperbolicLattice("U").orthogonal_group().order()
            4
        """
        order = self._find_order()
        return Infinity if order is None else ZZ(order)

    cardinality = order

    def is_finite(self) -> bool:
        """Return whether the group is finite.

        EXAMPLES::

            sage: HyperbolicLattice("U + A1").orthogonal_group().is_finite()
            False
        """
        return self._find_order() is not None

    @cached_property
    def _sage_group(self) -> Any:
        generators = self._generators() or [identity(self._lattice.rank())]
        return self._lattice.orthogonal_group(
            [on_ambient_space(self._lattice, g) for g in generators], self.is_finite()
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
