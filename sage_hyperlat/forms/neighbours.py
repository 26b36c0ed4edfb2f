"""Kneser's neighbours: lattices of the same genus that differ at one prime."""

from __future__ import annotations

from random import Random

from .matrices import Rows, Vector, combine, dot, identity, linear_form, multiply, restrict, square
from .overlattices import Overlattice, adjoin, congruence_sublattice
from .matrices import apply, scaled_inverse, divide_exactly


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
    """For rank at least 3. Sparse vectors are as likely as dense ones, since they keep more roots."""
    n = len(gram)
    while True:
        places = set(rng.sample(range(n), rng.randint(1, n)))
        x = tuple(rng.randrange(p) if i in places else 0 for i in range(n))
        if square(gram, x) % p == 0 and (found := neighbour(gram, x, p)) is not None:
            return found
