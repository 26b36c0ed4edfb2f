"""The choice of an engine. Gram matrices should be reduced."""

from __future__ import annotations

from .._progress import Progress
from ..errors import EmbeddingError, InputError
from ..forms.binary import is_anisotropic_indefinite
from ..forms.matrices import Matrix, Vector, determinant, identity, is_even, rescale, restrict
from .borcherds import BorcherdsTiling
from .chambers import word_matrix
from .cusp_classes import inequivalent_cusps
from .embedding import Embedding, check_embeddable, choose_embedding
from .group_type import SymmetryType
from .odd import OddTiling, even_sublattice
from .results import Symmetries, WalkedSymmetries, fewer_generators
from .special import ConwaySymmetries, small_rank_symmetries
from .subgroups import WHOLE_GROUP, Subgroup
from .voronoi import VoronoiTiling
from .walk import Walk
from .witnesses import has_non_elementary_witness

METHODS = ("auto", "voronoi", "borcherds")
_ALWAYS_VORONOI_RANK = 6
_LAST_VORONOI_RANK = 8


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(f'method must be "auto", "voronoi" or "borcherds", not {method!r}')


def start_borcherds(embedding: Embedding, subgroup: Subgroup = WHOLE_GROUP) -> Symmetries:
    gram = embedding.gram
    if len(gram) <= 2:
        return small_rank_symmetries(gram, subgroup)
    if len(gram) == 26:
        return ConwaySymmetries(gram)
    return WalkedSymmetries(Walk(BorcherdsTiling(embedding, subgroup)), "borcherds", subgroup)


def start_voronoi(gram: Matrix, subgroup: Subgroup = WHOLE_GROUP) -> Symmetries:
    return WalkedSymmetries(Walk(VoronoiTiling(gram, subgroup)), "voronoi", subgroup)


def start(gram: Matrix, method: str = "auto", subgroup: Subgroup = WHOLE_GROUP, type_only: bool = False) -> Symmetries:
    """An engine that is ready to ``run``. For the type, a subgroup of finite index is as good as the whole."""
    check_method(method)
    n = len(gram)
    if method == "borcherds":
        check_embeddable(gram, 26)
    if n <= 2:
        return small_rank_symmetries(gram, subgroup)
    if method == "voronoi":
        return start_voronoi(gram, subgroup)
    if method == "borcherds":
        return start_borcherds(choose_embedding(gram, 26, subgroup), subgroup)
    if n <= (_ALWAYS_VORONOI_RANK if is_even(gram) else _LAST_VORONOI_RANK) or (
        n <= 10 and abs(determinant(gram)) <= 3
    ):
        return start_voronoi(gram, subgroup)
    try:
        if not is_even(gram):
            basis = even_sublattice(gram)
            tiling = OddTiling(gram, basis, BorcherdsTiling(choose_embedding(restrict(gram, basis), 26)))
            return WalkedSymmetries(Walk(tiling), "borcherds", subgroup)
        embedding = choose_embedding(gram, 26, subgroup)
    except EmbeddingError:
        if n > 18:
            raise
        return start_voronoi(gram, subgroup)
    if not type_only and n <= _LAST_VORONOI_RANK and not embedding.is_kept_by(subgroup):
        return start_voronoi(gram, subgroup)
    return start_borcherds(embedding, subgroup)


def type_has_own_engine(rank: int, method: str) -> bool:
    """Whether ``type_only`` can change the choice."""
    return method == "auto" and _ALWAYS_VORONOI_RANK < rank <= _LAST_VORONOI_RANK


def has_cheap_witness(gram: Matrix) -> bool:
    return len(gram) > 2 and has_non_elementary_witness(gram)


def symmetry_type(gram: Matrix) -> SymmetryType:
    return (
        SymmetryType.NON_ELEMENTARY
        if has_cheap_witness(gram)
        else start(gram, type_only=True).run(stop_early=True).type()
    )


def cusps_under_whole_group(symmetries: Symmetries) -> list[Vector]:
    if symmetries.is_whole:
        return symmetries.cusps()
    return inequivalent_cusps(symmetries.gram, symmetries.cusps())


def orthogonal_generators(symmetries: Symmetries, progress: Progress) -> tuple[list[Matrix], int | None]:
    """Generators of O(L): -1, the reflections in simple roots, and Aut(D). Also its order, if finite."""
    gram = symmetries.gram
    completion = symmetries.run(progress=progress).completion()
    if completion is None:
        return orthogonal_generators(start_voronoi(gram), progress)
    generators = fewer_generators(gram, symmetries.ample, symmetries.generators() + completion.generators)
    generators += [word_matrix(gram, [root]) for root in symmetries.generating_roots()]
    is_finite = len(gram) == 2 and not is_anisotropic_indefinite(gram)
    return [rescale(-1, identity(len(gram))), *generators], 2 << len(generators) if is_finite else None
