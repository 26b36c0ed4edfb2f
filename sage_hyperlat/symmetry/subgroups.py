"""Subgroups of finite index in O(L), given by a condition on the action on the discriminant group."""

from __future__ import annotations

from ..forms.configurations import Configuration
from ..forms.discriminant import DiscriminantGroup
from ..forms.matrices import Matrix, Rows, Vector


class Subgroup:
    """The whole group. Subclasses narrow it."""

    def accepts(self, matrix: Matrix) -> bool:
        return True

    def colours(self, vectors: Rows) -> list[Vector]:
        """Invariants of the vectors under the subgroup, to prune searches."""
        return [()] * len(vectors)

    def configuration(self, gram: Matrix, *parts: Rows) -> Configuration:
        """The vectors of all the parts, with colours that keep the parts apart."""
        vectors = [x for part in parts for x in part]
        numbers = [number for number, part in enumerate(parts) for _ in part]
        return Configuration(gram, vectors, [(n, *colour) for n, colour in zip(numbers, self.colours(vectors))])


WHOLE_GROUP = Subgroup()


class KeepingClasses(Subgroup):
    """The isometries that keep a subset of the discriminant group."""

    def __init__(self, group: DiscriminantGroup, classes: frozenset[Vector]) -> None:
        self.group, self.classes = group, classes

    def accepts(self, matrix: Matrix) -> bool:
        return self.classes.issuperset(self.group.images(list(self.classes), self.group.action(matrix)))


class ActingAs(Subgroup):
    """The isometries whose action on the discriminant group lies in a small, listed group."""

    def __init__(self, group: DiscriminantGroup, actions: list[Matrix]) -> None:
        self.group, self.actions = group, actions

    def accepts(self, matrix: Matrix) -> bool:
        return self.group.action(matrix) in self.actions

    def colours(self, vectors: Rows) -> list[Vector]:
        classes = self.group.classes_of_lines(vectors)
        return [min(images) for images in zip(*(self.group.images(classes, action) for action in self.actions))]
