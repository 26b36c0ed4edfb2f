"""Kneser's neighbours: lattices of the same genus that differ at one prime."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random

from .._runtime import pari
from .arithmetic import centred, primes_not_dividing
from .matrices import (
    Rows,
    Vector,
    apply,
    columns_of,
    combine,
    determinant,
    dot,
    identity,
    is_even,
    linear_form,
    multiply,
    restrict,
    square,
    to_pari,
)
from .overlattices import Overlattice, adjoin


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
    # The vectors whose product with x is a multiple of p, and the coordinates of x among them.
    place, ratio = unit.index(1), pow(entry, -1, p)
    shifts = [centred(-each * ratio, p) for each in form]
    shifts[place] = p - 1
    shared = [combine(1, row, shift, unit) for row, shift in zip(identity(len(gram)), shifts)]
    coordinates = (*x[:place], (p * x[place] - dot(shifts, x)) // p, *x[place + 1 :])
    step = adjoin(restrict(gram, shared), coordinates, p)
    return Overlattice(step.gram, multiply(step.basis, shared), p)


def random_neighbour(gram: Rows, p: int, rng: Random, simple_roots: Rows = ()) -> Overlattice:
    """For a form with an isotropic vector modulo p."""
    found = neighbour(gram, random_isotropic_residue(gram, p, rng, simple_roots), p)
    assert found is not None
    return found


def random_isotropic_residue(gram: Rows, p: int, rng: Random, simple_roots: Rows = ()) -> Vector:
    """Half of the time its neighbour keeps most of the given roots, which leads to the rare, symmetric classes."""
    kept = list(multiply(simple_roots, gram)) if rng.random() < 0.5 else []
    rng.shuffle(kept)
    while True:
        kept = kept[:-1]
        choices = columns_of((to_pari(kept) * pari.Mod(1, p)).matker().lift()) if kept else identity(len(gram))
        for _ in range(p):
            x = tuple(entry % p for entry in apply([rng.randrange(p) for _ in choices], choices))
            if any(x) and square(gram, x) % (4 if p == 2 else p) == 0:
                return x


def neighbour_primes(gram: Rows) -> Iterator[int]:
    """The primes at which a form of rank at least 3 has neighbours."""
    return primes_not_dividing(determinant(gram) * (1 if is_even(gram) else 2))
