"""The choice of an engine. Gram matrices should be reduced."""

from __future__ import annotations

from .._progress import Progress
from ..errors import EmbeddingError, InputError
from ..forms.matrices import Matrix, determinant, is_even
from .borcherds import BorcherdsTiling
from .embedding import Embedding, check_embeddable, choose_embedding
from .group_type import SymmetryType
from .results import Symmetries, WalkedSymmetries
from .special import ConwaySymmetries, small_rank_symmetries
from .subgroups import WHOLE_GROUP, Subgroup
from .voronoi import VoronoiTiling
from .walk import UNLIMITED, Budget, Walk
from .witnesses import non_elementary_witness

METHODS = ("auto", "voronoi", "borcherds")
_ALWAYS_VORONOI_RANK = 6
_LAST_VORONOI_RANK = 9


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


def start(gram: Matrix, method: str = "auto", subgroup: Subgroup = WHOLE_GROUP, want_whole: bool = True) -> Symmetries:
    """An engine that is ready to ``run``."""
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
    if n <= _ALWAYS_VORONOI_RANK or not is_even(gram) or (n <= 10 and abs(determinant(gram)) <= 3):
        return start_voronoi(gram, subgroup)
    try:
        embedding = choose_embedding(gram, 26, subgroup)
    except EmbeddingError:
        if n > 18:
            raise
        return start_voronoi(gram, subgroup)
    if want_whole and n <= _LAST_VORONOI_RANK and not embedding.is_kept_by(subgroup):
        return start_voronoi(gram, subgroup)
    return start_borcherds(embedding, subgroup)


def symmetry_type(
    gram: Matrix, method: str = "auto", budget: Budget = UNLIMITED, progress: Progress | None = None
) -> SymmetryType:
    """With a named engine, that engine alone decides."""
    if method == "auto" and len(gram) > 2 and non_elementary_witness(gram) is not None:
        return SymmetryType.NON_ELEMENTARY
    return start(gram, method, want_whole=False).run(budget, True, progress).type()
