"""Isometries and automorphisms of positive definite forms."""

from __future__ import annotations

from functools import cached_property

from .configurations import Configuration, FiniteGroup, characteristic_vectors, orbit
from .discriminant import DiscriminantGroup
from .enumeration import Ellipsoids
from .matrices import (
    Matrix,
    Rows,
    Vector,
    columns_of,
    combine,
    determinant,
    identity,
    inverse,
    multiply,
    reflection,
    rescale,
    restrict,
    scaled_inverse,
    span,
    squares,
    to_pari,
    transpose,
)
from .reduction import lll
from .roots import ade_type, connected_components, root_system, weyl_group_order

_FEW_VECTORS = 3000
_MAX_PARI_ENTRY = 1 << 20
_MANY_COMPONENTS = 8
_MOST_GLUE_WORDS = 1 << 14


def glue_words(gram: Matrix, simple: Matrix) -> list[Vector]:
    """Canonical vectors for the shortest words of the glue code of a root system with many components.

    Without them, matching 24A1 would try most orders of its roots before the glue ruled any out. A word is
    a class of dual vectors of the roots, and has one representative that is a sum of minuscule weights.
    """
    products = restrict(gram, simple)
    components = connected_components(products)
    if len(components) < _MANY_COMPONENTS:
        return []
    dual, forms = scaled_inverse(products)[0], multiply(gram, transpose(simple))
    group = DiscriminantGroup(products)
    generators = dict.fromkeys(group.classes_of_forms(forms))
    if group.size // determinant(span([*products, *forms])) > _MOST_GLUE_WORDS:
        return []
    classes = orbit(group.zero, lambda x: [group.reduce(combine(1, x, 1, g)) for g in generators])
    words = [[0] * len(simple) for _ in classes]
    for component in components:
        own = DiscriminantGroup([[products[i][j] for j in component] for i in component])
        weights = zip(component, own.classes_of_forms(identity(len(component))))
        shortest = {weight: node for node, weight in sorted(weights, key=lambda pair: dual[pair[0]][pair[0]])}
        restricted = multiply(classes, [[form[j] for j in component] for form in group.forms])
        for word, weight in zip(words, own.classes_of_forms(restricted)):
            if any(weight):
                word[shortest[weight]] = 1
    norms = squares(dual, words[1:])
    least = max(norms, default=0)
    chosen = [word for word, norm in zip(words[1:], norms) if norm == least]
    return list(multiply(multiply(chosen, rescale(2, dual)), simple)) if len(chosen) <= _FEW_VECTORS else []


class DefiniteClass:
    """PARI's Plesken-Souvignier algorithm lists all vectors up to the longest one of a basis.

    That is hopeless for a skewed lattice such as diag(1, 1, 10^12), and slow for one with many roots.
    Those are matched by their simple roots and characteristic vectors instead.
    """

    def __init__(self, positive: Rows) -> None:
        self.basis = lll(positive)
        self.gram = restrict(positive, self.basis)
        self._negative = rescale(-1, self.gram)

    @cached_property
    def simple_roots(self) -> Matrix:
        return root_system(self._negative).simple

    @cached_property
    def _characteristic(self) -> list[Vector]:
        return characteristic_vectors(self._negative, self.simple_roots)

    @cached_property
    def invariant(self) -> tuple[object, ...]:
        if len(self._characteristic) <= _FEW_VECTORS:
            shape = self._configuration.invariant
        else:
            shape = min(squares(self.gram, self._characteristic[:_FEW_VECTORS]))
        return *ade_type(self._negative, self.simple_roots), len(self._characteristic), shape

    @cached_property
    def _configuration(self) -> Configuration:
        parts = [self.simple_roots, self._characteristic, glue_words(self._negative, self.simple_roots)]
        return Configuration.of_parts(self._negative, parts)

    @cached_property
    def _suits_pari(self) -> bool:
        longest = max(row[i] for i, row in enumerate(self.gram))
        if longest > _MAX_PARI_ENTRY:
            return False
        if Ellipsoids(self.gram).search(longest, self.gram, 1, longest, 100 * _FEW_VECTORS, _FEW_VECTORS)[1]:
            return len(self.gram) <= 8 or not self.simple_roots
        return len(self._characteristic) > _FEW_VECTORS

    def isometry(self, other: DefiniteClass) -> Matrix | None:
        """T with T * own * T^T == other, in the bases given. The determinants must agree."""
        if self._suits_pari and other._suits_pari:
            found = to_pari(other.gram).qfisom(to_pari(self.gram))
            change = columns_of(found) if found.type() == "t_MAT" else None
        elif self.invariant == other.invariant:
            change = other._configuration.isometry(self._configuration)
        else:
            change = None
        return None if change is None else multiply(multiply(inverse(other.basis), change), self.basis)

    def automorphisms(self) -> FiniteGroup:
        if self._suits_pari:
            order, matrices = to_pari(self.gram).qfauto()
            generators, order = [columns_of(g) for g in matrices], int(order)
        else:
            generators, order = self._configuration.automorphisms()
            generators += [g for root in self.simple_roots if (g := reflection(self.gram, root))]
            order *= weyl_group_order(ade_type(self._negative, self.simple_roots))
        back = inverse(self.basis)
        return FiniteGroup([multiply(multiply(back, g), self.basis) for g in generators], order)
