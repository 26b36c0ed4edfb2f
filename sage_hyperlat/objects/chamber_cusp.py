"""Cusps, as users hold them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._pickling import Stored
from ..forms.isotropic import cusp_shape
from ..forms.roots import ade_type, type_name
from ..linear.matrices import Rows, Vector
from ..orbits.choice import cusp_orbits
from ..runs.guards import public
from .inner.attributes import allow_calls
from .inner.conversion import sage_vector
from .inner.core import PlacedEngine, core_of

if TYPE_CHECKING:
    from .lattice import Lattice


@public
@dataclass(frozen=True, repr=False)
class ChamberCusp(Stored):
    """A primitive isotropic vector v in the closure of the Weyl chamber.

    The attributes are ``vector``, ``divisibility``, ``quotient`` (the lattice v^perp/v), ``simple_roots``
    (in the basis of ``quotient``), ``root_type``, and ``free_rank``, the rank of the stabiliser of v.

    EXAMPLES::

        sage: cusp, = HyperbolicLattice("U + A2").cusps(); cusp.root_type, cusp.free_rank
        ('A2', 0)
        sage: cusp.quotient.determinant()
        3
    """

    vector: Any
    divisibility: int
    quotient: Any
    simple_roots: tuple[Any, ...]
    root_type: str
    free_rank: int

    def __post_init__(self) -> None:
        allow_calls(self)

    def __repr__(self) -> str:
        return (
            f"Cusp {self.vector} of divisibility {self.divisibility}, "
            f"with roots {self.root_type} and free rank {self.free_rank}"
        )


def make_cusp(lattice: Lattice, vector: Vector) -> ChamberCusp:
    from .lattice import lattice_from  # Lattices and cusps return each other.

    shape = cusp_shape(core_of(lattice).gram, vector)
    roots = type_name(ade_type(shape.quotient, shape.simple_roots))
    simple = tuple(map(sage_vector, shape.simple_roots))
    return ChamberCusp(
        sage_vector(vector), shape.divisibility, lattice_from(shape.quotient), simple, roots, shape.free_rank
    )


def make_cusps(lattice: Lattice, vectors: Rows) -> list[ChamberCusp]:
    cusps = [make_cusp(lattice, tuple(vector)) for vector in vectors]
    return sorted(cusps, key=lambda cusp: (cusp.divisibility, cusp.free_rank, cusp.root_type))


def cusps_of(lattice: Lattice, placed: PlacedEngine, method: str) -> list[ChamberCusp]:
    """One from each orbit of the whole group that the engine is asked for."""
    return make_cusps(lattice, placed.form.vectors(cusp_orbits(placed.engine, method)))
