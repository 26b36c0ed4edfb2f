"""Complex K3 surfaces with a given Picard lattice, through the Torelli theorem."""

from __future__ import annotations

import os
from concurrent.futures import Executor
from functools import cached_property
from typing import Any

from .._pickling import Stored
from ..catalog.analysis import Analysis, analyze
from ..errors import EmbeddingError
from ..forms.discriminant import DiscriminantGroup
from ..forms.gluing import embedding_obstruction
from ..linear.matrices import identity
from ..objects.chamber_cusp import cusps_of
from ..objects.inner.conversion import checked_ample, gram_of
from ..objects.inner.core import PlacedEngine, core_of
from ..objects.inner.walking import WalkOptions, walked
from ..objects.lattice import Lattice, as_hyperbolic
from ..objects.symmetry_group import CUSP_METHODS, SymmetryGroup
from ..runs.guards import budgeted, public
from ..symmetry import engines
from ..symmetry.group_type import SymmetryType
from ..symmetry.subgroups import ActingAs
from ..text.tables import Table
from .elliptic_fibration import EllipticFibration, fibration_at
from .hodge import K3_SIGNATURE, hodge_actions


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
        core_of(self._lattice).require_even("a K3 surface")
        if (reason := embedding_obstruction(gram_of(self._lattice), K3_SIGNATURE)) is not None:
            raise EmbeddingError(
                f"the lattice is the Picard lattice of no complex K3 surface. It has no primitive embedding in "
                f"the K3 lattice: {reason}."
            )
        self._ample = None if ample is None else checked_ample(gram_of(self._lattice), ample)

    @cached_property
    def _hodge(self) -> ActingAs:
        gram = core_of(self._lattice).reduced.gram
        group = DiscriminantGroup(gram)
        return ActingAs(group, hodge_actions(gram, group))

    @cached_property
    def _placed(self) -> PlacedEngine:
        form = core_of(self._lattice).reduced
        placed = PlacedEngine(engines.prepare(form.gram, "auto", self._hodge), form)
        # The engine's own ample vector may change when it starts, and that of the surface must not.
        return PlacedEngine(placed.engine, form, placed.ample) if self._ample is None else placed.around(self._ample)

    @cached_property
    def _group(self) -> K3AutomorphismGroup:
        return K3AutomorphismGroup(self._lattice, self._placed)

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
        self,
        *,
        max_chambers: Any = None,
        max_seconds: Any = None,
        progress: bool | None = None,
        jobs: Any = None,
        executor: Executor | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> K3AutomorphismGroup:
        """Return the image of Aut(X) in O(L), with the options of :meth:`SymmetryGroup.resume`.

        These are the symmetries that act as +-1 on the discriminant group; in rank 20, as a rotation of the
        transcendental lattice does. :meth:`kernel_order` counts the automorphisms that the image misses.

        ALGORITHM: The Torelli theorem, and a walk. See "K3 surfaces" in docs/methods.md.

        EXAMPLES::

            sage: K3Surface("U + A2").automorphism_group().order()
            2
        """
        about = {"gram": gram_of(self._lattice), "k3": True, "method": "auto"}
        placed = walked(
            lambda: self._placed, WalkOptions(max_chambers, max_seconds, progress, jobs, executor, checkpoint), about
        )
        if placed is not self._placed:  # It was read from the checkpoint.
            self._placed, self._group = placed, K3AutomorphismGroup(self._lattice, placed)
        return self._group

    def kernel_order(self) -> int:
        """Return the number of automorphisms that act trivially on the Picard lattice.

        ALGORITHM: The Hodge isometries that act trivially on the discriminant group are counted. See "K3 surfaces" in
        docs/methods.md.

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

        ALGORITHM: They are the simple roots. See "K3 surfaces" in docs/methods.md.

        EXAMPLES::

            sage: len(K3Surface("U + D4").rational_curves())
            6
        """
        self._placed.engine.started().finished()
        return self._group.simple_root_orbits()

    @budgeted("finding the fibrations")
    def elliptic_fibrations(self, method: str = "auto") -> list[EllipticFibration]:
        """Return one :class:`EllipticFibration` from each orbit of Aut(X).

        INPUT:

        - ``method`` -- ``"counting"``, which needs no generators of Aut(X); ``"walk"``; or ``"auto"`` for the faster

        ALGORITHM: Double cosets in the orthogonal group of the discriminant form. See "Counting cusps" in
        docs/methods.md.

        EXAMPLES::

            sage: sorted(f.root_type for f in K3Surface("U + 2E8 + A2").elliptic_fibrations())
            ['2E8+A2', '3E6', 'A11+D7', 'A17', 'D10+E7', 'D16+A2']
        """
        engines.check_method(method, CUSP_METHODS)
        return [fibration_at(cusp) for cusp in cusps_of(self._lattice, self._placed, method)]

    def __repr__(self) -> str:
        return f"K3 surface with Picard lattice {core_of(self._lattice).short_name()}"

    def _repr_html_(self) -> str:
        rows = [["Picard lattice", self._lattice], ["Picard number", self._lattice.rank()]]
        return Table([], rows, "K3 surface").to_html()

    def _latex_(self) -> str:
        return rf"X_{{{self._lattice._latex_()}}}"

    def _state(self) -> dict[str, Any]:
        return {"L": self._lattice, "ample": self._ample}
