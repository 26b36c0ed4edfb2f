"""What the catalog records about one lattice, computed by the engines."""

from __future__ import annotations

from .._files import Record
from ..forms.genus import genus_key, genus_symbol
from ..forms.gluing import embedding_obstruction
from ..forms.isotropic import cusp_shape
from ..forms.matrices import Matrix, determinant, inverse, multiply, restrict, span
from ..forms.reduction import reduced_basis
from ..forms.roots import ade_type, type_name
from ..symmetry import engines
from ..symmetry.group_type import SymmetryType, salem_polynomial, shortest_translation
from ..symmetry.results import Symmetries


def group_facts(gram: Matrix, symmetries: Symmetries, basis: Matrix) -> Record:
    """For an engine that has proved the type. It works on ``basis``; the facts are in the basis of ``gram``."""
    kind = symmetries.type()
    if kind is SymmetryType.HYPERBOLIC and not symmetries.is_whole:
        symmetries = engines.start_voronoi(symmetries.gram).finished()  # A subgroup may miss the least entropy.
    facts: Record = {"type": kind.value}
    if kind is SymmetryType.FINITE:
        facts.update(order=symmetries.order(), simple_roots=len(symmetries.simple_roots()), abelian_rank=0)
    elif kind is SymmetryType.PARABOLIC:
        cusp = cusp_shape(gram, multiply([symmetries.fixed_cusp()], basis)[0])
        roots = type_name(ade_type(cusp.quotient, cusp.simple_roots))
        facts.update(cusp=cusp.vector, cusp_quotient=cusp.quotient, cusp_roots=roots, abelian_rank=cusp.free_rank)
    elif (axis := symmetries.tracker().axis) is not None and kind is SymmetryType.HYPERBOLIC:
        translation = shortest_translation(axis, symmetries.generators())
        facts.update(
            axis=span(multiply(axis.space, basis)),
            translation=multiply(multiply(inverse(basis), translation), basis),
            salem_polynomial=salem_polynomial(translation),
            abelian_rank=1,
        )
    return facts


def lattice_facts(gram: Matrix) -> Record:
    return {
        "gram": gram,
        "rank": len(gram),
        "determinant": determinant(gram),
        "genus": genus_symbol(genus_key(gram)),
        "is_k3": embedding_obstruction(gram, (3, 19)) is None,
    }


def prove(gram: Matrix) -> Record:
    basis = reduced_basis(gram)
    symmetries = engines.start(restrict(gram, basis), type_only=True).run(stop_early=True)
    return {**lattice_facts(gram), **group_facts(gram, symmetries, basis)}
