"""The way out, for a group of matrices."""

from __future__ import annotations

from typing import Any

from ..._runtime import gap, pari
from ...linear.matrices import Matrix, to_pari
from ...runs.guards import budgeted, public
from ...text.exports import group_text


@public
class ExportedGroup:
    """For a group of matrices on a lattice."""

    _lattice: Any

    def _exported_matrices(self) -> list[Matrix]:
        raise NotImplementedError

    @budgeted("finding generators")
    def export(self, system: str) -> str:
        """Return text that makes this matrix group in ``"magma"``, ``"oscar"``, ``"gap"`` or ``"gp"``.

        The matrices are written in the basis of the lattice, and act on rows.

        EXAMPLES::

            sage: Lattice("U(2)").symmetry_group().export("gap")
            'Group([[[0,1],[1,0]]])'
        """
        return group_text(self._exported_matrices(), self._lattice.rank(), system)

    def _gap_init_(self) -> str:
        return self.export("gap")

    def _libgap_(self) -> Any:
        return gap().eval(self.export("gap"))

    def _magma_init_(self, magma: Any) -> str:
        return self.export("magma")

    def __pari__(self) -> Any:
        return pari(list(map(to_pari, self._exported_matrices())))
