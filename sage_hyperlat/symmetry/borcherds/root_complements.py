"""Complements that their roots span. They are rare among neighbours, and often give the fewest classes of tiles."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from math import isqrt, prod

from ...forms.genus import genus_key
from ...forms.gluing import MAX_GROUP_SIZE, Complement, as_complement
from ...forms.overlattices import adjoin, glue_vectors
from ...forms.roots import Component, dynkin_gram, root_system
from ...linear.arithmetic import prime_divisors
from ...linear.matrices import Matrix, determinant, direct_sum
from ...runs.budget import tick

_COMPONENTS = [
    *(("A", n) for n in range(1, 25)), *(("D", n) for n in range(4, 25)), ("E", 6), ("E", 7), ("E", 8)
]  # fmt: skip
_GLUE_VECTORS = 64


def _root_types(rank: int, components: list[Component]) -> Iterator[list[Component]]:
    if not rank:
        yield []
    for i, component in enumerate(components):
        if component[1] <= rank:
            yield from ([component, *rest] for rest in _root_types(rank - component[1], components[i:]))


def _determinant(component: Component) -> int:
    letter, n = component
    return {"A": n + 1, "D": 4, "E": 9 - n}[letter]


def _of_index(gram: Matrix, index: int, allowance: Iterator[int]) -> list[Matrix]:
    """Some even overlattices with no further roots: at each step one of each genus, from the first glue vectors."""
    layer, roots = [gram], len(root_system(gram).positive)
    while index > 1 and layer:
        p, larger = prime_divisors(index)[-1], {}
        for form in layer:
            for x, _ in zip(islice(glue_vectors(form, p), _GLUE_VECTORS), allowance):
                tick()
                each = adjoin(form, x, p).gram
                if (key := genus_key(each)) not in larger and len(root_system(each).positive) == roots:
                    larger[key] = each
        layer, index = list(larger.values()), index // p
    return layer


def spanned_complements(gram: Matrix, known: Matrix, effort: int) -> Iterator[Complement]:
    """Some in the genus of the complement ``known``, by the index of the span of their roots.

    ``effort`` is the number of glue vectors that are tried in all.
    """
    rank, det, genus, allowance = len(known), abs(determinant(known)), genus_key(known), iter(range(effort))
    kinds = _root_types(rank, _COMPONENTS) if rank > 2 and det <= MAX_GROUP_SIZE else ()
    for own, kind in sorted((prod(map(_determinant, kind)), kind) for kind in kinds):
        if own == det * (index := isqrt(own // det)) ** 2:
            if next(allowance, None) is None:
                return
            roots = direct_sum(*(dynkin_gram(*component) for component in kind))
            for larger in _of_index(roots, index, allowance):
                if genus_key(larger) == genus and (complement := as_complement(gram, larger)) is not None:
                    yield complement
