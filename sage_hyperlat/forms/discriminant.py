"""The discriminant group of a lattice, with its quadratic form."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product as cartesian_product
from math import gcd, lcm, prod

from ..linear.configurations import orbit_leaders
from ..linear.matrices import (
    Matrix,
    Rows,
    Vector,
    apply,
    columns_of,
    divide_exactly,
    from_pari,
    multiply,
    primitive_rows,
    restrict,
    scale,
    square,
    to_pari,
    transpose,
)
from ..runs.budget import interruptibly


class DiscriminantGroup:
    """L^* / L as a sum of cyclic groups. An element is its tuple of coordinates.

    A dual vector is handled as a linear form, or as the lattice vector that is ``exponent`` times it.
    """

    def __init__(self, gram: Rows) -> None:
        self.gram = gram
        left, right, diagonal = interruptibly(to_pari(gram).matsnf, 1)
        self.orders = tuple(order for i in range(len(gram)) if (order := abs(int(diagonal[i, i]))) > 1)
        self.exponent = lcm(*self.orders)
        self.size = prod(self.orders)
        self.generators: Matrix = tuple(
            scale(self.exponent // order, [entry % order for entry in row])
            for row, order in zip(from_pari(left), self.orders)
        )
        self._coordinates = [[entry % order for entry in c] for c, order in zip(columns_of(right), self.orders)]
        self.forms = divide_exactly(multiply(self.generators, gram), self.exponent)
        # exponent times the products of the generators
        self.products = divide_exactly(restrict(gram, self.generators), self.exponent)
        self._columns = transpose(self._coordinates)
        self._to_coordinates = multiply(gram, self._columns)
        self.zero = (0,) * len(self.orders)

    def __iter__(self) -> Iterator[Vector]:
        return cartesian_product(*map(range, self.orders))

    def reduce(self, element: Sequence[int]) -> Vector:
        return tuple([entry % order for entry, order in zip(element, self.orders)])

    def classes_of_forms(self, forms: Rows) -> list[Vector]:
        return [self.reduce(x) for x in multiply(forms, self._columns)]

    def classes_of_lines(self, vectors: Rows) -> list[Vector]:
        """The classes of the primitive dual vectors that are positive multiples of the given vectors."""
        return self.classes_of_forms(primitive_rows(multiply(vectors, self.gram)))

    def lift(self, element: Vector) -> Vector:
        """``exponent`` times a dual vector in the class."""
        return apply(element, self.generators) if self.orders else (0,) * len(self.gram)

    def action(self, isometry: Rows) -> Matrix:
        images = multiply(multiply(self.generators, isometry), self._to_coordinates)
        return tuple([self.reduce([entry // self.exponent for entry in x]) for x in images])

    def images(self, elements: Rows, action: Rows) -> list[Vector]:
        return [self.reduce(x) for x in multiply(elements, action)]

    def orbit_leaders(self, elements: list[Vector], actions: list[Matrix]) -> list[Vector]:
        """The first of the elements from each orbit."""
        return orbit_leaders(elements, lambda x: [self.images([x], action)[0] for action in actions])

    def order(self, element: Vector) -> int:
        return lcm(*(order // gcd(order, entry) for entry, order in zip(element, self.orders)))

    def value(self, element: Vector) -> int:
        """``exponent`` times the square, modulo twice the exponent. The lattice must be even."""
        return square(self.products, element) % (2 * self.exponent)
