"""The sites of the Voronoi engine: all vectors of one square and divisibility in the positive cone."""

from __future__ import annotations

from itertools import islice
from math import gcd

from ..forms.arithmetic import prime_divisors, valuation
from ..forms.congruences import has_zero_mod
from ..forms.enumeration import Ellipsoids, vectors_by_height
from ..forms.isotropic import quotient_basis
from ..forms.matrices import (
    Matrix,
    Rows,
    Vector,
    apply,
    content,
    divide_exactly,
    dot,
    elementary_divisors,
    linear_form,
    multiply,
    positive_vector,
    primitive,
    restrict,
    scale,
    scaled_inverse,
    split_off,
    square,
)
from ..forms.overlattices import divisible_sublattice
from ..forms.reduction import lll, majorant, majorant_at, reduce_negative


def small_positive_vector(gram: Rows, effort: int = 1500) -> Vector:
    """A vector of small, often least, positive square."""
    best = positive_vector(gram)
    assert best is not None
    height, step = majorant(gram), gcd(*(row[i] for i, row in enumerate(gram)), 2 * content(gram))
    while (norm := square(gram, best)) > step:
        smaller = list(islice(vectors_by_height(gram, 1, norm - 1, effort, height), 8))
        if not smaller:
            break
        best = min(smaller, key=lambda x: square(gram, x))
    return primitive(best)


def choose_site(gram: Matrix) -> Vector:
    """A positive vector whose complement has a small determinant, since such vectors have few orbits.

    Few orbits mean large cells. From rank 5 on those have too many vertices, and a small square does better.
    """
    if len(gram) >= 5:
        return small_positive_vector(gram)
    exponent = elementary_divisors(gram)[-1]
    powers = [p ** valuation(exponent, p) for p in prime_divisors(exponent)]
    candidates = []
    for divisor in sorted({1, exponent, *powers, *(exponent // power for power in powers)}):
        basis = divisible_sublattice(gram, divisor)
        vector = primitive(apply(small_positive_vector(restrict(gram, basis)), basis))
        divisibility = gcd(*linear_form(gram, vector))
        candidates.append((square(gram, vector) * exponent**2 // divisibility**2, -divisibility, vector))
    return min(candidates)[2]


class Sites:
    """The vectors of square ``norm`` whose products are multiples of ``divisor``."""

    def __init__(self, gram: Matrix, norm: int, divisor: int) -> None:
        self.gram, self.norm = gram, norm
        self._basis = divisible_sublattice(gram, divisor)
        self._pairing = multiply(self._basis, gram)
        own = restrict(gram, self._basis)
        self._unit = content(own)
        self._form = divide_exactly(own, self._unit)
        self._lowest: dict[Vector, int] = {}

    def nearer(self, point: Vector, height: int) -> list[Vector]:
        """The sites w with point.w < height, for a positive vector."""
        form, size = linear_form(self._pairing, point), square(self.gram, point)
        positive = majorant_at(form, size * self._unit, self._form)
        basis = lll(positive)
        radius, norm = 2 * (height - 1) ** 2 - size * self.norm, self.norm // self._unit
        found = Ellipsoids(restrict(positive, basis)).solutions(radius, restrict(self._form, basis), norm, norm)
        inside = [(x, value) for x in multiply(found, basis) if abs(value := dot(form, x)) < height]
        return list(multiply([x if value > 0 else scale(-1, x) for x, value in inside], self._basis))

    def has_nearer_to_cusp(self, cusp: Vector, height: int) -> bool:
        """Whether some site w has cusp.w < height.

        Adding the cusp to w changes w^2 by twice their product, so each product asks for one congruence.
        """
        own = primitive(apply(cusp, scaled_inverse(self._basis)[0]))
        form = linear_form(self._form, own)
        step = split_off(form)[0]
        unit = dot(linear_form(self._pairing, cusp), step)
        multiples = range(self._lowest.get(cusp, 1), (height - 1) // unit + 1)
        if multiples:
            basis = reduce_negative(self._form, quotient_basis(self._form, own))[0]
            quotient, pull = restrict(self._form, basis), linear_form(basis, linear_form(self._form, step))
            for k in multiples:
                constant = k * k * square(self._form, step) - self.norm // self._unit
                if has_zero_mod(quotient, scale(k, pull), constant, 2 * k * dot(form, step)):
                    return True
                self._lowest[cusp] = k + 1
        return False
