"""The vectors of one square in a negative definite lattice, up to isometry. Only those of one chamber are listed."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from math import gcd, isqrt
from random import Random

from ..equivalence.characters import divisible_vectors
from ..errors import LimitError
from ..forms.roots import choose_positive, doubled_weyl_vector
from ..linear.arithmetic import divisors
from ..linear.configurations import vector_leaders
from ..linear.enumeration import MAX_POINTS, Ellipsoids, short_vectors
from ..linear.matrices import (
    Matrix,
    Vector,
    apply,
    combine,
    dot,
    from_pari,
    identity,
    linear_form,
    multiply,
    orthogonal_complement,
    reflection,
    rescale,
    restrict,
    scale,
    scaled_inverse,
    to_pari,
    transpose,
)
from ..linear.reduction import reduce_negative
from ..runs.budget import tick

_GREEDY_TRIES = 4000


def _simple_mirrors(gram: Matrix) -> Matrix:
    """Simple roots for all reflections. A primitive r of square -N is a root if N divides twice its products."""
    roots = []
    for norm in divisors(2 * scaled_inverse(gram)[1]):
        basis, positive = reduce_negative(gram, divisible_vectors(gram, norm // gcd(norm, 2)))
        roots += [x for x in multiply(short_vectors(positive, norm, norm), basis) if gcd(*x) == 1]
    return choose_positive(gram, roots).simple


def _chamber_symmetry(gram: Matrix, simple: Matrix, isometry: Matrix) -> Matrix:
    inside, forms = doubled_weyl_vector(gram, simple), multiply(simple, gram)
    while simple and (least := min(products := linear_form(forms, apply(inside, isometry)))) < 0:
        isometry = multiply(isometry, reflection(gram, simple[products.index(least)]) or ())
    return isometry


def _dominant_parts(gram: Matrix, simple: Matrix, norm: int) -> Iterator[Vector]:
    """A vector for each list of products with the simple roots that is not negative, and is not too long.

    The inverse of minus their Gram matrix has no negative entry, so a part of the list bounds the length from below.
    """
    n, r = len(gram), len(simple)
    triangle, change = map(from_pari, to_pari(multiply(simple, gram)).mathnf(1))
    steps, (dual, exponent) = transpose(change)[n - r :], scaled_inverse(rescale(-1, restrict(gram, simple)))

    def extend(i: int, weights: Vector, coefficients: Vector, length: int) -> Iterator[Vector]:
        tick()
        if i < 0:
            if r < n or length == norm * exponent:
                yield apply(coefficients, steps)
            return
        start, pull = dot(triangle[i][i + 1 :], coefficients), dot(dual[i][i + 1 :], weights)
        weight = start % triangle[i][i]
        while (longer := length + weight * (2 * pull + weight * dual[i][i])) <= norm * exponent:
            yield from extend(i - 1, (weight, *weights), ((weight - start) // triangle[i][i], *coefficients), longer)
            weight += triangle[i][i]

    return extend(r - 1, (), (), 0)


def _with_square(gram: Matrix, start: Vector, basis: Matrix, ellipsoids: Ellipsoids, norm: int) -> list[Vector]:
    """The primitive vectors of square -norm in start + the span of the basis."""
    form = scale(-1, apply(start, gram))
    points = ellipsoids.points(linear_form(basis, form), dot(form, start) - norm, exact=True)
    vectors = [combine(1, start, 1, x) for x in multiply(points, basis)] if basis else [start] * len(points)
    return [x for x in vectors if gcd(*x) == 1]


def _dominant_vectors(gram: Matrix, simple: Matrix, norm: int) -> Iterator[Vector]:
    basis, positive = reduce_negative(gram, orthogonal_complement(gram, simple))
    ellipsoids = Ellipsoids(positive)
    for start in _dominant_parts(gram, simple, norm) if simple else [(0,) * len(gram)]:
        yield from _with_square(gram, start, basis, ellipsoids, norm)


def definite_orbits(gram: Matrix, generators: list[Matrix], norm: int) -> list[Vector]:
    """One primitive vector of square -norm from each orbit of O(L), which the generators generate."""
    simple = _simple_mirrors(gram)
    vectors = list(islice(_dominant_vectors(gram, simple, norm), MAX_POINTS + 1))
    if len(vectors) > MAX_POINTS:
        raise LimitError(f"one chamber has more vectors of that square than the limit of {MAX_POINTS:,}")
    symmetries = {_chamber_symmetry(gram, simple, g) for g in generators} - {identity(len(gram))}
    leaders = vector_leaders(sorted(vectors, key=lambda x: dot(x, x)), list(symmetries))
    return [max(x, scale(-1, x)) for x in leaders]


def _greedy_vectors(gram: Matrix, norm: int) -> Iterator[Vector]:
    """Choose all but two coordinates so that little of the square is left, and search the plane that remains."""
    basis, positive = reduce_negative(gram, identity(len(gram)))
    whole, plane, rng = Ellipsoids(positive), Ellipsoids([row[:2] for row in positive[:2]]), Random(0)
    for attempt in range(_GREEDY_TRIES):
        left, tail = Fraction(norm), list[int]()
        for i in reversed(range(2, len(gram))):
            row, weight = whole.rows[i], whole.minors[i] * whole.minors[i + 1]
            offset, reach = dot(row[1:], tail), isqrt(max(int(left * weight), 0))
            entry = (reach - offset) // row[0] - rng.randint(0, min(attempt, 2 * reach // row[0]))
            left, tail = left - Fraction((row[0] * entry + offset) ** 2, weight), [entry, *tail]
        yield from _with_square(gram, apply((0, 0, *tail), basis), basis[:2], plane, norm)


def definite_vector(gram: Matrix, norm: int) -> Vector | None:
    """A primitive vector of square -norm, in rank at least 3. If chance finds none, one chamber is searched."""
    return next(_greedy_vectors(gram, norm), None) or next(_dominant_vectors(gram, _simple_mirrors(gram), norm), None)
