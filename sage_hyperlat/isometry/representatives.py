"""One lattice from each class in a genus."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from random import Random

from .._progress import Progress
from ..errors import LimitError
from ..forms import binary
from ..forms.definite import DefiniteClass
from ..forms.genus import GenusKey, genus_key
from ..forms.mass import mass
from ..forms.matrices import Matrix, rescale
from ..forms.neighbours import neighbour_primes, random_neighbour
from ..forms.reduction import reduced_form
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
    return [gram, *(rescale(sign, form) for form in _definite_classes(rescale(sign, gram))[1:])]


def _other_spinor_genera(gram: Matrix, genus: GenusKey) -> list[Matrix]:
    """A p-neighbour lies in the spinor genus that the coset of p names."""
    rng, primes = Random(0), SpinorKernel(gram, genus).coset_primes()
    return [reduced_form(random_neighbour(reduced_form(gram), p, rng).gram) for p in primes]


def _definite_classes(positive: Matrix) -> list[Matrix]:
    """Kneser's method, until the classes have the mass of the genus. More primes join when it stalls."""
    missing = mass(positive)
    too_many = LimitError(f"the genus has more classes than the limit of {MAX_CLASSES:,}")
    if 2 * missing > MAX_CLASSES:
        raise too_many
    rng, supply, progress = Random(0), neighbour_primes(positive), Progress(None)
    primes, stalled = [next(supply)], 0
    found: list[DefiniteClass] = []
    by_invariant: defaultdict[object, list[DefiniteClass]] = defaultdict(list)
    candidate = DefiniteClass(positive)
    while True:
        if all(known.isometry(candidate) is None for known in by_invariant[candidate.invariant]):
            by_invariant[candidate.invariant].append(candidate)
            found.append(candidate)
            missing, stalled = missing - Fraction(1, candidate.automorphisms().order), 0
        if missing <= 0 or len(found) > MAX_CLASSES:
            break
        stalled += 1
        if stalled % (20 * len(primes) * len(found)) == 0:
            primes.append(next(supply))
        progress.update(f"{len(found)} classes found, with the mass {missing} still missing")
        start = rng.choice(found)
        candidate = DefiniteClass(random_neighbour(start.gram, rng.choice(primes), rng, start.simple_roots).gram)
    if missing < 0:
        raise ArithmeticError("the classes that were found outweigh the mass of the genus")
    if missing:
        raise too_many
    return [each.gram for each in found]
