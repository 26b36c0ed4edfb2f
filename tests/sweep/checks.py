"""Every public function on one lattice. Each answer is held against a second method, a mass or another basis.

A check may end in one of the package's errors. Any other exception, a failed assertion included, is a fault.
"""

import json
import pickle
from collections import Counter
from fractions import Fraction
from math import gcd, prod
from random import Random

import geometry
import signatures
from helpers import is_isometry
from sage.matrix.constructor import matrix
from sage.misc.latex import latex
from sage.quadratic_forms.genera.genus import Genus
from sage.rings.integer_ring import ZZ

import sage_hyperlat as hl
from sage_hyperlat._runtime import pari
from sage_hyperlat.equivalence.image import image_order
from sage_hyperlat.errors import OutsideTheoremError
from sage_hyperlat.forms.definite import DefiniteClass
from sage_hyperlat.forms.discriminant import DiscriminantGroup
from sage_hyperlat.linear.actions import ActionGroup
from sage_hyperlat.linear.matrices import (
    apply,
    combine,
    determinant,
    freeze,
    identity,
    is_even,
    linear_form,
    product,
    rank,
    rescale,
    restrict,
    signature,
    square,
    to_pari,
)
from sage_hyperlat.symmetry.chambers import separating_root

CHECKS = []


def check(applies=lambda gram: True):
    """``applies`` says for which Gram matrices the functions are meant. On the others they are only called."""

    def register(function):
        CHECKS.append((function, applies))
        return function

    return register


def is_hyperbolic(gram):
    return signature(gram)[0] == 1


def is_definite(gram):
    return 0 in signature(gram)


def is_even_hyperbolic(gram):
    return is_hyperbolic(gram) and is_even(gram)


def gram_of(lattice):
    return freeze(lattice.gram_matrix().rows())


def plain(vector):
    return tuple(map(int, vector))


def shown(*values):
    """Everything prints, and comes back from a pickle."""
    for value in values:
        assert repr(pickle.loads(pickle.dumps(value))) == repr(value) and latex(value)
        assert not hasattr(value, "_repr_html_") or value._repr_html_()


def assert_nef(gram, ample, cusp):
    height = product(gram, ample, cusp)
    assert square(gram, cusp) == 0 and gcd(*cusp) == 1 and height > 0
    assert separating_root(gram, ample, combine(1, ample, height, cusp)) is None


def cusp_facts(cusps):
    return Counter((c.divisibility, c.root_type, c.free_rank, c.quotient.genus_symbol()) for c in cusps)


def group_facts(group):
    return group.type(), group.order(), len(group.simple_root_orbits()), group.abelian_rank()


@check()
def invariants(lattice, twin, budget):
    gram = gram_of(lattice)
    shown(lattice)
    assert lattice.genus_symbol(**budget) == twin.genus_symbol(**budget)
    assert lattice.reduced(**budget) == lattice and lattice.gram_matrix() == matrix(gram)
    assert len(gram) > 5 or lattice.genus() == Genus(twin.gram_matrix())
    vector, other = lattice.isotropic_vector(**budget), twin.isotropic_vector(**budget)
    assert (vector is None) == (other is None)
    assert vector is None or (square(gram, plain(vector)) == 0 and gcd(*plain(vector)) == 1)
    assert vector is not None or len(gram) < 5 or is_definite(gram)


@check()
def names(lattice, twin, budget):
    for each in (lattice, lattice.twist(2), lattice.direct_sum("A1")) if lattice._core.name else (twin,):
        if (name := each.name(**budget)) is not None:
            assert hl.is_isometric(name, each, **budget)


@check()
def isometries(lattice, twin, budget):
    assert hl.is_isometric(lattice, twin, **budget) and not lattice.is_isometric(twin.twist(2), **budget)
    assert is_isometry(lattice.isometry(twin, **budget), gram_of(lattice), gram_of(twin))


@check()
def approximation(lattice, twin, budget):
    gram = gram_of(lattice)
    target = rescale(-1 if len(gram) % 2 == 0 else 1, identity(len(gram)))
    found = hl.weak_approximation(lattice, {3: (target, 2), 2: (identity(len(gram)), 3)}, **budget)
    assert found * matrix(gram) * found.T == matrix(gram) and found.det() == 1
    assert all(x.valuation(3) >= 2 for x in (found - matrix(target)).list())


@check()
def genus(lattice, twin, budget):
    classes = hl.genus_representatives(lattice, **budget)
    assert len({each.genus_symbol() for each in classes}) == 1
    assert sum(hl.is_isometric(each, twin, **budget) for each in classes) == 1
    assert len(hl.genus_representatives(twin, **budget)) == len(classes)
    if is_definite(gram := gram_of(lattice)) and 2 <= len(gram) <= 6:
        orders = [int(to_pari(rescale(1 if gram[0][0] > 0 else -1, gram_of(c.reduced()))).qfauto()[0]) for c in classes]
        mass = lattice.genus().mass()
        assert sum(Fraction(1, order) for order in orders) == Fraction(int(mass.numerator()), int(mass.denominator()))


@check(is_even)
def overlattices(lattice, twin, budget):
    maximal = lattice.maximal_overlattice(**budget)
    assert lattice.is_submodule(maximal) and maximal.genus_symbol() == twin.maximal_overlattice().genus_symbol()
    assert len(maximal.even_overlattices(**budget)) == 1
    if abs(lattice.determinant()) <= 200:
        found = [Counter(M.determinant() for M in each.even_overlattices(**budget)) for each in (lattice, twin)]
        assert found[0] == found[1]


@check(is_even)
def gluing(lattice, twin, budget):
    gram, (positive, negative) = gram_of(lattice), signature(gram_of(lattice))
    extension = hl.primitive_embedding(lattice, (positive + negative + 1,) * 2, **budget)
    assert abs(extension.lattice.determinant()) == 1 and extension.lattice.is_even() == lattice.is_even()
    assert restrict(gram_of(extension.lattice), freeze(extension.first.rows())) == gram
    assert abs(extension.complement().determinant()) == abs(determinant(gram)) == extension.index
    shown(extension)
    if abs(determinant(gram)) <= 64:
        assert len(hl.primitive_extensions("A1", lattice, **budget)) == len(
            hl.primitive_extensions(twin, "A1", **budget)
        )
    if abs(determinant(gram)) <= 32 and len(gram) <= 8:
        found = hl.primitive_embeddings("A1", lattice, **budget)
        assert all(restrict(gram, freeze(each.first.rows())) == ((-2,),) for each in found)
        assert len(found) == len(hl.primitive_embeddings("A1", twin, **budget))


@check(is_definite)
def definite_group(lattice, twin, budget):
    group, gram = lattice.orthogonal_group(**budget), gram_of(lattice)
    positive = rescale(1 if gram[0][0] > 0 else -1, gram_of(twin))
    assert group.order() == DefiniteClass(positive).order()
    if len(gram) <= 8:
        reduced = to_pari(positive).qflllgram()
        assert group.order() == pari.qfauto(reduced.mattranspose() * to_pari(positive) * reduced)[0]
    assert all(g in group and 2 * g.matrix() not in group for g in group.gens()[:3])
    assert lattice.root_type() == twin.root_type() == lattice.root_sublattice().root_type()


@check(lambda gram: min(signature(gram)) == 1)
def indefinite_group(lattice, twin, budget):
    group, gram = lattice.orthogonal_group(**budget), gram_of(lattice)
    assert all(is_isometry(g, gram) for g in group.matrices()) and all(g in group for g in group.gens()[:3])
    assert matrix.identity(ZZ, lattice.degree()) in group and 2 * group.gens()[0] not in group
    shown(group)
    if is_even(gram) and len(gram) > 2:
        classes = DiscriminantGroup(gram)
        actions = {classes.action(freeze(g.rows())) for g in group.matrices()}
        assert ActionGroup(classes.orders, actions).order() == image_order(gram)


@check(is_hyperbolic)
def types(lattice, twin, budget):
    kind, gram = lattice.symmetry_type(**budget), gram_of(lattice)
    assert twin.symmetry_type(**budget) == kind
    analysis = hl.analyze(lattice, **budget)
    assert analysis.type == kind == json.loads(analysis.to_json())["type"]
    shown(analysis)
    try:
        entry = hl.catalog.identify(twin, **budget)
        assert (entry.type if entry else "non-elementary") == kind
    except OutsideTheoremError:
        assert len(gram) < 3 or not is_even(gram)


@check(is_hyperbolic)
def three_tests(lattice, twin, budget):
    gram = gram_of(lattice)
    verdicts = [hl.cusp_test(lattice, **budget), hl.sublattice_test(lattice, **budget)]
    if is_even(gram) and len(gram) > 2:
        known = [entry for entry in hl.catalog.entries(len(gram)) if entry.type != "parabolic"]
        verdicts.append(hl.overlattice_test(lattice, known, **budget))
    shown(*verdicts)
    assert all(verdicts) or lattice.symmetry_type(**budget) in ("parabolic", "non-elementary")


@check(is_hyperbolic)
def symmetry_group(lattice, twin, budget):
    group, gram = lattice.symmetry_group(**budget), gram_of(lattice)
    assert repr(group)
    roots, ample, generators = group.simple_root_orbits(**budget), plain(group.ample_vector()), group.gens(**budget)
    assert all(is_isometry(g, gram) and g in group for g in generators[:3])
    assert all(square(gram, plain(root)) == -2 and product(gram, plain(root), ample) > 0 for root in roots)
    assert group.type() == lattice.symmetry_type(**budget) and group.is_whole() == (group.index(**budget) == 1)
    if group.is_finite() and len(gram) > 2:
        assert rank(freeze(group.simple_roots())) == len(gram)
    if group.type() == "hyperbolic":
        assert group.least_entropy() == lattice.entropy(group.translation()) and group.axis().nrows() >= 2
    if group.type() == "parabolic":
        assert all(group.invariant_cusp().vector * g == group.invariant_cusp().vector for g in generators)
    if len(gram) <= 6:
        shown(group)
    moved = apply(ample, freeze(generators[0].rows())) if generators else ample
    for root in map(plain, roots[:1]):
        moved = combine(1, moved, product(gram, moved, root), root)
    assert plain(lattice.symmetry_group(ample=moved, **budget).ample_vector()) == moved
    other = twin.symmetry_group(**budget)
    assert not (group.is_whole() and other.is_whole()) or group_facts(group) == group_facts(other)


@check(is_even_hyperbolic)
def both_engines(lattice, twin, budget):
    if lattice.rank() <= 8 and abs(lattice.determinant()) <= 24:
        voronoi, borcherds = lattice.symmetry_group("voronoi", **budget), hl.borcherds_method(twin, **budget)
        assert voronoi.type() == borcherds.type()
        assert not (voronoi.is_whole() and borcherds.is_whole()) or group_facts(voronoi) == group_facts(borcherds)
        assert lattice.rank() < 3 or all(len(each.walls()) >= lattice.rank() for each in borcherds.chambers())


@check(is_hyperbolic)
def cusps(lattice, twin, budget):
    gram, counted = gram_of(lattice), twin.cusps("counting", **budget)
    assert all(each.divisibility == gcd(*linear_form(gram_of(twin), plain(each.vector))) for each in counted)
    shown(*counted[:1])
    group = lattice.symmetry_group(max_seconds=0)
    if group.is_complete():
        assert cusp_facts(group.cusps("walk", **budget)) == cusp_facts(counted)
    own = lattice.cusps("counting", **budget)
    assert cusp_facts(own) == cusp_facts(counted)
    for each in own[-3:]:
        assert_nef(gram, plain(group.ample_vector()), plain(each.vector))


@check(is_even_hyperbolic)
def k3_surface(lattice, twin, budget):
    def facts(fibrations):
        return Counter((f.multisection_index, f.root_type, f.mordell_weil_rank, f.torsion) for f in fibrations)

    surface, gram = hl.K3Surface(lattice), gram_of(lattice)
    fibrations = surface.elliptic_fibrations("counting", **budget)
    shown(surface, *fibrations[:1])
    for each in fibrations[-3:]:
        assert_nef(gram, plain(surface.ample_class()), plain(each.fiber_class))
        if each.mordell_weil_rank == 0 and each.frame.rank():  # The determinant formula of Shioda and Tate.
            ratio = each.frame.root_sublattice().determinant() * each.multisection_index**2 / lattice.determinant()
            assert abs(ratio) == prod(each.torsion) ** 2
        geometry.check_fibration(surface, each)
    geometry.check_classes(surface, Random(0))
    group = surface.automorphism_group(**budget)
    assert group.is_finite() == surface.has_finite_automorphism_group(**budget) and surface.kernel_order() >= 1
    assert (surface.abelian_rank(**budget) is None) != surface.is_virtually_abelian(**budget)
    assert all(square(gram, plain(curve)) == -2 for curve in surface.rational_curves(**budget))
    if lattice.rank() <= 10:  # Beyond it GAP may take long over a stabiliser, and the budget may not stop it.
        geometry.check_words(group, Random(0))
    assert facts(surface.elliptic_fibrations("walk", **budget)) == facts(fibrations)


@check(lambda gram: min(signature(gram)) == 1)
def reflections(lattice, twin, budget):
    assert lattice.covolume(**budget) == twin.covolume(**budget)
    group = lattice.reflection_group()
    assert group.is_cofinite(**budget) == twin.is_reflective(**budget) and group.witness(**budget).check(**budget)
    shown(group, group.witness(**budget), lattice.covolume(**budget))
    if group.is_cofinite() and lattice.rank() > 2:
        assert len(group.simple_roots()) == twin.reflection_group().f_vector(**budget)[-2]
        assert bool(group.euler_characteristic(**budget)) == lattice.rank() % 2  # Held against Siegel's formula.


@check()
def orbits(lattice, twin, budget):
    rng = Random(str(gram_of(lattice)))
    words = rng.choice(signatures.SUBGROUPS)
    shown(signatures.narrowed(lattice.orthogonal_group(), words), lattice.discriminant_image())
    signatures.check_vectors(lattice, twin, words, rng.choice((0, 1, -1, 2, -2, -2, 4, -4, -6, 12)))
    signatures.check_boundary(lattice, twin, words)


@check()
def discriminant_form(lattice, twin, budget):
    assert lattice.discriminant_image().order(**budget) == twin.discriminant_image().order(**budget)
    signatures.check_lifts(lattice)
    assert hl.Lattice(lattice.export("oscar")).gram_matrix() == lattice.gram_matrix()


@check(is_hyperbolic)
def picture(lattice, twin, budget):
    if hash(gram_of(lattice)) % 20 == 0:
        assert lattice.plot(**budget).axes
