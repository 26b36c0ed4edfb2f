"""The choice between counting the cusps and reading them off a walk."""

from __future__ import annotations

from ..errors import LimitError
from ..forms.matrices import Vector, is_even
from ..symmetry import engines
from ..symmetry.chambers import WeylChamber
from ..symmetry.cusp_classes import inequivalent_cusps
from ..symmetry.engines import Engine
from ..symmetry.results import Symmetries
from ..symmetry.subgroups import ActingAs
from .cusps import counted_cusps, counted_cusps_of_subgroup

_LAST_RANK_WITH_LISTED_RAYS = 6


def _counted(symmetries: Symmetries) -> list[Vector]:
    chamber, wanted = WeylChamber(symmetries.gram, symmetries.ample), symmetries.wanted
    if isinstance(wanted, ActingAs):
        return counted_cusps_of_subgroup(chamber, wanted.group, wanted.actions)
    return counted_cusps(chamber)


def _walked(engine: Engine) -> list[Vector]:
    symmetries = engine.started().finished()
    if symmetries.is_whole:
        return symmetries.cusps()
    if isinstance(symmetries.wanted, ActingAs):
        raise LimitError('no tiling was found that all automorphisms keep. Use method="counting".')
    if is_even(symmetries.gram):
        return inequivalent_cusps(symmetries.gram, symmetries.cusps())
    return engines.start_voronoi(symmetries.gram).finished().cusps()


def cusp_orbits(engine: Engine, method: str) -> list[Vector]:
    """One cusp of the chamber from each orbit of the whole group that the engine is asked for.

    ``method`` is "counting", "walk" or "auto". Counting is the faster unless a walk has listed the rays already.
    Up to rank 2 there is nothing to count.
    """
    symmetries, n = engine.symmetries, len(engine.symmetries.gram)
    is_listed = symmetries.is_whole and n <= _LAST_RANK_WITH_LISTED_RAYS
    if n <= 2 or method == "walk" or (method == "auto" and is_listed):
        return _walked(engine)
    return _counted(symmetries)
