"""The choice of an engine, and its start. Gram matrices should be reduced."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from ..errors import EmbeddingError, InputError
from ..forms.binary import is_anisotropic_indefinite
from ..forms.matrices import Matrix, determinant, identity, is_even, rescale
from .borcherds import BorcherdsTiling
from .chambers import word_matrix
from .embedding import Embedding, check_embeddable, choose_embedding, embedding_with_complement
from .group_type import SymmetryType
from .odd import odd_tiling
from .results import NothingKnown, Symmetries, WalkedSymmetries, fewer_generators
from .special import ConwaySymmetries, small_rank_symmetries
from .subgroups import WHOLE_GROUP, Subgroup
from .voronoi import VoronoiTiling
from .walk import Walk
from .witnesses import has_non_elementary_witness

METHODS = ("auto", "voronoi", "borcherds")
_ALWAYS_VORONOI_RANK = 6
_LAST_VORONOI_RANK = 8


def check_method(method: str, known: tuple[str, ...] = METHODS) -> None:
    if method not in known:
        *first, last = (f'"{name}"' for name in known)
        raise InputError(f"method must be {', '.join(first)} or {last}, not {method!r}")


class Engine:
    """Holds what is known about one group. Even the start can outlast a budget, so it waits for ``run``."""

    def __init__(self, symmetries: Symmetries, begin: Callable[[], Symmetries] | None = None) -> None:
        self.symmetries, self._begin = symmetries, begin

    def run(self, max_classes: int | None = None, stop_early: bool = False) -> Symmetries:
        return self.started().run(max_classes, stop_early)

    def started(self) -> Symmetries:
        if self._begin is not None:
            self.symmetries, self._begin = self._begin(), None
        return self.symmetries


def prepare(gram: Matrix, method: str = "auto", subgroup: Subgroup = WHOLE_GROUP, type_only: bool = False) -> Engine:
    check_method(method)
    if len(gram) <= 2:
        return Engine(start(gram, method, subgroup))
    return Engine(NothingKnown(gram, method, subgroup), partial(start, gram, method, subgroup, type_only))


def prepare_borcherds(gram: Matrix, n: int, complement: Matrix | None) -> Engine:
    def begin() -> Symmetries:
        if complement is None:
            return start_borcherds(choose_embedding(gram, n))
        return start_borcherds(embedding_with_complement(gram, n, complement))

    # Up to rank 2 there is no walk to wait for.
    return (
        Engine(NothingKnown(gram, "borcherds", WHOLE_GROUP, (n, complement)), begin)
        if len(gram) > 2
        else Engine(begin())
    )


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
            return WalkedSymmetries(Walk(odd_tiling(gram)), "borcherds", subgroup)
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


def orthogonal_generators(symmetries: Symmetries) -> tuple[list[Matrix], int | None]:
    """Generators of O(L): -1, the reflections in simple roots, and Aut(D). Also its order, if finite."""
    gram = symmetries.gram
    completion = symmetries.finished().completion()
    if completion is None:
        return orthogonal_generators(start_voronoi(gram))
    generators = fewer_generators(gram, symmetries.ample, symmetries.generators() + completion.generators)
    generators += [word_matrix(gram, [root]) for root in symmetries.generating_roots()]
    is_finite = len(gram) == 2 and not is_anisotropic_indefinite(gram)
    return [rescale(-1, identity(len(gram))), *generators], 2 << len(generators) if is_finite else None
