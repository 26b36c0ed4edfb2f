"""Elliptic fibrations, as users hold them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._pickling import Stored
from ..linear.matrices import elementary_divisors, freeze
from ..objects.chamber_cusp import ChamberCusp
from ..objects.lattice import Lattice
from ..runs.guards import public


@public
@dataclass(frozen=True, repr=False)
class EllipticFibration(Stored):
    """A fibration in curves of genus 1.

    The attributes are ``fiber_class``, ``root_type`` (of the reducible fibres), ``mordell_weil_rank``,
    ``torsion`` (the orders of its cyclic factors), ``has_section``, ``multisection_index`` and ``frame``, the
    lattice f^perp/f. Without a section, rank and torsion are those of the Jacobian fibration.

    EXAMPLES::

        sage: K3Surface("U + E8").elliptic_fibrations()
        [Elliptic fibration with a section, root type E8 and Mordell-Weil group 0]
    """

    fiber_class: Any
    root_type: str
    mordell_weil_rank: int
    torsion: tuple[int, ...]
    has_section: bool
    multisection_index: int
    frame: Lattice

    def __repr__(self) -> str:
        rank = self.mordell_weil_rank
        factors = ["Z" if rank == 1 else f"Z^{rank}"] * bool(rank) + [f"Z/{order}" for order in self.torsion]
        section = "a section" if self.has_section else f"no section (index {self.multisection_index})"
        return (
            f"Elliptic fibration with {section}, root type {self.root_type} "
            f"and Mordell-Weil group {' x '.join(factors) or 0}"
        )


def fibration_at(cusp: ChamberCusp) -> EllipticFibration:
    torsion = tuple(order for order in elementary_divisors(freeze(cusp.simple_roots)) if order > 1)
    index = cusp.divisibility
    return EllipticFibration(cusp.vector, cusp.root_type, cusp.free_rank, torsion, index == 1, index, cusp.quotient)
