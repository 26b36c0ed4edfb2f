from helpers import MISPRINT, disguised, named, published, random_hyperbolic

from sage_hyperlat import HyperbolicLattice, cusp_test, overlattice_test, sublattice_test
from sage_hyperlat.linear.matrices import square


def test_the_cusp_test_sees_past_a_harmless_cusp(rng):
    for _ in range(20):
        gram = disguised(rng, MISPRINT, rng.choice((1, 30)))
        verdict = cusp_test(gram)
        assert not verdict and square(gram, tuple(map(int, verdict.witness))) == 0
        assert cusp_test(gram).witness == verdict.witness


def test_the_three_tests_pass_on_the_published_lists():
    for n in (3, 4):
        known = published("finite", [n]) + published("hyperbolic", [n])
        assert all(cusp_test(gram) and sublattice_test(gram) and overlattice_test(gram, known) for gram in known)


def test_witnesses_are_what_they_claim():
    lattice = HyperbolicLattice("U(7) + A2")
    (small,) = sublattice_test(lattice).witness
    assert small.is_submodule(lattice) and 2 * abs(small.determinant()) <= abs(lattice.determinant())
    assert small.symmetry_type("voronoi") in ("parabolic", "non-elementary")
    larger = overlattice_test(lattice, []).witness
    assert lattice.is_submodule(larger) and larger.determinant() == -3


def test_algorithm_one_agrees_with_its_quick_form(rng):
    grams = [random_hyperbolic(rng, 3, 4, True, 120) for _ in range(25)] + [named("U(7) + A2"), named("U(3) + A2")]
    verdicts = {gram: bool(sublattice_test(gram)) for gram in grams}
    assert set(verdicts.values()) == {True, False}
    # The printed algorithm takes one lattice from each genus, so it may miss a witness but never has one more.
    differences = [gram for gram in grams if bool(sublattice_test(gram, method="gluing")) != verdicts[gram]]
    assert not any(verdicts[gram] for gram in differences) and len(differences) <= 1
