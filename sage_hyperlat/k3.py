"""Complex K3 surfaces with a given Picard lattice, through the Torelli theorem."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ._guards import budgeted, public
from ._pickling import Stored
from ._tables import Table
from .catalog.analysis import Analysis, analyze
from .cusps import ChamberCusp
from .errors import EmbeddingError, LimitError
from .forms.configurations import orbit
from .forms.definite import DefiniteClass
from .forms.discriminant import DiscriminantGroup
from .forms.gluing import embedding_obstruction, unimodular_complement
from .forms.matrices import Matrix, apply, determinant, elementary_divisors, freeze, identity, multiply, rescale
from .groups import CUSP_METHODS, SymmetryGroup, checked_ample, walked
from .lattice import Lattice, as_hyperbolic
from .orbits.choice import cusp_orbits
from .symmetry import engines
from .symmetry.group_type import SymmetryType
from .symmetry.subgroups import ActingAs

K3_SIGNATURE = (3, 19)


@public
class K3AutomorphismGroup(SymmetryGroup):
    """The action of Aut(X) on the Picard lattice, with the methods of :class:`SymmetryGroup`.

    ``is_whole()`` and ``index()`` compare it with the image of Aut(X) in O(L), not with the larger Aut(D_L).

    EXAMPLES::

        sage: K3Surface("U + D4").automorphism_group()
        Automorphism group of the K3 surface of U + D4: finite, of order 1
        sage: _.subgroup_description()
        'the whole image of Aut(X) in O(L)'
    """

    _title = "Automorphism group of the K3 surface"
    _whole = "the whole image of Aut(X) in O(L)"

    def _latex_(self) -> str:
        return rf"\mathrm{{Aut}}(X_{{{self._lattice._latex_()}}})"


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


def _fibration(cusp: ChamberCusp) -> EllipticFibration:
    torsion = tuple(order for order in elementary_divisors(freeze(cusp.simple_roots)) if order > 1)
    index = cusp.divisibility
    return EllipticFibration(cusp.vector, cusp.root_type, cusp.free_rank, torsion, index == 1, index, cusp.quotient)


def hodge_actions(gram: Matrix, group: DiscriminantGroup) -> list[Matrix]:
    """How each Hodge isometry of the transcendental lattice T acts on the discriminant group.

    For a very general surface they are 1 and -1. In rank 20, T is a definite plane, and they are its rotations.
    """
    signs = [group.action(rescale(sign, identity(len(gram)))) for sign in (1, -1)]
    if len(gram) < 20:
        return signs
    plane, glue = unimodular_complement(gram, K3_SIGNATURE)
    generators = DefiniteClass(plane).automorphisms().generators
    rotations = [g for g in orbit(identity(2), lambda x: [multiply(x, g) for g in generators]) if determinant(g) == 1]
    if len(rotations) == 2:
        return signs
    other = DiscriminantGroup(plane)
    partners = other.classes_of_forms(glue)
    elements = list(group)
    back = dict(zip(other.images(elements, partners), elements))
    return [tuple(back[x] for x in other.images(partners, other.action(g))) for g in rotations]


@public
class K3Surface(Stored):
    """The very general complex K3 surface with a given Picard lattice.

    INPUT:

    - ``L`` -- an even hyperbolic lattice with a primitive embedding in the K3 lattice
    - ``ample`` -- optional ample class, in the basis of L; it decides which curves are effective

    EXAMPLES::

        sage: X = K3Surface([[0, 2, 2], [2, 0, 2], [2, 2, 0]], ample=(1, 1, 1))  # Wehler's surface
        sage: X.rational_curves(), len(X.elliptic_fibrations())
        ([], 3)
        sage: a, b, c = X.automorphism_group().gens(); X.automorphism_group().entropy(a * b * c)
        log(9 + 4*sqrt(5))
    """

    def __init__(self, L: Any, ample: Any = None) -> None:
        self._lattice = as_hyperbolic(L)
        self._lattice._require_even("a K3 surface")
        if (reason := embedding_obstruction(self._lattice._plain_gram, K3_SIGNATURE)) is not None:
            raise EmbeddingError(
                f"the lattice is the Picard lattice of no complex K3 surface. It has no primitive embedding in "
                f"the K3 lattice: {reason}."
            )
        self._ample = None if ample is None else checked_ample(self._lattice._plain_gram, ample)

    @cached_property
    def _hodge(self) -> ActingAs:
        gram = self._lattice._small_form[0]
        group = DiscriminantGroup(gram)
        return ActingAs(group, hodge_actions(gram, group))

    @cached_property
    def _group(self) -> K3AutomorphismGroup:
        gram, basis = self._lattice._small_form
        engine = engines.prepare(gram, "auto", self._hodge)
        group = K3AutomorphismGroup(self._lattice, engine, basis, apply(engine.symmetries.ample, basis))
        return group if self._ample is None else group._with_ample(self._ample)

    def picard_lattice(self) -> Lattice:
        """Return the Picard lattice.

        EXAMPLES::

            sage: K3Surface("U + E8").picard_lattice().rank()
            10
        """
        return self._lattice

    def ample_class(self) -> Any:
        """Return the ample class that was given or chosen.

        EXAMPLES::

            sage: K3Surface("U", ample=(1, 2)).ample_class()
            (1, 2)
        """
        return self._group.ample_vector()

    def automorphism_group(
        self, *, max_chambers: Any = None, max_seconds: Any = None, progress: bool | None = None
    ) -> K3AutomorphismGroup:
        """Return the image of Aut(X) in O(L), with the options of :meth:`SymmetryGroup.resume`.

        These are the symmetries that act as +-1 on the discriminant group; in rank 20, as a rotation of the
        transcendental lattice does. :meth:`kernel_order` counts the automorphisms that the image misses.

        EXAMPLES::

            sage: K3Surface("U + A2").automorphism_group().order()
            2
        """
        return walked(lambda: self._group, max_chambers, max_seconds, progress)

    def kernel_order(self) -> int:
        """Return the number of automorphisms that act trivially on the Picard lattice.

        EXAMPLES::

            sage: K3Surface("U").kernel_order(), K3Surface("U + 2E8 + A2").kernel_order()
            (2, 3)
        """
        return self._hodge.actions.count(self._hodge.group.action(identity(self._lattice.rank())))

    @cached_property
    def _analysis(self) -> Analysis:
        return analyze(self._lattice)

    @budgeted("finding the type")
    def analysis(self) -> Analysis:
        """Return the :class:`Analysis` of the Picard lattice, which says whether it was looked up or computed.

        Aut(X) has finite index in the symmetry group, up to a finite kernel, and so has the same type.

        EXAMPLES::

            sage: K3Surface("U + [-4]").analysis().source, K3Surface("U(3)").analysis().source
            ('catalog', 'computed')
        """
        return self._analysis

    @budgeted("finding the type")
    def has_finite_automorphism_group(self) -> bool:
        """Return whether Aut(X) is finite.

        EXAMPLES::

            sage: K3Surface("U + 2E8 + A1").has_finite_automorphism_group()
            True
        """
        return self._analysis.type is SymmetryType.FINITE

    @budgeted("finding the type")
    def is_virtually_abelian(self) -> bool:
        """Return whether Aut(X) has an abelian subgroup of finite index.

        EXAMPLES::

            sage: K3Surface("U + 2E8 + A2").is_virtually_abelian()
            False
        """
        return self._analysis.type is not SymmetryType.NON_ELEMENTARY

    @budgeted("finding the type")
    def abelian_rank(self) -> int | None:
        """Return the rank of an abelian subgroup of finite index in Aut(X), or ``None`` if there is none.

        EXAMPLES::

            sage: K3Surface("U + E8(2)").abelian_rank()
            8
        """
        return self._analysis.abelian_rank

    @budgeted("finding the curves")
    def rational_curves(self) -> list[Any]:
        """Return the class of one smooth rational curve from each orbit of Aut(X).

        EXAMPLES::

            sage: len(K3Surface("U + D4").rational_curves())
            6
        """
        return self._whole_group().simple_root_orbits()

    @budgeted("finding the fibrations")
    def elliptic_fibrations(self, method: str = "auto") -> list[EllipticFibration]:
        """Return one :class:`EllipticFibration` from each orbit of Aut(X).

        INPUT:

        - ``method`` -- ``"counting"``, which needs no generators of Aut(X); ``"walk"``; or ``"auto"`` for the faster

        EXAMPLES::

            sage: sorted(f.root_type for f in K3Surface("U + 2E8 + A2").elliptic_fibrations())
            ['2E8+A2', '3E6', 'A11+D7', 'A17', 'D10+E7', 'D16+A2']
        """
        engines.check_method(method, CUSP_METHODS)
        return [_fibration(cusp) for cusp in self._group._cusps(cusp_orbits(self._group._engine, method))]

    def _whole_group(self) -> K3AutomorphismGroup:
        if not self._group._engine.started().finished().is_whole:
            raise LimitError("no tiling was found that all automorphisms keep, so their orbits are not known")
        return self._group

    def __repr__(self) -> str:
        return f"K3 surface with Picard lattice {self._lattice._short_name()}"

    def _repr_html_(self) -> str:
        rows = [["Picard lattice", self._lattice], ["Picard number", self._lattice.rank()]]
        return Table([], rows, "K3 surface").to_html()

    def _latex_(self) -> str:
        return rf"X_{{{self._lattice._latex_()}}}"

    def _state(self) -> dict[str, Any]:
        return {"L": self._lattice, "ample": self._ample}
