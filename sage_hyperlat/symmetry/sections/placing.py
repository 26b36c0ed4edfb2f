"""An even hyperbolic lattice as a primitive part of II_{1,9}, and an odd one as a part of I_{1,9}."""

from __future__ import annotations

from itertools import islice
from random import Random
from typing import NamedTuple

from ...forms.gluing import HYPERBOLIC_PLANE, Complement, embedding_obstruction, glued_extension, unimodular_complement
from ...forms.isotropic import hyperbolic_plane
from ...forms.overlattices import overlattices_of_index
from ...forms.roots import root_system
from ...forms.similar import even_sublattice
from ...linear.arithmetic import kronecker, primes_not_dividing
from ...linear.matrices import (
    Matrix,
    Vector,
    apply,
    common_kernel,
    determinant,
    direct_sum,
    divide_exactly,
    identity,
    is_even,
    multiply,
    orthogonal_complement,
    rescale,
    restrict,
    scaled_inverse,
    transpose,
)
from ...linear.reduction import ReducedForm, reduce_negative, reduced_basis
from .diagram import diagram, sorted_roots
from .graph import CuspGraph, moved

_AMBIENT, _NEIGHBOURS = (1, 9), 24


class Placing(NamedTuple):
    """The bases of the lattice and of its complement, as rows of ``CuspGraph``."""

    graph: CuspGraph
    frame: Matrix
    complement: Matrix


def ambient_form(gap: int) -> Matrix:
    """On the rows, times the gap."""
    return direct_sum(HYPERBOLIC_PLANE, rescale(-gap, diagram().weight_form))


def _round_complement(gram: Matrix) -> Complement:
    """The one with the longest first vectors among some neighbours. Short vectors slow the walk, and add generators."""
    found, rng = [unimodular_complement(gram, _AMBIENT).reduced()], Random(0)
    rank, det = 10 - len(gram), abs(determinant(gram))
    if rank > 1:
        primes = list(islice((p for p in primes_not_dividing(det) if rank > 2 or kronecker(-det, p) == 1), 3))
        for _ in range(_NEIGHBOURS):
            found.append(found[-1].neighbour(det, rng.choice(primes), rng))
    return max(found, key=lambda each: sorted(-row[i] for i, row in enumerate(each.gram)))


def _in_even_ambient(gram: Matrix) -> Matrix:
    form = ReducedForm.of(gram)
    glued = glued_extension(form.gram, _round_complement(form.gram))
    change = reduced_basis(glued.gram)
    e, f = multiply(hyperbolic_plane(restrict(glued.gram, change)), change)
    simple = root_system(glued.gram, orthogonal_complement(glued.gram, [e, f])).simple
    forms = multiply([e, f, *sorted_roots(glued.gram, simple)], glued.gram)
    return multiply(multiply(form.back, glued.first), transpose(forms))


def even_host(gram: Matrix) -> Matrix | None:
    """Twice a basis of an even lattice that is primitive in II_{1,9}, and leads to a placing. None if there is none.

    I_{1,9} and II_{1,9} share their vectors of index 2, so the host of an odd lattice shares its even vectors.
    """
    if is_even(gram):
        return None if embedding_obstruction(gram, _AMBIENT) else rescale(2, identity(len(gram)))
    even = even_sublattice(gram)
    hosts = [rescale(2, even)]
    for larger in overlattices_of_index(restrict(gram, even), 2):
        host = divide_exactly(rescale(2, multiply(larger.basis, even)), larger.denominator)
        if any(entry % 2 for row in multiply(host, gram) for entry in row):  # Else the placing would not be primitive.
            hosts.append(host)
    return next((x for x in hosts if not embedding_obstruction(divide_exactly(restrict(gram, x), 4), _AMBIENT)), None)


def _in_odd_ambient(doubled: Matrix, odd: int) -> Matrix:
    """From twice the rows in II_{1,9}. I_{1,9} is its neighbour along e, so twice an odd vector must be e mod 2."""
    if not any(entry % 2 for entry in doubled[odd][:2]):
        unit = next(x for x in diagram().cartan[1:] if moved(1, "translated", [doubled[odd]], x[1:], False)[0][1] % 2)
        doubled = moved(1, "translated", doubled, unit[1:], False)
    if doubled[odd][0] % 2 == 0:
        doubled = moved(1, "translated", doubled, (0,) * 8, True)
    doubled = moved(1, "translated", doubled, [entry % 2 for entry in doubled[odd][2:]], True)
    return divide_exactly([(m, 2 * b, *x) for m, b, *x in doubled], 2)


def _at_nearest_cusp(frame: Matrix, gap: int, origin: Vector) -> Matrix:
    """The frame, turned so that e is the cusp nearest to a positive vector."""
    point = apply(origin, frame)
    rows = (point, *frame) if point[0] > 0 else rescale(-1, (point, *frame))
    while (rows := moved(gap, "dominant", rows, 1))[0][1] < rows[0][0]:
        rows = moved(gap, "translated", rows, (0,) * 8, True)
    return rows[1:]


def place(gram: Matrix, host: Matrix, origin: Vector) -> Placing:
    back, denominator = scaled_inverse(host)
    in_host = _in_even_ambient(divide_exactly(restrict(gram, host), 4))
    doubled = divide_exactly(rescale(4, multiply(back, in_host)), denominator)
    odd = next((i for i, row in enumerate(gram) if row[i] % 2), None)
    gap, frame = (1, divide_exactly(doubled, 2)) if odd is None else (2, _in_odd_ambient(doubled, odd))
    frame = _at_nearest_cusp(frame, gap, origin)
    form, basis = ambient_form(gap), direct_sum(((1, gap - 1), (0, gap)), identity(8))
    if restrict(form, frame) != rescale(gap, gram):
        raise ArithmeticError("a placing does not keep the form")
    kernel = common_kernel(multiply(multiply(frame, form), transpose(basis)), 10)
    complement, positive = reduce_negative(form, multiply(kernel, basis))
    return Placing(CuspGraph(divide_exactly(positive, gap), gap), frame, complement)
