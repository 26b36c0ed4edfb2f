"""Matching by labels, against the search."""

import pytest
from helpers import named, unimodular

from sage_hyperlat.linear import kernel
from sage_hyperlat.linear.configurations import Configuration, isometry_by_labels, vector_orbit
from sage_hyperlat.linear.matrices import determinant, identity, inverse, multiply, reflection, rescale, restrict
from sage_hyperlat.linear.packing import pack


def spanning_vectors(rng, n):
    """The first ones lie in a hyperplane, as sorted walls often do."""
    flat = {(0, *(rng.randint(-5, 5) for _ in range(n - 1))) for _ in range(2 * n)}
    others = {tuple(rng.randint(1, 9) for _ in range(n)) for _ in range(3)}
    return list(dict.fromkeys([*sorted(flat), *sorted(others), *rescale(7, identity(n))]))


def anything(matrix):
    return True


def labelled(gram, vectors):
    return pack(vectors), Configuration(gram, vectors).labels()[0]


def moved(rng, gram, vectors):
    """The images under a product of reflections, in another order."""
    g = identity(len(gram))
    for _ in range(8):
        g = multiply(g, reflection(gram, rng.choice([*identity(len(gram))[2:], (1, -1, *[0] * (len(gram) - 2))])))
    return rng.sample(multiply(vectors, g), len(vectors))


def symmetric_vectors(rng, gram):
    """An orbit of a Weyl group of type A, for each of some vectors."""
    group = [reflection(gram, root) for root in identity(len(gram))[2:5]]
    return sorted({y for x in spanning_vectors(rng, len(gram))[-len(gram) - 1 :] for y in vector_orbit(x, group)})


@pytest.mark.parametrize("how", [kernel.machine, kernel.interpreted])
def test_labels_give_the_matrix_that_the_search_finds(rng, how):
    for n in range(3, 21):
        gram, vectors, change = named(f"U + A{n - 2}"), spanning_vectors(rng, n), unimodular(rng, n, 2)
        images = rng.sample(multiply(vectors, change), len(vectors))
        one, other = Configuration(gram, vectors), Configuration(restrict(gram, inverse(change)), images)
        pairs = (pack(vectors), one.labels()[0]), (pack(images), other.labels()[0])
        assert how("walks.labels").matching_map(gram, *pairs, anything, 1) == change == one.isometry(other)


@pytest.mark.parametrize("how", [kernel.machine, kernel.interpreted])
def test_symmetric_vectors_are_matched_in_all_the_ways_that_there_are(rng, how):
    for n in range(3, 12):
        gram = named(f"U + A{n - 2}")
        images, found = moved(rng, gram, vectors := symmetric_vectors(rng, gram)), []
        assert not Configuration(gram, vectors).labels()[1]
        pairs = labelled(gram, vectors), labelled(gram, images)
        assert how("walks.labels").matching_map(gram, *pairs, found.append, 10**6) is None
        assert len(set(found)) == len(found) == Configuration(gram, vectors).automorphisms().order
        assert all(set(multiply(vectors, g)) == set(images) and restrict(gram, g) == gram for g in found)
        assert how("walks.labels").matching_map(gram, *pairs, found[-1].__eq__, 10**6) == found[-1]
        assert how("walks.labels").matching_map(gram, *pairs, found[-1].__eq__, 2) is None


@pytest.mark.parametrize("how", [kernel.machine, kernel.interpreted])
def test_no_matrix_is_given_that_does_not_map_all_vectors(rng, how):
    def match(vectors, labels, others, their_labels):
        pairs = (pack(vectors), pack([labels])), (pack(others), pack([their_labels]))
        return how("walks.labels").matching_map(named("U + A2"), *pairs, anything, 100)

    vectors = spanning_vectors(rng, 4)
    labels, doubled = range(len(vectors)), rescale(2, vectors)
    assert determinant(match(vectors, labels, doubled, labels)) == 16
    assert match(doubled, labels, vectors, labels) is None
    assert match(vectors, labels, [*vectors[:-1], (1, 2, 3, 40)], labels) is None
    assert match(vectors, labels, vectors[1:], labels[1:]) is None
    assert match(vectors, labels, [vectors[1], *vectors[1:]], [1, *labels[1:]]) is None
    assert match(vectors, [5] * len(vectors), vectors, labels) is None
    assert match(vectors[:5], range(5), vectors[:5], range(5)) is None


def test_equal_labels_do_not_make_an_isometry(rng):
    gram, vectors = named("U + A2"), spanning_vectors(rng, 4)
    one = labelled(gram, vectors)
    for factor in (2, 10**30):
        assert isometry_by_labels(gram, one, (pack(rescale(factor, vectors)), one[1]), anything) is None


def test_labels_do_not_tell_vectors_with_a_symmetry_apart(rng):
    vectors = spanning_vectors(rng, 5)
    assert not Configuration(named("U + A3"), list({*vectors, *rescale(-1, vectors)})).labels()[1]
