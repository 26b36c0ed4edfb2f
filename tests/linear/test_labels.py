"""Matching by labels, against the search."""

import pytest
from helpers import named, unimodular

from sage_hyperlat.linear import kernel
from sage_hyperlat.linear.configurations import Configuration, isometry_by_labels
from sage_hyperlat.linear.matrices import determinant, identity, inverse, multiply, rescale, restrict
from sage_hyperlat.linear.packing import pack


def spanning_vectors(rng, n):
    """The first ones lie in a hyperplane, as sorted walls often do."""
    flat = {(0, *(rng.randint(-5, 5) for _ in range(n - 1))) for _ in range(2 * n)}
    others = {tuple(rng.randint(1, 9) for _ in range(n)) for _ in range(3)}
    return list(dict.fromkeys([*sorted(flat), *sorted(others), *rescale(7, identity(n))]))


@pytest.mark.parametrize("how", [kernel.machine, kernel.interpreted])
def test_labels_give_the_matrix_that_the_search_finds(rng, how):
    for n in range(3, 21):
        gram, vectors, change = named(f"U + A{n - 2}"), spanning_vectors(rng, n), unimodular(rng, n, 2)
        images = rng.sample(multiply(vectors, change), len(vectors))
        one, other = Configuration(gram, vectors), Configuration(restrict(gram, inverse(change)), images)
        found = how("walks.labels").matching_map(pack(vectors), one.labels(), pack(images), other.labels(), n)
        assert found == change == one.isometry(other)


@pytest.mark.parametrize("how", [kernel.machine, kernel.interpreted])
def test_no_matrix_is_given_that_does_not_map_all_vectors(rng, how):
    match = how("walks.labels").matching_map
    vectors = spanning_vectors(rng, 4)
    labels, doubled = pack([range(len(vectors))]), pack(rescale(2, vectors))
    assert determinant(match(pack(vectors), labels, doubled, labels, 4)) == 16
    assert match(doubled, labels, pack(vectors), labels, 4) is None
    assert match(pack(vectors), labels, pack([*vectors[:-1], (1, 2, 3, 40)]), labels, 4) is None
    assert match(pack(vectors), labels, pack(vectors[1:]), pack([range(1, len(vectors))]), 4) is None
    assert match(*[pack(vectors), pack([[5] * len(vectors)])] * 2, 4) is None
    assert match(*[pack(vectors[:5]), pack([range(5)])] * 2, 4) is None


def test_equal_labels_do_not_make_an_isometry(rng):
    gram, vectors = named("U + A2"), spanning_vectors(rng, 4)
    labels = Configuration(gram, vectors).labels()
    assert isometry_by_labels(gram, (pack(vectors), labels), (pack(rescale(2, vectors)), labels)) is None
    assert isometry_by_labels(gram, (pack(vectors), labels), (pack(rescale(10**30, vectors)), labels)) is None


def test_vectors_with_a_symmetry_have_no_labels(rng):
    vectors = spanning_vectors(rng, 5)
    assert Configuration(named("U + A3"), list({*vectors, *rescale(-1, vectors)})).labels() is None
