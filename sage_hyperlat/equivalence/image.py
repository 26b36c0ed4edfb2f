"""The order of the image of O(L) in O(q), from local data alone (docs/methods.md, "The image in O(q)")."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from itertools import combinations
from math import isqrt, prod

from ..forms.genus import genus_key, jordan_decomposition
from ..forms.mass import squared_local_mass, unimodular_factor
from ..linear.arithmetic import valuation
from ..linear.matrices import Matrix, combine, determinant, identity, restrict
from .spinor import reflection_norms, square_class

# A determinant and a spinor norm at one prime are four bits: the square class, and one for the determinant -1.
_REFLECTION = 8
_BITS = 4


def _local_order(gram: Matrix, p: int) -> int:
    """|O(q_p)| is the volume of O(L_p), which the local mass gives, over that of its stable subgroup."""
    n = len(gram)
    squared = Fraction(p) ** ((n - 1) * valuation(determinant(gram), p) - 2 * n * (p == 2))
    squared *= unimodular_factor(gram, p) ** 2 / squared_local_mass(gram, p)
    if isqrt(squared.numerator) ** 2 != squared:
        raise ArithmeticError("the order of a finite orthogonal group came out as no integer")
    return isqrt(squared.numerator)


def _stable_norms(gram: Matrix, p: int) -> list[int]:
    """Generators of the determinants and spinor norms of those isometries of L_p that fix the discriminant group."""
    units = [block.unit for block in jordan_decomposition(gram, p) if block.scale == 0]
    if p != 2:
        classes = [0, 2] if len(units) > 1 else [square_class(unit[0][0], p) for unit in units]
        return [_REFLECTION | each for each in classes]
    if units:
        return [_REFLECTION | square_class(2 * unit, 2) for unit in (1, 3, 5, 7)]
    # Choose the basis so that at most one vector has a square that is 2 modulo 4.
    basis = list(identity(len(gram)))
    odd = [i for i, row in enumerate(gram) if row[i] % 4]
    for i in odd[1:]:
        basis[i] = combine(1, basis[i], 1, basis[odd[0]])
    form = restrict(gram, basis)
    rotations = {
        square_class(1 + t * form[i][j] + t * t * form[i][i] * form[j][j] // 4, 2)
        for i, j in combinations(range(len(gram)), 2)
        for t in range(1, 8)
    }
    return [*rotations, *(_REFLECTION | square_class(form[i][i], 2) for i in odd[:1])]


def _dimension(vectors: Iterable[int]) -> int:
    """Of the span over the field with two elements."""
    echelon: list[int] = []
    for vector in vectors:
        for row in echelon:
            vector = min(vector, vector ^ row)
        if vector:
            echelon.append(vector)
    return len(echelon)


def discriminant_isometries(gram: Matrix) -> int:
    """The order of O(q), for an even lattice."""
    return prod(_local_order(gram, p) for p in genus_key(gram).primes)


def image_order(gram: Matrix) -> int:
    """For an even indefinite lattice of rank at least 3, by the exact sequence of Miranda and Morrison."""
    genus = genus_key(gram)
    places = [(p, _BITS * number) for number, p in enumerate(genus.primes)]
    rational = [sum(_REFLECTION << shift for _, shift in places)]
    rational += [sum(square_class(value, p) << shift for p, shift in places) for value in (-1, *genus.primes)]
    local = [
        (_REFLECTION | norm) << shift
        for (p, shift), symbol in zip(places, genus.symbols)
        for norm in reflection_norms(gram, p, symbol)
    ]
    stable = [norm << shift for p, shift in places for norm in _stable_norms(gram, p)]
    return discriminant_isometries(gram) >> _dimension(rational + local) - _dimension(rational + stable)
