"""Subgroups of finite index in O(L), given by a condition on the action on the discriminant group."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ..forms.discriminant import DiscriminantGroup
from ..linear.configurations import Configuration
from ..linear.matrices import Matrix, Rows, Vector, identity, inverse, multiply
from ..linear.packing import Packed, unpack

_MAX_LISTED_GROUP = 200_000
_MAX_REFINED_GROUP = 1500


@lru_cache(maxsize=2)
def element_kinds(group: DiscriminantGroup) -> dict[Vector, int] | None:
    """A partition of the discriminant group that each of its isometries keeps; None if the group is too large."""
    if group.size > _MAX_LISTED_GROUP:
        return None
    elements = list(group)
    invariants: list[object] = [(group.order(x), group.value(x)) for x in elements]
    if len(group.orders) > 1 and group.size <= _MAX_REFINED_GROUP:
        numbers = np.array(_numbered(invariants))
        coordinates = np.array(elements)
        products = np.array([[entry % group.exponent for entry in row] for row in group.products])
        pairings = coordinates @ products @ coordinates.T % group.exponent  # All below size^3: no overflow.
        rows = np.sort(pairings + group.exponent * numbers, axis=1)
        invariants = [(own, row.tobytes()) for own, row in zip(invariants, rows)]
    return dict(zip(elements, _numbered(invariants)))


def _numbered(values: list[object]) -> list[int]:
    numbers: dict[object, int] = {}
    return [numbers.setdefault(value, len(numbers)) for value in values]


class Subgroup:
    """The whole group. Subclasses narrow it."""

    has_colours = False

    def accepts(self, matrix: Matrix) -> bool:
        return True

    def keeps(self, group: DiscriminantGroup, classes: frozenset[Vector]) -> bool:
        """Whether the subgroup is seen to keep a subset of the discriminant group."""
        kinds = element_kinds(group)
        if kinds is None:
            return False
        present = {kinds[x] for x in classes}
        return sum(kind in present for kind in kinds.values()) == len(classes)

    def generators_within(self, generators: list[Matrix]) -> list[Matrix]:
        """Generators of the subgroup's intersection with a group in which it has small index, by Schreier."""
        if all(map(self.accepts, generators)):
            return generators
        one = identity(len(generators[0]))
        cosets, found = [(one, one)], {}
        for representative, _ in cosets:
            for generator in generators:
                moved = multiply(representative, generator)
                quotients = (multiply(moved, back) for _, back in cosets)
                if (inside := next(filter(self.accepts, quotients), None)) is None:
                    cosets.append((moved, inverse(moved)))
                elif inside != one and inverse(inside) not in found:
                    found[inside] = True
        return list(found)

    def colours(self, vectors: Rows) -> list[Vector]:
        """Invariants of the vectors under the subgroup, to prune searches."""
        return [()] * len(vectors)

    def configuration(self, gram: Matrix, *parts: Rows) -> Configuration:
        return Configuration.of_parts(gram, parts, self.colours([x for part in parts for x in part]))

    def packed_configuration(self, gram: Matrix, vectors: Packed) -> Configuration:
        if isinstance(vectors, bytes) and not self.has_colours:
            return Configuration(gram, vectors)
        return Configuration(gram, rows := unpack(vectors, len(gram)), self.colours(rows))


WHOLE_GROUP = Subgroup()


class KeepingClasses(Subgroup):
    """The elements of ``parent`` that keep a subset of the discriminant group."""

    def __init__(self, parent: Subgroup, group: DiscriminantGroup, classes: frozenset[Vector]) -> None:
        self.parent, self.group, self.classes, self.has_colours = parent, group, classes, parent.has_colours
        self._keeps = lru_cache(maxsize=4096)(lambda action: classes.issuperset(group.images(list(classes), action)))

    def accepts(self, matrix: Matrix) -> bool:
        return self._keeps(self.group.action(matrix)) and self.parent.accepts(matrix)

    def colours(self, vectors: Rows) -> list[Vector]:
        return self.parent.colours(vectors)


class ActingAs(Subgroup):
    """The isometries whose action on the discriminant group lies in a small, listed group."""

    has_colours = True

    def __init__(self, group: DiscriminantGroup, actions: list[Matrix]) -> None:
        self.group, self.actions = group, actions
        self._least_image = lru_cache(maxsize=1 << 14)(lambda x: min(group.images([x], each)[0] for each in actions))

    def accepts(self, matrix: Matrix) -> bool:
        return self.group.action(matrix) in self.actions

    def keeps(self, group: DiscriminantGroup, classes: frozenset[Vector]) -> bool:
        return all(classes.issuperset(group.images(list(classes), action)) for action in self.actions)

    def colours(self, vectors: Rows) -> list[Vector]:
        classes = self.group.classes_of_lines(vectors)
        return list(map(self._least_image, classes))
