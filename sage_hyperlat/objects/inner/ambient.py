"""Isometries between the basis of a lattice and its ambient space, where Sage writes them."""

from __future__ import annotations

from typing import Any

from sage.matrix.constructor import matrix
from sage.rings.rational_field import QQ

from ...linear.matrices import Matrix
from .conversion import gram_of, plain_isometry, rational_rows, sage_matrix


def has_standard_basis(lattice: Any) -> bool:
    return bool(lattice.rank() == lattice.degree() and lattice.basis_matrix().is_one())


def _coordinates(lattice: Any) -> Any:
    """The matrix that projects the ambient space to the lattice's, and writes the result in its basis."""
    return lattice.inner_product_matrix() * lattice.basis_matrix().transpose() * lattice.gram_matrix().inverse()


def on_ambient_space(lattice: Any, isometry: Matrix) -> Any:
    """The extension that fixes the orthogonal complement."""
    if has_standard_basis(lattice):
        return sage_matrix(isometry)
    return 1 + _coordinates(lattice) * (sage_matrix(isometry) - 1) * lattice.basis_matrix()


def isometry_in_basis(lattice: Any, element: Any) -> Matrix | None:
    """The isometry of the lattice that a matrix stands for, if any.

    A matrix of the size of the ambient space acts on that space, and a smaller one on the basis of the lattice.
    """
    rows = rational_rows(element)
    if rows is None or has_standard_basis(lattice) or len(rows) != lattice.degree():
        return plain_isometry(gram_of(lattice), element)
    given = matrix(QQ, [[QQ((x.numerator, x.denominator)) for x in row] for row in rows])
    found = plain_isometry(gram_of(lattice), lattice.basis_matrix() * given * _coordinates(lattice))
    return found if found is not None and on_ambient_space(lattice, found) == given else None
