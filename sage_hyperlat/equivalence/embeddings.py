"""Primitive embeddings into a given even lattice, by gluing inside a unimodular one.

L + L(-1) lies in a unimodular lattice. There, the complement of M in L is the complement of a primitive
extension G of M + L(-1). Conversely each G and each complement give an embedding into a lattice of L's genus.

What this rests on is proved in docs/methods.md, under "Gluing".
"""

from __future__ import annotations

from collections.abc import Iterator

from ..forms.gluing import (
    Complement,
    Extension,
    all_gluings,
    embedding_obstruction,
    glued_extension,
    primitive_extensions,
    unimodular_complement,
)
from ..linear.matrices import (
    Matrix,
    divide_exactly,
    multiply,
    orthogonal_complement,
    rescale,
    restrict,
    scaled_inverse,
    transpose,
)
from .decision import is_isometric
from .matrix import isometry
from .representatives import genus_representatives

_PATIENCE = 1_000_000


def glued_with_opposite(
    small: Matrix, large: Matrix, index: int | None = None
) -> Iterator[tuple[Extension, Complement]]:
    """Each G that has a complement, with one complement. ``index`` is the index of M + L(-1) in G."""
    ambient = len(large), len(large)
    for glued in primitive_extensions(small, rescale(-1, large), index):
        if embedding_obstruction(glued.gram, ambient) is None:
            yield glued, unimodular_complement(glued.gram, ambient)


def embedding_from(glued: Extension, complement: Complement, large: Matrix) -> Extension | None:
    """The complement L' of L(-1) holds M. If L' is isometric to L, this is the embedding of M into L."""
    ambient = glued_extension(glued.gram, complement)
    basis = orthogonal_complement(ambient.gram, multiply(glued.second, ambient.first))
    change = isometry(restrict(ambient.gram, basis), large, samples=_PATIENCE)
    if change is None:
        return None
    numerator, denominator = scaled_inverse(large)
    projection = multiply(multiply(ambient.gram, transpose(multiply(change, basis))), numerator)
    parts = multiply(glued.first, ambient.first), ambient.second
    return Extension(large, *(divide_exactly(multiply(rows, projection), denominator) for rows in parts))


def primitive_embeddings(small: Matrix, large: Matrix) -> list[Extension]:
    """One embedding for each class of the complement."""
    found: list[Extension] = []
    for glued, complement in glued_with_opposite(small, large):
        for form in genus_representatives(complement.gram):
            if not any(is_isometric(form, restrict(large, known.second)) for known in found):
                attempts = (embedding_from(glued, gluing, large) for gluing in all_gluings(glued.gram, form))
                if (embedding := next(filter(None, attempts), None)) is not None:
                    found.append(embedding)
    return found
