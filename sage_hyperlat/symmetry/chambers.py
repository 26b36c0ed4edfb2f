"""Weyl chambers: the mirrors between two positive vectors, and the way back into a chamber."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from random import Random

from ..forms.enumeration import Ellipsoids
from ..forms.matrices import (
    Matrix,
    Rows,
    Vector,
    combine,
    dot,
    identity,
    linear_form,
    multiply,
    product,
    reflect,
    restrict,
    scale,
    square,
)
from ..forms.reduction import lll
from .sites import small_positive_vector

_STRIDE = 16


def roots_meeting(gram: Rows, x: Vector, y: Vector) -> Matrix:
    """One of each pair of roots whose mirror meets the closed segment from x to y.

    They are the roots of length at most 2 under the definite form 2 (r.x)(r.y) / (x.y) - r^2. The volume
    of that ellipsoid grows like cosh of the distance, so long segments are cut up by ``_stations``.
    """
    with_x, with_y = linear_form(gram, x), linear_form(gram, y)
    between = dot(with_x, y)
    positive = [combine(1, combine(a, with_y, b, with_x), -between, row) for a, b, row in zip(with_x, with_y, gram)]
    basis = lll(positive)
    found = Ellipsoids(restrict(positive, basis)).solutions(2 * between, restrict(gram, basis), -2, -2)
    return tuple(root for root in multiply(found, basis) if dot(with_x, root) * dot(with_y, root) <= 0)


def _stations(gram: Rows, x: Vector, y: Vector) -> Iterator[tuple[int, int]]:
    """Weights (a, b) of points a x + b y that lead from x to y in steps of bounded length."""
    between, a, b = product(gram, x, y), 1, 1
    while a * square(gram, x) < between:
        a *= _STRIDE
    while a * between > b * square(gram, y):
        yield a, b
        a, b = (a // _STRIDE, b) if a > 1 else (a, b * _STRIDE)
    yield a, b
    yield 0, 1


def separating_root(gram: Rows, x: Vector, y: Vector) -> Vector | None:
    """A root whose mirror meets the segment from x to y, if there is one."""
    here = x
    for a, b in _stations(gram, x, y):
        there = combine(a, x, b, y)
        if roots := roots_meeting(gram, here, there):
            return roots[0]
        here = there
    return None


def word_into_chamber(gram: Rows, ample: Vector, target: Vector) -> list[Vector]:
    """Roots whose reflections, in this order, take ``target`` into the closed chamber of ``ample``."""
    word: list[Vector] = []
    with_ample = linear_form(gram, ample)
    source = here = ample
    for a, b in list(_stations(gram, ample, target)):
        there = combine(a, source, b, target)
        crossed = []
        for root in roots_meeting(gram, here, there):
            root = root if dot(with_ample, root) > 0 else scale(-1, root)
            if (depth := -product(gram, root, there)) > 0:
                # The later entries move the start a little, so that no two mirrors are crossed at once.
                time = (product(gram, root, here), dot(with_ample, root), *root)
                crossed.append((tuple(Fraction(entry, depth) for entry in time), root))
        for _, root in sorted(crossed, reverse=True):
            source, target = reflect(gram, source, root), reflect(gram, target, root)
            word.append(root)
        here = combine(a, source, b, target)
    return word


def word_matrix(gram: Rows, word: list[Vector]) -> Matrix:
    rows = identity(len(gram))
    for root in word:
        form = linear_form(gram, root)
        rows = tuple(combine(1, row, dot(form, row), root) for row in rows)
    return rows


def random_point_near(gram: Rows, centre: Vector, spread: int, rng: Random) -> Vector:
    """A positive vector, well inside the cone of ``centre``, whose entries vary by ``spread``."""
    point = tuple(rng.randint(-spread, spread) for _ in centre)
    while square(gram, point) <= 0 or product(gram, point, centre) <= 0:
        point = combine(1, point, 4 * spread, centre)
    return combine(1, point, 4 * spread, centre)


def generic_point(gram: Matrix) -> Vector:
    """A positive vector on no mirror."""
    centre, rng, spread = small_positive_vector(gram), Random(0), 30
    while True:
        point = random_point_near(gram, centre, spread, rng)
        if not roots_meeting(gram, point, point):
            return point
        spread *= 2


def nef_cusp(gram: Rows, ample: Vector, cusp: Vector) -> Vector:
    """The image of a cusp in the closed chamber of ``ample``.

    Above the height of ample + (ample.cusp) cusp, only mirrors through the cusp are left.
    """
    height = product(gram, ample, cusp)
    cusp = cusp if height > 0 else scale(-1, cusp)
    for root in word_into_chamber(gram, ample, combine(1, ample, abs(height), cusp)):
        cusp = reflect(gram, cusp, root)
    return cusp
