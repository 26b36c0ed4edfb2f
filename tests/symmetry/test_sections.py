from collections import Counter
from fractions import Fraction

import pytest
from generation import check_a_stopped_walk_goes_on, indices_by_coset_enumeration, isotropic_lattice, outside_the_orbit
from helpers import disguised, is_isometry, named

from sage_hyperlat import Lattice
from sage_hyperlat.equivalence.lifts import DiscriminantAction
from sage_hyperlat.errors import BudgetSpentError
from sage_hyperlat.forms.gluing import primitive_extensions
from sage_hyperlat.forms.isotropic import isotropic_vector
from sage_hyperlat.forms.roots import ade_type, weyl_group_order
from sage_hyperlat.linear import kernel
from sage_hyperlat.linear.configurations import orbit
from sage_hyperlat.linear.enumeration import Ellipsoids, short_vectors
from sage_hyperlat.linear.generators import general_point
from sage_hyperlat.linear.matrices import (
    apply,
    combine,
    determinant,
    direct_sum,
    elementary_divisors,
    freeze,
    identity,
    inverse,
    is_even,
    linear_form,
    multiply,
    positive_vector,
    product,
    rescale,
    restrict,
    scale,
    scaled_inverse,
    square,
    transpose,
)
from sage_hyperlat.linear.reduction import reduced_form
from sage_hyperlat.symmetry.engines import prepare
from sage_hyperlat.symmetry.horoballs.cusp_walk import CuspWalk
from sage_hyperlat.symmetry.sections import graph as graphs
from sage_hyperlat.symmetry.sections.diagram import diagram
from sage_hyperlat.symmetry.sections.graph import CuspGraph
from sage_hyperlat.symmetry.sections.placing import ambient_form, even_host, place
from sage_hyperlat.symmetry.sections.section_walk import SectionWalk

LARGE = "I(1,6) + [-346]"
GRAPHS = [
    CuspGraph(((46,),), 1),
    CuspGraph(((41,),), 2),
    CuspGraph(((8, 1), (1, 12)), 1),
    CuspGraph(((7, 2), (2, 12)), 2),
    CuspGraph(((8, 2), (2, 10)), 2),
    CuspGraph(((4, 1, 0), (1, 4, 1), (0, 1, 6)), 1),
    CuspGraph(((3, 1, 0), (1, 4, 1), (0, 1, 5)), 2),
]


def placeable(rng, n, count, largest):
    while count:
        if even_host(gram := isotropic_lattice(rng, n, largest)) is not None:
            count -= 1
            yield gram


def walk_of(gram):
    return SectionWalk(gram, even_host(gram)).run()


@pytest.mark.parametrize("n", range(5, 10))
def test_a_placing_is_primitive_and_has_the_right_complement(rng, n):
    for gram in placeable(rng, n, 12, 3000):
        graph, frame, complement = place(gram, even_host(gram), positive_vector(gram))
        gap, form = graph.gap, ambient_form(graph.gap)
        assert gap == 2 - is_even(gram) and determinant(graph.positive) == abs(determinant(gram))
        assert restrict(form, (*frame, *complement)) == rescale(gap, direct_sum(gram, rescale(-1, graph.positive)))
        assert all((b - m) % gap == 0 for m, b, *_ in frame)
        assert set(elementary_divisors([(m, (b - m) // gap, *x) for m, b, *x in frame])) == {1}


def test_a_host_exists_exactly_if_a_binary_form_glues_to_a_unimodular_lattice(rng):
    verdicts = []
    for gram in [isotropic_lattice(rng, 8, 24) for _ in range(25)] + [named("U + D4 + [[-2,1],[1,-4]]")]:
        det, even = abs(determinant(gram)), is_even(gram)
        pairs = [(a, b) for a in range(1, det + 1) for b in range(a) if (det + b * b) % a == 0 and a * a <= 2 * det]
        forms = [((-a, b), (b, -(det + b * b) // a)) for a, b in pairs]
        glued = (each for R in forms if is_even(R) >= even for each in primitive_extensions(gram, R, det, even))
        verdicts.append(even_host(gram) is not None)
        assert verdicts[-1] == any(glued), gram
    assert set(verdicts) == {False, True}


def check_by_coset_enumeration(grams):
    for gram in grams:
        assert list(indices_by_coset_enumeration(gram, [walk_of(gram).generators()])) == [1], gram


@pytest.mark.parametrize("n, count, largest", [(4, 4, 30), (5, 3, 16)])
def test_the_generators_have_index_one_in_a_presentation(rng, n, count, largest):
    check_by_coset_enumeration(placeable(rng, n, count, largest))


@pytest.mark.slow
@pytest.mark.parametrize("n, count, largest", [(4, 8, 60), (5, 5, 40), (6, 3, 24)])
def test_more_indices_in_presentations(rng, monkeypatch, n, count, largest):
    monkeypatch.setattr("sage_hyperlat.linear.generators._FEW", 10**9)  # Long relators would swamp the enumeration.
    check_by_coset_enumeration(placeable(rng, n, count, largest))


def check_against_the_cusp_walk(gram):
    walk, other = walk_of(gram), CuspWalk(gram, isotropic_vector(gram)).run()
    ours, theirs, point = walk.generators(), other.generators(), general_point(gram, walk.origin)
    assert all(restrict(gram, g) == gram and product(gram, apply(point, g), point) > 0 for g in ours)
    assert not outside_the_orbit(gram, theirs, ours, point), gram


@pytest.mark.parametrize("n, count, largest", [(6, 3, 30), (7, 3, 30), (8, 3, 30), (9, 2, 30)])
def test_the_generators_of_the_cusp_walk_are_words_in_these(rng, n, count, largest):
    for gram in placeable(rng, n, count, largest):
        check_against_the_cusp_walk(gram)


def test_the_search_for_words_does_not_find_what_is_not_there():
    gram = reduced_form(named("U + A4 + [-30]"))
    walk = walk_of(gram)
    assert outside_the_orbit(gram, walk.generators(), walk._stable_generators(), general_point(gram, walk.origin), 2)


@pytest.mark.parametrize("n", [7, 8, 9])
def test_the_generators_fill_the_image_in_the_discriminant_group(rng, n):
    for gram in placeable(rng, n, 4, 150):
        acting, generators = DiscriminantAction(gram), walk_of(gram).generators()
        assert all(restrict(gram, g) == gram for g in generators)
        assert acting.group_with_sign(generators).order() == acting.group_with_sign(acting.lifts()).order()


def all_vertices(monkeypatch, graph, products):
    vertices = kernel.interpreted("e8.vertices")
    with monkeypatch.context() as patch:
        patch.setattr(vertices._Vertices, "_moves", lambda *_: ([], []))
        layer = graphs._layer(graph, products)
        return [layer.vertex(parts) for parts, _, _ in vertices.critical_vertices(layer, diagram(), lambda: None)]


@pytest.mark.parametrize("norm", [2, 8, 30, 98, 200])
def test_the_vertices_have_the_mass_of_the_theta_series(monkeypatch, norm):
    cartan = tuple(row[1:] for row in diagram().cartan[1:])
    total = 0
    for _, vector in all_vertices(monkeypatch, CuspGraph(((2, 0), (0, norm)), 1), (1, 0)):
        walls = [unit for unit, entry in zip(identity(8), vector[2:]) if not entry]
        total += 696729600 // weyl_group_order(ade_type(rescale(-1, cartan), walls))
    assert total == 240 * sum(d**3 for d in range(1, norm // 2 + 1) if norm // 2 % d == 0)


def neighbours(graph, vertex):
    """All points of E8 whose cusp is no higher, with its products with R. A general enumeration finds them.

    A height h allows products with the vector of R that is dual to those of e up to h, which is a ball.
    """
    form, gap, (dual, _) = diagram().weight_form, graph.gap, scaled_inverse(graph.positive)
    level, constant, *part = apply(linear_form(dual, [row[0] for row in vertex]), vertex)
    cartan, found = inverse(form), {}
    for root_sum in Ellipsoids(cartan).points(scale(-gap, part), 2 * (constant - level), factor=gap * level):
        norm, point = square(cartan, root_sum), apply(root_sum, cartan)
        own = tuple(b + gap * (m * norm // 2 - linear_form([x], root_sum)[0]) for m, b, *x in vertex)
        if square(dual, own) <= level:
            found[point] = own
    return found


def low_vertices(monkeypatch, rng, graph, count):
    """From the layers whose balls are small enough for ``neighbours``."""
    layers = [x for x in graph.layers(graph.least_bound) if graph.height(transpose([x])) > Fraction(2, 5)]
    vertices = [
        vertex for x in rng.sample(layers, min(len(layers), 4)) for vertex in all_vertices(monkeypatch, graph, x)
    ]
    return rng.sample(vertices, min(len(vertices), count))


@pytest.mark.parametrize("graph", GRAPHS)
def test_every_step_down_ends_at_a_listed_vertex(monkeypatch, rng, graph):
    layers, listed = graph.layers(graph.least_bound), {}
    for vertex in low_vertices(monkeypatch, rng, graph, 3):
        points = list(neighbours(graph, vertex))
        for end, matrix in graph._edges(vertex, rng.sample(points, min(len(points), 12)), []):
            assert restrict(ambient_form(graph.gap), matrix) == ambient_form(graph.gap)
            assert multiply(vertex, matrix) in (end, rescale(-1, end))
            if any(products := transpose(end)[0]):
                assert products in layers
                listed[products] = listed.get(products) or Counter(all_vertices(monkeypatch, graph, products))
                assert listed[products][end] == 1


def check_link(graph, vertex):
    """With the stabiliser and the edges that are given, every other edge follows from triangles or squares."""
    (dual, _), own = scaled_inverse(graph.positive), transpose(vertex)[0]
    near, layer = neighbours(graph, vertex), graphs._layer(graph, own)
    lower = {x for x, products in near.items() if square(dual, products) < square(dual, own)}
    cartan = inverse(diagram().weight_form)
    roots = multiply(short_vectors(cartan, 2, 2), cartan)
    roots += rescale(-1, roots)

    def joined(x):
        others = [y for root in roots if (y := combine(1, x, 1, root)) in lower]
        corners = [combine(1, combine(1, near[x], 1, near[y]), -1, own) for y in others]
        return [y for y, z in zip(others, corners) if graph.gap == 1 or square(dual, z) < square(dual, own)]

    def mirrored(x, node):
        return graphs.moved(1, "reflected", [(1, 0, *x)], node)[0][2:]

    parts = [row[2:] for row in multiply(layer.basis, vertex)]
    points, given_walls = graphs._moves(layer, diagram(), parts, lambda: None)
    walls = [node for node in range(9) if graphs.moved(graph.gap, "reflected", vertex, node) == vertex]
    assert set(points) <= set(near) and set(given_walls) <= set(walls)
    good = set(lower & set(points))
    queue = list(good)
    for x in queue:
        queue += (fresh := set(joined(x)) - good)
        good |= fresh
    assert all(node in given_walls or any(mirrored(x, node) in good for x in good) for node in walls)
    covered = set()
    for x in [*points, *good]:
        covered |= set() if x in covered else set(orbit(x, lambda y: [mirrored(y, node) for node in walls]))
    assert lower <= covered and all(x in covered or joined(x) for x in near)


@pytest.mark.parametrize("graph", GRAPHS)
def test_the_edges_that_are_left_out_follow_from_the_others(monkeypatch, rng, graph):
    for vertex in low_vertices(monkeypatch, rng, graph, 2 * graph.gap**2):
        check_link(graph, vertex)


@pytest.mark.parametrize("graph", [CuspGraph(((4, 1), (1, 18)), 1), CuspGraph(((4, 1), (1, 5)), 2)])
def test_the_interpreter_finds_the_same_edges(monkeypatch, graph):
    layers = graph.layers(graph.least_bound)
    expected = list(map(graph.critical_edges, layers))
    monkeypatch.setattr(graphs, "_critical_vertices", kernel.interpreted("e8.vertices").critical_vertices)
    monkeypatch.setattr(graphs, "_motions", lambda gap, _: kernel.interpreted("e8.motions").Motions(diagram(), gap))
    assert any(expected) and list(map(graph.critical_edges, layers)) == expected


def test_rows_beyond_machine_integers_settle_at_the_same_vertex():
    graph = CuspGraph(((7, 2), (2, 12)), 2)
    vertex = next(iter(graph.critical_edges(graph.layers(graph.least_bound)[0])))
    far = graphs.moved(2, "translated", (*vertex, *identity(10)), (10**15, *range(7)), False)
    assert graph.settled(far)[0] == vertex


def test_workers_signs_and_bases_change_nothing(rng):
    gram = disguised(rng, named(LARGE))
    assert isinstance(prepare(reduced_form(gram)).by_cusps[0], SectionWalk)
    alone = Lattice(gram).orthogonal_group().gens()
    assert all(restrict(gram, freeze(g)) == gram for g in alone)
    assert Lattice(gram).orthogonal_group(jobs=2).gens() == alone
    assert all(is_isometry(g, gram) for g in Lattice(rescale(-3, gram)).orthogonal_group().gens()[::20])


def test_a_walk_that_is_stopped_goes_on(monkeypatch):
    check_a_stopped_walk_goes_on(monkeypatch, LARGE, graphs, "_critical_vertices")


def test_a_budget_ends_the_walk():
    with pytest.raises(BudgetSpentError, match="layers of cusps"):
        Lattice("I(1,6) + [-9998]").orthogonal_group(max_seconds=0.6)
