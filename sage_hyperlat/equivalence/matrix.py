"""Explicit isometries."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from random import Random

from ..errors import IsometryOutOfReachError, LimitError
from ..forms import binary
from ..forms.characteristic import characteristic_vectors
from ..forms.roots import root_system
from ..linear.configurations import Configuration
from ..linear.enumeration import small_positive_vector
from ..linear.matrices import (
    Matrix,
    Rows,
    Vector,
    apply,
    combine,
    common_kernel,
    content,
    determinant,
    direct_sum,
    divide_exactly,
    from_pari,
    identity,
    inverse,
    multiply,
    orthogonal_complement,
    restrict,
    scale,
    signature,
    to_pari,
)
from ..linear.reduction import lll, majorant, reduced_basis
from .decision import definite_class, is_isometric

DEFAULT_SAMPLES = 3000


def split_radical(gram: Matrix) -> tuple[Matrix, Matrix]:
    """A basis whose last vectors span the radical, and the Gram matrix of the others."""
    n = len(gram)
    if determinant(gram):
        return identity(n), gram
    radical = common_kernel(gram, n)
    completed = inverse(from_pari(to_pari(radical).mathnf(1)[1]))[: n - len(radical)]
    return (*completed, *radical), restrict(gram, completed)


def are_isometric(one: Matrix, other: Matrix, known_primes: Iterable[int] = ()) -> bool:
    """The forms may be degenerate."""
    return len(one) == len(other) and is_isometric(split_radical(one)[1], split_radical(other)[1], known_primes)


def isometry(one: Matrix, other: Matrix, known_primes: Iterable[int] = (), samples: int | None = None) -> Matrix | None:
    """T with T one T^T == other, or None. The forms may be degenerate."""
    if len(one) != len(other):
        return None
    (basis, core), (other_basis, other_core) = split_radical(one), split_radical(other)
    found = _nondegenerate_isometry(core, other_core, known_primes, samples)
    if found is None:
        return None
    result = multiply(multiply(inverse(other_basis), direct_sum(found, identity(len(one) - len(core)))), basis)
    if restrict(one, result) != other or abs(determinant(result)) != 1:
        raise ArithmeticError("an isometry failed its final check")
    return result


def _nondegenerate_isometry(one: Matrix, other: Matrix, primes: Iterable[int], samples: int | None) -> Matrix | None:
    if one == other:
        return identity(len(one))
    signs = signature(one)
    if (signs, determinant(one)) != (signature(other), determinant(other)):
        return None
    if len(one) == 2:
        return binary.isometry(one, other)
    if 0 in signs:
        return definite_class(one).isometry(definite_class(other))
    if not is_isometric(one, other, primes):
        return None
    divisor = content(one) * (1 if signs[0] <= signs[1] else -1)
    one, other = divide_exactly(one, divisor), divide_exactly(other, divisor)
    basis, other_basis = reduced_basis(one), reduced_basis(other)
    middle = _match_splittings(restrict(one, basis), restrict(other, other_basis), min(signs), samples)
    return multiply(multiply(inverse(other_basis), middle), basis)


def _random_basis(gram: Matrix, rng: Random, rounds: int) -> Matrix:
    """A reduced basis at a random point of the symmetric space, farther out for more rounds."""
    n, basis = len(gram), list(identity(len(gram)))
    for _ in range(rounds):
        for _ in range(2 * n):
            i, j = rng.sample(range(n), 2)
            basis[i] = combine(1, basis[i], rng.choice((1, -1)), basis[j])
        rng.shuffle(basis)
        basis = list(multiply(lll(majorant(restrict(gram, basis))), basis))
    return tuple(basis)


def _splitting(gram: Matrix, basis: Rows, positive: int) -> Configuration:
    """Split off small positive vectors. What is left is definite, and can be matched along with its glue."""
    chosen: list[Vector] = []
    for _ in range(positive):
        form = restrict(gram, basis)
        vector = small_positive_vector(form, 300 * len(form))
        chosen.append(apply(vector, basis))
        basis = multiply(orthogonal_complement(form, [vector]), basis)
    simple = root_system(gram, basis).simple
    rest = characteristic_vectors(gram, [*chosen, *simple])
    return Configuration.of_parts(gram, [[*chosen, *(scale(-1, x) for x in chosen)], simple, rest])


def random_isometries(gram: Matrix) -> Iterator[Matrix]:
    """Isometries of a reduced hyperbolic lattice, without end: of one random splitting, or between two."""
    rng = Random(0)
    seen: defaultdict[int, list[Configuration]] = defaultdict(list)
    for attempt in count():
        shape = _splitting(gram, _random_basis(gram, rng, attempt.bit_length()), 1)
        matches = (known.isometry(shape) for known in seen[shape.invariant])
        if (found := next(filter(None, matches), None)) is None:
            seen[shape.invariant].append(shape)
        yield from [found] if found else shape.automorphisms().generators


def _match_splittings(one: Matrix, other: Matrix, positive: int, samples: int | None) -> Matrix:
    """Small splittings fall into few classes, so random ones from the two sides soon meet."""
    if one == other:
        return identity(len(one))
    size = abs(determinant(one))
    is_promised = (len(one) <= 8 and size <= 100) or (len(one) <= 6 and positive == 1 and size <= 1000)
    attempts = count() if samples is None and is_promised else range(DEFAULT_SAMPLES if samples is None else samples)
    rng = Random(0)
    seen: list[defaultdict[int, list[Configuration]]] = [defaultdict(list), defaultdict(list)]
    for attempt in attempts:
        for side, gram in enumerate((one, other)):
            try:
                shape = _splitting(gram, _random_basis(gram, rng, attempt.bit_length()), positive)
            except LimitError:
                continue
            for known in seen[1 - side].get(shape.invariant, ()):
                if (found := shape.isometry(known) if side else known.isometry(shape)) is not None:
                    return found
            if all(known.isometry(shape) is None for known in seen[side][shape.invariant]):
                seen[side][shape.invariant].append(shape)
    raise IsometryOutOfReachError(
        f"the lattices are isometric, but the search for a matrix gave up (rank {len(one)}, determinant of "
        f"{len(str(size))} digits). Pass a larger number as `samples` to search longer."
    )
