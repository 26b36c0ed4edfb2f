"""Primitive extensions and embeddings of even lattices, by Nikulin's gluing."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._pickling import Stored
from ..equivalence import embeddings
from ..errors import EmbeddingError, InputError
from ..forms import gluing
from ..linear.matrices import inverse, multiply, restrict
from ..linear.reduction import reduced_basis
from ..runs.guards import budgeted, public
from .inner.conversion import gram_of, sage_matrix, whole_number
from .inner.core import core_of
from .lattice import Lattice, as_lattice, lattice_from


@public
@dataclass(frozen=True, repr=False)
class PrimitiveExtension(Stored):
    """A ``lattice`` with two primitive sublattices, each the complement of the other.

    The rows of the matrices ``first`` and ``second`` are their bases, written in the basis of ``lattice``.
    ``index`` is the index of their sum.

    EXAMPLES::

        sage: E = primitive_embedding("A2", (0, 8)); E.index, E.complement().root_type()
        (3, 'E6')
    """

    lattice: Lattice
    first: Any
    second: Any
    index: int

    def complement(self) -> Lattice:
        """Return the second sublattice.

        EXAMPLES::

            sage: primitive_embedding("D4", (0, 8)).complement().root_type()
            'D4'
        """
        return lattice_from(self.second * self.lattice.gram_matrix() * self.second.transpose())

    def __repr__(self) -> str:
        return f"Primitive extension of index {self.index} to {core_of(self.lattice).short_name()}"


def _extension(found: gluing.Extension, lattice: Lattice | None = None) -> PrimitiveExtension:
    n = len(found.gram)
    first, second = sage_matrix(found.first, n), sage_matrix(found.second, n)
    return PrimitiveExtension(lattice or lattice_from(found.gram), first, second, abs(int(first.stack(second).det())))


def _even(data: Any) -> Lattice:
    lattice = as_lattice(data)
    core_of(lattice).require_even("gluing")
    return lattice


@public
@budgeted("gluing")
def primitive_extensions(M: Any, N: Any, index: Any = None) -> list[PrimitiveExtension]:
    """Return the even primitive extensions of M + N: one for each anti-isometry between subgroups of
    the two discriminant groups, or only those of the given index.

    ALGORITHM: Nikulin's gluing. See "Gluing" in docs/methods.md.

    EXAMPLES::

        sage: [E.lattice.root_type() for E in primitive_extensions("E7", "A1")]
        ['E7+A1', 'E8']
    """
    wanted = None if index is None else whole_number(index, "the index", 1)
    return [_extension(found) for found in gluing.primitive_extensions(gram_of(_even(M)), gram_of(_even(N)), wanted)]


@public
@budgeted("gluing")
def primitive_embedding(L: Any, signature: tuple[Any, Any]) -> PrimitiveExtension:
    """Return a primitive embedding of L into an even unimodular lattice of the given signature.

    If there is none, ``EmbeddingError`` says which of Nikulin's conditions fails.

    ALGORITHM: Nikulin's gluing. See "Gluing" in docs/methods.md.

    EXAMPLES::

        sage: primitive_embedding("U + 2E8 + A2", (3, 19)).complement().gram_matrix().det()
        3
    """
    if not isinstance(signature, (tuple, list)) or len(signature) != 2:
        raise InputError("the signature must be a pair (positive, negative), such as (3, 19)")
    ambient = whole_number(signature[0], "the signature", 0), whole_number(signature[1], "the signature", 0)
    form = core_of(_even(L)).reduced
    gram = form.gram
    if (reason := gluing.embedding_obstruction(gram, ambient)) is not None:
        raise EmbeddingError(f"the lattice has no primitive embedding in signature {ambient}: {reason}")
    glued = gluing.glued_extension(gram, gluing.unimodular_complement(gram, ambient))
    change = reduced_basis(glued.gram)
    first, second = (multiply(rows, inverse(change)) for rows in (multiply(form.back, glued.first), glued.second))
    return _extension(gluing.Extension(restrict(glued.gram, change), first, second))


@public
@budgeted("gluing")
def primitive_embeddings(M: Any, L: Any) -> list[PrimitiveExtension]:
    """Return primitive embeddings of M into L, one for each isometry class of the complement.

    ALGORITHM: Nikulin's gluing. See "Gluing" in docs/methods.md.

    EXAMPLES::

        sage: sorted(E.complement().root_type() for E in primitive_embeddings("A1", "D4 + A1"))
        ['4A1', 'D4']
    """
    large = _even(L)
    return [_extension(found, large) for found in embeddings.primitive_embeddings(gram_of(_even(M)), gram_of(large))]
