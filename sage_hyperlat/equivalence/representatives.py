"""One lattice from each class in a genus."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction
from math import log
from random import Random

from ..errors import LimitError
from ..forms import binary
from ..forms.definite import DefiniteClass
from ..forms.genus import GenusKey, genus_key
from ..forms.mass import mass
from ..forms.neighbours import neighbour_primes, random_neighbour
from ..linear.matrices import Matrix, rescale
from ..linear.reduction import lll_form, reduced_form
from ..runs.budget import report
from .spinor import SpinorKernel

MAX_CLASSES = 20_000


def genus_representatives(gram: Matrix, known_primes: Iterable[int] = ()) -> list[Matrix]:
    """The given form comes first."""
    if len(gram) <= 1:
        return [gram]
    genus = genus_key(gram, known_primes)
    if len(gram) == 2:
        own = binary.canonical_form(gram)
        return [gram, *(g for g in binary.classes(genus.determinant) if g != own and genus_key(g) == genus)]
    if 0 not in genus.signature:
        return [gram, *_other_spinor_genera(gram, genus)]
    sign = 1 if genus.signature[0] else -1
    return [gram, *(rescale(sign, each.gram) for each in _kneser(rescale(sign, gram))[1:])]


def _other_spinor_genera(gram: Matrix, genus: GenusKey) -> list[Matrix]:
    """A p-neighbour lies in the spinor genus that the coset of p names."""
    rng, primes = Random(0), SpinorKernel(gram, genus).coset_primes()
    return [reduced_form(random_neighbour(reduced_form(gram), p, rng).gram) for p in primes]


def definite_classes(positive: Matrix) -> list[DefiniteClass]:
    """The same for a positive definite form, with what was learnt about each class on the way."""
    return _kneser(positive) if len(positive) > 2 else list(map(DefiniteClass, genus_representatives(positive)))


def _kneser(positive: Matrix) -> list[DefiniteClass]:
    """Kneser's method, until the classes have the mass of the genus. More primes join when it stalls."""
    missing = mass(positive)
    too_many = LimitError(f"the genus has more classes than the limit of {MAX_CLASSES:,}")
    if 2 * missing > MAX_CLASSES:
        raise too_many
    rng, supply = Random(0), neighbour_primes(positive)
    primes, stalled = [next(supply)], 0
    found: list[DefiniteClass] = []
    by_roots: defaultdict[object, list[DefiniteClass]] = defaultdict(list)
    repeats = Counter[object]()
    candidate = DefiniteClass(lll_form(positive)[1])
    while True:
        alike = by_roots[roots := candidate.root_type]
        # The mass decides when to stop, so candidates whose roots have mostly led to known classes may be skipped.
        if rng.random() * repeats[roots] <= len(alike):
            if any(each.invariant == candidate.invariant and each.isometry(candidate) for each in alike):
                repeats[roots] += 1
            else:
                alike.append(candidate)
                found.append(candidate)
                missing, stalled, repeats[roots] = missing - Fraction(1, candidate.order()), 0, 0
        if missing <= 0 or len(found) > MAX_CLASSES:
            break
        stalled += 1
        if stalled % (20 * len(primes) * len(found)) == 0:
            primes.append(next(supply))
        report(f"{len(found)} classes found, with the mass {missing} still missing")
        # The classes that came last are the least explored. When the search stalls, the missing ones are rare since
        # their groups are large, and they lie beside classes with many of the same roots.
        start = found[-1 - int(len(found) * rng.random() ** 2)]
        is_hunting = rng.random() * (stalled + 5) > 5 and rng.random() < 0.8
        if is_hunting:
            wanted = log(missing.denominator) - log(missing.numerator) + rng.expovariate(0.7)
            start = min(rng.choices(found, k=min(len(found) // 4 + 1, 12)), key=lambda c: abs(log(c.order()) - wanted))
        aim = 0.9 if is_hunting and stalled % 8 == 0 else 0.0 if is_hunting else rng.random()
        neighbour = random_neighbour(start.gram, rng.choice(primes), rng, start.simple_roots, aim)
        candidate = DefiniteClass(lll_form(neighbour.gram)[1])
    if missing < 0:
        raise ArithmeticError("the classes that were found outweigh the mass of the genus")
    if missing:
        raise too_many
    return found
