from itertools import product as tuples

import pytest
from helpers import diagonal, random_form
from sage.matrix.constructor import matrix
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

from sage_hyperlat import weak_approximation
from sage_hyperlat.equivalence.hensel import lift_identity, residues
from sage_hyperlat.equivalence.reflections import a_priori_precision, agreement, reflection_product
from sage_hyperlat.errors import ApproximationError, InputError
from sage_hyperlat.linear.matrices import combine, direct_sum, from_pari, primitive, rescale, restrict, square


def normals(rng, gram, count):
    found = []
    while len(found) < count:
        x = primitive([rng.randint(-6, 6) for _ in gram])
        if square(gram, x):
            found.append(x)
    return found


def rotation(rng, gram, count=4):
    exact = reflection_product(gram, normals(rng, gram, count))
    return matrix(QQ, from_pari(exact * exact.denominator())) / int(exact.denominator())


def digits(difference, p):
    return min(entry.valuation(p) for entry in difference.list())


def test_targets_with_any_jordan_shape_and_denominators(rng):
    for _ in range(120):
        n = rng.randint(1, 5)
        gram = random_form(rng, n, 3, even=rng.random() < 0.5, scales=(1, 1, 2, 3, 4))
        targets = {}
        for p in rng.sample((2, 3, 5, 7), rng.randint(1, 3)):
            exact, t = rotation(rng, gram), rng.randint(1, 6)
            noise = matrix(n, n, [rng.randint(-9, 9) for _ in range(n * n)])
            level = t + exact.denominator().valuation(p) + (p == 2 and t == 1)
            targets[p] = (1 + p**level * noise) * exact, t
        f, form = weak_approximation(gram, targets), matrix(gram)
        assert f * form * f.transpose() == form and f.det() == 1
        assert all(digits(f - target, p) >= t for p, (target, t) in targets.items())


def test_integral_targets_known_only_modulo_the_asked_precision(rng):
    done = 0
    while done < 80:
        gram = random_form(rng, rng.randint(2, 4), 3, even=rng.random() < 0.5, scales=(1, 2, 4, 3))
        p, t, exact = rng.choice((2, 2, 3)), rng.randint(2, 3), rotation(rng, gram, 2)
        if exact.denominator() % p:
            target = matrix(ZZ, [[entry % p**t for entry in row] for row in exact.rows()])
            assert digits(weak_approximation(gram, {p: (target, t)}) - exact, p) >= t
            done += 1


@pytest.mark.parametrize(
    "gram", [diagonal(1, 1), diagonal(1, 3), diagonal(1, 2), diagonal(3, 4), ((0, 1), (1, 0)), ((2, 1), (1, 2))]
)
def test_lifting_at_two_decides_exactly_which_forms_are_near(gram):
    """Against all the matrices that are 1 modulo 2, up to a modulus that settles the question."""
    near = [((1 + a, b), (c, 1 + d)) for a, b, c, d in tuples(range(0, 32, 2), repeat=4)]
    reachable = {residues(restrict(gram, x), 32) for x in near}
    for a, b, c in tuples(range(0, 32, 4), range(0, 16, 2), range(0, 32, 2)):
        source = (gram[0][0] + a, gram[0][1] + b), (gram[1][0] + b, gram[1][1] + c)
        lift = lift_identity(source, gram, 2, 1, 20)
        assert (lift is not None) == (residues(source, 32) in reachable)
        assert lift is None or residues(restrict(source, lift), 2**20) == residues(gram, 2**20)


def test_the_a_priori_precision_holds(rng):
    for _ in range(150):
        gram, p = random_form(rng, rng.randint(2, 4), 4, scales=(1, 2, 3)), rng.choice((2, 3, 5))
        gram, wanted = rescale(rng.choice((1, p)), gram), rng.randint(1, 5)
        exact = normals(rng, gram, rng.randint(1, 5))
        step = p ** a_priori_precision(gram, exact, p, wanted)
        moved = [combine(1, x, step, [rng.randint(-20, 20) for _ in x]) for x in exact]
        assert agreement(reflection_product(gram, exact), reflection_product(gram, moved), p, wanted) == wanted


def test_p_adic_targets_and_rational_forms():
    from sage.rings.padics.factory import Zp

    target = matrix(Zp(7, 10), [[0, 1], [-1, 0]])
    f = weak_approximation(matrix(QQ, [[QQ(1) / 3, 0], [0, QQ(1) / 3]]), {ZZ(7): (target, ZZ(5))})
    assert f * f.transpose() == 1 and digits(f - matrix([[0, 1], [-1, 0]]), 7) >= 5


def test_a_p_adic_target_with_too_few_digits_is_refused():
    from sage.rings.padics.factory import Zp

    with pytest.raises(ApproximationError, match="prime 7"):
        weak_approximation(diagonal(1, 1), {7: (matrix(Zp(7, 2), [[1, 0], [0, 1]]), 5)})


def test_no_targets_give_the_identity():
    assert weak_approximation("U + A1", {}) == 1


@pytest.mark.parametrize("p", [2, 3, 101])
def test_bad_targets_name_the_prime(p):
    gram, good = direct_sum(((2, 1), (1, 2)), ((-4,),)), diagonal(1, 1, 1)
    with pytest.raises(ApproximationError, match=f"prime {p} has the determinant -1"):
        weak_approximation(gram, {5: (good, 2), p: (diagonal(1, 1, -1), 3)})
    for bad in ([[1, 1, 0], [0, 1, 0], [0, 0, 1]], diagonal(0, 0, 0)):
        with pytest.raises(ApproximationError, match=f"prime {p} is no approximate isometry"):
            weak_approximation(gram, {p: (bad, 3)})


@pytest.mark.parametrize(
    "targets, cause",
    [
        ({4: (diagonal(1, 1), 1)}, "given as a prime"),
        ({3: (diagonal(1, 1), 0)}, "at least 1"),
        ({3: (diagonal(1, 1, 1), 1)}, "3 rows"),
        ({3: ([[0.5, 0], [0, 1]], 1)}, "exactly"),
        ([3], "dictionary"),
    ],
)
def test_malformed_targets(targets, cause):
    with pytest.raises(InputError, match=cause):
        weak_approximation("U", targets)
