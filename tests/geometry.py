"""Checks of a K3 surface and of words in a symmetry group, which the tests and the sweep share."""

from math import prod

from sage.matrix.constructor import matrix
from sage.modules.free_module_element import vector


def check_fibration(surface, fibration):
    gram, f, h = surface.picard_lattice().gram_matrix(), fibration.fiber_class, surface.ample_class()
    fibres, sections = fibration.fiber_components(), fibration.sections()
    curves = [curve for fibre in fibres for curve, _ in fibre]
    assert all(sum(m * curve for curve, m in fibre) == f for fibre in fibres)
    assert all(c * gram * c == -2 and c * gram * h > 0 for c in curves + sections)
    assert all(s * gram * f == 1 and all(s * gram * c >= 0 for c in curves) for s in sections)
    # The determinant formula of Shioda and Tate. A fibre has as many simple components as its determinant.
    roots = prod(sum(m == 1 for _, m in fibre) for fibre in fibres) * fibration.multisection_index**2
    assert roots * fibration.height_matrix().det() == abs(gram.det()) * prod(fibration.torsion) ** 2
    translations = fibration.translations()
    assert all(f * g == f and surface.is_automorphism(g) for g in translations)
    assert [sections[0] * g for g in translations] == sections[1:] if sections else not fibration.has_section
    assert all((g**n).is_one() for g, n in zip(translations[fibration.mordell_weil_rank :], fibration.torsion))
    for i, section in enumerate(sections[1 : 1 + fibration.mordell_weil_rank]):
        assert 0 < fibration.height_matrix()[i, i] <= 4 + 2 * section * gram * sections[0]


def check_classes(surface, rng):
    lattice, h = surface.picard_lattice(), surface.ample_class()
    gram, basis = lattice.gram_matrix(), matrix(lattice._core.reduced.basis)
    v = vector([rng.randint(-2, 2) for _ in h]) * basis
    assert not (surface.is_effective(v) and surface.is_effective(-v)) or v == 0
    while v * gram * v < 0 or v * gram * h <= 0:
        v += h
    w, g = surface.nef_representative(v)
    curves = surface.nef_reflections(v)
    assert v * g == w and surface.is_nef(w) and surface.is_ample(w + h) and surface.is_nef(v) == (not curves)
    for curve in curves:
        v *= lattice.reflection(curve)
    assert v == w and surface.preserves_ample_cone(g) == g.is_one()
    assert surface.is_effective(sum((rng.randint(1, 3) * curve for curve in curves[:4]), 0 * h))


def value(generators, word):
    return prod((generators[i].matrix() ** e for i, e in word), start=1)


def check_words(group, rng, length=20):
    generators, presentation = group.gens(), group.presentation()
    assert presentation.ngens() == len(generators)
    for relator in presentation.relations():
        assert value(generators, [(abs(x) - 1, x // abs(x)) for x in relator.Tietze()]) == 1
    if generators:
        g = value(generators, [(rng.randrange(len(generators)), rng.choice((1, -1))) for _ in range(length)])
        assert value(generators, group.word(g)) == g
    return presentation
