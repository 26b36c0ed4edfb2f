"""The classes and the steps of a walk as plain data. The format is described in docs/runs.md."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..linear.matrices import freeze
from ..linear.packing import Packed, as_text, from_text, pack
from .tiles import Tiling
from .walk import Step, Walk

Part = dict[str, Any]


def dump_walk(walk: Walk, since: tuple[int, int] | None = None) -> Part:
    """With an earlier ``extent``, only what has come since."""
    classes, steps = walk.classes[since[0] if since else 0 :], walk.steps[since[1] if since else 0 :]
    if not classes and not since:
        return {"seeds": [walk.tiling.first.seed], "walls": [None], "matrices": [], "steps": [], "finished": 0}
    numbers = {matrix: number for number, matrix in enumerate(dict.fromkeys(step[3] for step in steps))}
    # The other tiles need no walls to be told apart, and get them only when their turn comes.
    walls = [each.packed_walls if walk.tiling.matches_by_walls else None for each in classes]
    return {
        "seeds": [each.seed for each in classes],
        "walls": [each and as_text(each) for each in walls],
        "matrices": list(map(as_text, numbers)),
        "steps": [(source, as_text(wall), target, numbers[matrix]) for source, wall, target, matrix in steps],
        "finished": walk.finished_classes,
    }


def _steps(part: Part) -> Iterator[Step]:
    if "crossings" in part:  # Versions 1 and 2 write out each wall and each matrix.
        for source, wall, target, matrix in part["crossings"]:
            yield source, pack(freeze([wall])), target, pack(freeze(matrix))
        return
    matrices = list(map(from_text, part["matrices"]))
    for source, wall, target, number in part["steps"]:
        yield source, from_text(wall), target, matrices[number]


def _tiles(part: Part) -> Iterator[tuple[tuple[int, ...], Packed | None]]:
    for seed, walls in zip(part["seeds"], part.get("walls", [None] * len(part["seeds"])), strict=True):
        yield tuple(seed), walls and from_text(walls)


def load_walk(tiling: Tiling, first: Part) -> Walk:
    """Under ``later``, the first part may have a list of those that followed it."""
    parts = [first, *first.get("later", ())]
    tiles = [tile for part in parts for tile in _tiles(part)]
    return Walk(tiling).restore(tiles, (step for part in parts for step in _steps(part)), parts[-1]["finished"])
