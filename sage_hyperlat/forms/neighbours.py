"""Kneser's neighbours: lattices of the same genus that differ at one prime."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random

from .arithmetic import primes_not_dividing
from .matrices import (
    Rows,
    Vector,
    apply,
    combine,
    determinant,
    divide_exactly,
    dot,
    identity,
    is_even,
    linear_form,
    multiply,
    restrict,
    scaled_inverse,
    square,
)
from .overlattices import Overlattice, adjoin, congruence_sublattice


def neighbour(gram: Rows, x: Vector, p: int) -> Overlattice | None:
    """The p-neighbour along x, or None if x is not isotropic modulo p.

    The prime must not divide the determinant, and for p = 2 the lattice must be even.
    """
    form = linear_form(gram, x)
    norm = dot(form, x)
    if norm % (4 if p == 2 else p) or not any(entry % p for entry in form):
        return None
    entry, unit = next(pair for pair in zip(form, identity(len(gram))) if pair[0] % p)
    correction = norm // 4 if p == 2 else -(norm // p) * pow(2 * entry, -1, p)
    x = combine(1, x, p * (correction % p), unit)
    shared = congruence_sublattice(form, p)
    numerator, denominator = scaled_inverse(shared)
    step = adjoin(restrict(gram, shared), divide_exactly([apply(x, numerator)], denominator)[0], p)
    return Overlattice(step.gram, multiply(step.basis, shared), p)


def random_neighbour(gram: Rows, p: int, rng: Random) -> Overlattice:
    """For a form with an isotropic vector modulo p."""
    found = neighbour(gram, random_isotropic_residue(gram, p, rng), p)
    assert found is not None
    return found


def random_isotropic_residue(gram: Rows, p: int, rng: Random) -> Vector:
    """Half of the time it is orthogonal to most of the basis, which leads to the rare, symmetric classes."""
    n, dual = len(gram), scaled_inverse(gram)[0]
    sparse = rng.random() < 0.5  # Any vector can still come up.
    while True:
        places = set(rng.sample(range(n), rng.randint(1, rng.randint(1, n)) if sparse else n))
        form = [rng.randrange(p) if i in places else 0 for i in range(n)]
        x = tuple(entry % p for entry in apply(form, dual))
        if any(x) and square(gram, x) % (4 if p == 2 else p) == 0:
            return x


def neighbour_primes(gram: Rows) -> Iterator[int]:
    """The primes at which a form of rank at least 3 has neighbours."""
    return primes_not_dividing(determinant(gram) * (1 if is_even(gram) else 2))
