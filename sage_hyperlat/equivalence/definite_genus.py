"""The classes in a genus of positive definite forms (docs/methods.md, "Definite genera").

Two sources propose lattices, and the mass of the genus tells when all classes are among them.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, islice
from math import gcd, log
from random import Random
from typing import NamedTuple

from ..errors import LimitError
from ..forms.definite import DefiniteClass
from ..forms.discriminant import DiscriminantGroup
from ..forms.dominant import dominant_vectors
from ..forms.genus import genus_key_from
from ..forms.mass import mass
from ..forms.neighbours import neighbour_primes, random_neighbour
from ..forms.overlattices import generated_overlattice
from ..linear.configurations import vector_leaders
from ..linear.matrices import (
    Matrix,
    Vector,
    determinant,
    direct_sum,
    divide_exactly,
    is_even,
    multiply,
    orthogonal_complement,
    rescale,
    restrict,
    scaled_inverse,
)
from ..linear.reduction import lll_form
from ..runs.budget import report
from .characters import divisible_vectors

MAX_CLASSES = 20_000
_FIRST_NEIGHBOURS = 100
_RANKS_FOR_COMPLEMENTS = range(8, 20)
_MOST_GLUE_CLASSES, _MOST_VECTORS = 20_000, 100_000


class _Tally:
    """The classes that are found, and the mass of the others."""

    def __init__(self, positive: Matrix) -> None:
        self.missing = mass(positive)
        self.found: list[DefiniteClass] = []
        self.with_roots = Counter[object]()
        self._by_invariant: defaultdict[object, list[DefiniteClass]] = defaultdict(list)

    def offer(self, candidate: DefiniteClass) -> None:
        alike = self._by_invariant[candidate.invariant]
        if not any(each.isometry(candidate) for each in alike):
            alike.append(candidate)
            self.found.append(candidate)
            self.with_roots[candidate.root_type] += 1
            self.missing -= Fraction(1, candidate.order())

    def report(self) -> None:
        report(f"{len(self.found)} classes found, with the mass {self.missing} still missing")


def listed_genus(positive: Matrix) -> list[DefiniteClass]:
    """For a rank of at least 3. The given class comes first."""
    tally, too_many = _Tally(positive), LimitError(f"the genus has more classes than the limit of {MAX_CLASSES:,}")
    if 2 * tally.missing > MAX_CLASSES:
        raise too_many
    own, neighbours = DefiniteClass(lll_form(positive)[1]), _neighbours(positive, tally)
    for candidate in chain([own], islice(neighbours, _FIRST_NEIGHBOURS), _complements(own.gram), neighbours):
        if candidate is not None:
            tally.offer(candidate)
        if tally.missing <= 0 or len(tally.found) > MAX_CLASSES:
            break
        tally.report()
    if tally.missing < 0:
        raise ArithmeticError("the classes that were found outweigh the mass of the genus")
    if tally.missing:
        raise too_many
    return tally.found


def _neighbours(positive: Matrix, tally: _Tally) -> Iterator[DefiniteClass | None]:
    """Kneser's method, without end. More primes join when it stalls. None stands for a neighbour that is skipped."""
    rng, supply, found = Random(0), neighbour_primes(positive), tally.found
    primes, stalled, repeats = [next(supply)], 0, Counter[object]()
    while True:
        stalled += 1
        if stalled % (20 * len(primes) * len(found)) == 0:
            primes.append(next(supply))
        # The classes that came last are the least explored. When the search stalls, the missing ones are rare since
        # their groups are large, and they lie beside classes with many of the same roots.
        start = found[-1 - int(len(found) * rng.random() ** 2)]
        is_hunting = rng.random() * (stalled + 5) > 5 and rng.random() < 0.8
        if is_hunting:
            wanted = log(tally.missing.denominator) - log(tally.missing.numerator) + rng.expovariate(0.7)
            start = min(rng.choices(found, k=min(len(found) // 4 + 1, 12)), key=lambda c: abs(log(c.order()) - wanted))
        aim = 0.9 if is_hunting and stalled % 8 == 0 else 0.0 if is_hunting else rng.random()
        neighbour = random_neighbour(start.gram, rng.choice(primes), rng, start.simple_roots, aim)
        candidate, before = DefiniteClass(lll_form(neighbour.gram)[1]), len(found)
        # The mass decides when to stop, so candidates whose roots have mostly led to known classes may be skipped.
        if rng.random() * repeats[roots := candidate.root_type] > tally.with_roots[roots]:
            yield None
            continue
        yield candidate
        repeats[roots], stalled = (repeats[roots] + 1, stalled) if len(found) == before else (0, 0)


class _Extension(NamedTuple):
    """A lattice of one rank more, in which the given one is the complement of a vector with this square."""

    gram: Matrix
    norm: int
    divisibility: int


def _extension(positive: Matrix) -> _Extension | None:
    """One with a far smaller determinant. Each class is found once for each pair of glue classes like the chosen."""
    if len(positive) not in _RANKS_FOR_COMPLEMENTS or determinant(positive) > _MOST_GLUE_CLASSES:
        return None
    group, kinds = DiscriminantGroup(positive), defaultdict[tuple[int, int], list[Vector]](list)
    for x in islice(group, 1, None):
        k = group.order(x)
        divisibility = -group.value(x) * k // group.exponent % (2 * k if is_even(positive) else k)
        if 0 < 2.4 * divisibility <= k:
            kinds[k, divisibility].append(x)
    if not kinds:
        return None
    k, divisibility = kind = min(kinds, key=lambda kind: len(kinds[kind]) * (0.2 + kind[1] / kind[0]))
    glue = (*group.lift(kinds[kind][0]), group.exponent // k)
    larger = generated_overlattice(direct_sum(positive, ((k * divisibility,),)), [glue], group.exponent)
    return _Extension(larger.gram, k * divisibility, divisibility)


def _vector_orbits(host: DefiniteClass, norm: int, divisibility: int) -> list[Vector]:
    """Primitive vectors in the basis of ``host.gram``: one of each orbit, unless they are very many."""
    basis = divisible_vectors(host.gram, divisibility)
    back, denominator = scaled_inverse(basis)
    normals = divide_exactly(multiply(rescale(divisibility, host.simple_roots), back), denominator)
    found = list(islice(dominant_vectors(rescale(-1, restrict(host.gram, basis)), normals, norm), _MOST_VECTORS))
    return vector_leaders([x for x in multiply(found, basis) if gcd(*x) == 1], host.chamber_symmetries)


def _complements(positive: Matrix) -> Iterator[DefiniteClass]:
    """They come without any search, the rare classes with large groups too."""
    if (extension := _extension(positive)) is None:
        return
    signature, det = (len(positive), 0), determinant(positive)
    genus = genus_key_from(positive, signature, det)
    for host in listed_genus(extension.gram):
        for x in _vector_orbits(host, extension.norm, extension.divisibility):
            gram = lll_form(restrict(host.gram, orthogonal_complement(host.gram, [x])))[1]
            if determinant(gram) == det and genus_key_from(gram, signature, det) == genus:
                yield DefiniteClass(gram)
