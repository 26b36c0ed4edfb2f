"""From the symmetries that keep Borcherds' tiling to all of them.

An isometry s of the discriminant group changes the gluing, and so the tiling. A congruence from one of our
tiles to one of the new tiling acts as s, up to what keeps our tiling. If these congruences and the walk's
group act as the whole orthogonal group of the discriminant form, they generate all of Aut(D).
"""

from __future__ import annotations

from typing import NamedTuple

from ..forms.actions import ActionGroup
from ..forms.gluing import Complement, isometry_generators
from ..forms.matrices import Matrix, multiply
from .borcherds import BorcherdsTiling
from .embedding import Embedding
from .walk import Walk

MAX_GROUP_SIZE = 4096


class Completion(NamedTuple):
    """The generators that the walk's group lacks, and its index in Aut(D)."""

    generators: list[Matrix]
    group_index: int


def _congruence(walk: Walk, own: Embedding, action: Matrix) -> Matrix | None:
    group = own.group
    other = Embedding(own.gram, Complement(own.complement.gram, multiply(action, own.complement.glue)), group)
    shape = BorcherdsTiling(other, inside=(walk.classes[0].tile.walls, walk.tiling.ample)).first.configuration

    def moves_the_tiling(matrix: Matrix) -> bool:
        return other.classes.issuperset(group.images(list(own.classes), group.action(matrix)))

    congruences = (each.tile.configuration.isometry(shape, moves_the_tiling) for each in walk.classes)
    return next(filter(None, congruences), None)


def complete_to_whole_group(walk: Walk) -> Completion | None:
    """For a complete walk. None for an odd lattice, a large discriminant group, or an isometry that does not lift."""
    if not isinstance(walk.tiling, BorcherdsTiling):
        return None
    embedding = walk.tiling.embedding
    group = embedding.group
    if group.size > MAX_GROUP_SIZE:
        return None

    def order(actions: list[Matrix]) -> int:
        return ActionGroup(group.orders, dict.fromkeys(actions)).order()

    wanted = isometry_generators(group)
    actions, added = [group.action(g) for g in walk.generators], []
    whole, part = order(wanted), order(actions)
    for action in reversed(wanted):
        if order(actions) == whole:
            break
        if (matrix := _congruence(walk, embedding, action)) is None:
            return None
        added.append(matrix)
        actions.append(group.action(matrix))
    return Completion(added, whole // part) if order(actions) == whole else None
