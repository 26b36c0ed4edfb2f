"""The search for the isotropic lattices of finite or parabolic type. It is heuristic; each verdict is a proof.

An even overlattice of such a lattice is one too. So the search descends from the maximal lattices of small
determinant through sublattices of prime index, and examines only those whose overlattices were all kept.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from heapq import heappop, heappush
from random import Random

from .._files import Record
from ..classification.criteria import failing_overlattice
from ..forms.arithmetic import prime_divisors
from ..forms.genus import genus_key, jordan_decomposition, space_key
from ..forms.gluing import HYPERBOLIC_PLANE
from ..forms.matrices import Matrix, Vector, apply, determinant, direct_sum, restrict, transpose
from ..forms.overlattices import congruence_sublattice, maximal_overlattice, projective_points
from ..forms.reduction import reduced_form
from ..isometry.decision import ClassSet
from ..isometry.hensel import inverse_mod
from ..isometry.names import readable_name
from ..isometry.representatives import genus_representatives
from ..symmetry import engines
from .proof import prove

MAX_MAXIMAL_DETERMINANT = 100
PRIMES = (2, 3, 5, 7)
PRIMES_IN_RANK_THREE = (*PRIMES, 11, 13)
_SAMPLES = 200


@cache
def maximal_lattices(rank: int) -> list[Matrix]:
    """Isotropic maximal even lattices of small determinant. Each rational space adds a line to a smaller one."""
    if rank == 2:
        return [HYPERBOLIC_PLANE]
    spaces = {}
    for smaller in maximal_lattices(rank - 1):
        for half in range(1, MAX_MAXIMAL_DETERMINANT // 2 + 1):
            if all(half % (p * p) for p in prime_divisors(half)):
                gram = direct_sum(smaller, ((-2 * half,),))
                space = space_key(genus_key(gram))
                if space[1] <= MAX_MAXIMAL_DETERMINANT:
                    spaces.setdefault(space, gram)
    maximal = (maximal_overlattice(gram).gram for gram in spaces.values())
    return [reduced_form(gram) for gram in maximal if abs(determinant(gram)) <= MAX_MAXIMAL_DETERMINANT]


def _linear_forms(gram: Matrix, p: int) -> Iterator[Vector]:
    """All forms modulo p if they are few. Else a sample that is sparse, full or zero on each Jordan constituent."""
    n, rng = len(gram), Random(0)
    if p ** (n - 1) <= _SAMPLES:
        yield from projective_points(n, p)
        return
    blocks = jordan_decomposition(gram, p)
    dual = transpose(inverse_mod([x for block in blocks for x in block.basis], p))
    for _ in range(_SAMPLES):
        pattern = {block.scale: rng.choice(("zero", "zero", "random", "random", "characteristic")) for block in blocks}
        values = [
            {"zero": 0, "random": rng.randrange(p), "characteristic": 2 - len(block.basis)}[pattern[block.scale]]
            for block in blocks
            for _ in block.basis
        ]
        if any(values):
            yield tuple(entry % p for entry in apply(values, dual))


def _sublattices(gram: Matrix) -> Iterator[Matrix]:
    for p in PRIMES_IN_RANK_THREE if len(gram) == 3 else PRIMES:
        yield from (restrict(gram, congruence_sublattice(form, p)) for form in _linear_forms(gram, p))


def search_rank(rank: int) -> list[Record]:
    """The records of the lattices that were found, and one with the numbers of candidates."""
    queue: list[tuple[int, Matrix]] = []
    genera = set()

    def offer(gram: Matrix) -> None:
        if (genus := genus_key(gram)) not in genera:
            genera.add(genus)
            for each in genus_representatives(gram):
                heappush(queue, (abs(genus.determinant), each))

    for gram in maximal_lattices(rank):
        offer(gram)
    kept, records = ClassSet(), []
    counts = dict.fromkeys(("overlattice", "witness", "walk"), 0)
    while queue:
        gram = heappop(queue)[1]
        if failing_overlattice(gram, lambda larger: kept.find(larger) is not None):
            counts["overlattice"] += 1
        elif engines.has_cheap_witness(gram := reduced_form(gram)):
            counts["witness"] += 1
        elif (record := named_proof(gram))["type"] not in ("finite", "parabolic"):
            counts["walk"] += 1
        else:
            kept.add(gram)
            records.append(record)
            for smaller in _sublattices(gram):
                offer(smaller)
    return [*records, {"rank": rank, "rejected": counts}]


def named_proof(gram: Matrix) -> Record:
    gram, name = readable_name(gram)
    return {"name": name, **prove(gram)}
