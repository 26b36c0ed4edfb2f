"""The entropy of an isometry of a hyperbolic lattice, exactly."""

from __future__ import annotations

from functools import total_ordering
from typing import Any

from sage.rings.integer_ring import ZZ
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing

from .._pickling import Stored
from .._runtime import pari
from ..errors import InputError
from ..linear.matrices import Matrix, Vector, apply, product, rescale
from ..runs.guards import public
from ..symmetry.group_type import log_salem_number, salem_polynomial
from ..text.tables import Formula
from .inner.conversion import plain_isometry


@public
@total_ordering
class Entropy(Stored):
    """The logarithm of a Salem number, or 0. Entropies compare exactly; ``float`` gives the value.

    EXAMPLES::

        sage: h = HyperbolicLattice("[4] + [-20]").symmetry_group().least_entropy(); h
        log(9 + 4*sqrt(5))
        sage: round(float(h), 4)
        2.8873
    """

    def __init__(self, coefficients: Vector | None) -> None:
        self._coefficients = tuple(coefficients or (-1, 1))

    def polynomial(self) -> Any:
        """Return the minimal polynomial of the Salem number; ``x - 1`` for entropy 0.

        EXAMPLES::

            sage: HyperbolicLattice("[4] + [-20]").symmetry_group().least_entropy().polynomial()
            x^2 - 18*x + 1
        """
        return PolynomialRing(ZZ, "x")(list(self._coefficients))

    def salem_number(self) -> Any:
        """Return the spectral radius as a real algebraic number.

        EXAMPLES::

            sage: HyperbolicLattice("[4] + [-20]").symmetry_group().least_entropy().salem_number()
            17.94427190999916?
        """
        from sage.rings.qqbar import AA

        return max(self.polynomial().roots(AA, multiplicities=False))

    def __float__(self) -> float:
        return log_salem_number(self._coefficients)

    def __bool__(self) -> bool:
        return len(self._coefficients) > 2

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Entropy):
            return self._coefficients == other._coefficients
        return not self and other == 0

    def __lt__(self, other: object) -> bool:
        if isinstance(other, Entropy):
            return self != other and self.salem_number() < other.salem_number()
        return False if other == 0 else NotImplemented

    def __hash__(self) -> int:
        return hash(self._coefficients) if self else 0

    def _formula(self) -> Formula:
        if not self:
            return Formula("0", "0")
        trace = -self._coefficients[1]
        if len(self._coefficients) > 3 or trace > 10**20:
            text = f"log of the largest root of {self.polynomial()}"
            return Formula(text, rf"\log \lambda,\ {self.polynomial()._latex_().replace('x', chr(92) + 'lambda')} = 0")
        core, factor = map(int, pari(trace * trace - 4).core(1))
        is_halved = trace % 2 == 1
        whole, factor = (trace, factor) if is_halved else (trace // 2, factor // 2)
        text = f"{whole} + {f'{factor}*' if factor > 1 else ''}sqrt({core})"
        latex = rf"{whole} + {factor if factor > 1 else ''}\sqrt{{{core}}}"
        if is_halved:
            return Formula(f"log(({text})/2)", rf"\log \frac{{{latex}}}{{2}}")
        return Formula(f"log({text})", rf"\log({latex})")

    def __repr__(self) -> str:
        return self._formula().text

    def _latex_(self) -> str:
        return self._formula().latex

    def _repr_latex_(self) -> str:
        return f"${self._latex_()}$"

    def _state(self) -> dict[str, Any]:
        return {"coefficients": self._coefficients}


def entropy_of(gram: Matrix, data: Any, positive: Vector) -> Entropy:
    rows = plain_isometry(gram, data)
    if rows is None:
        raise InputError(
            "the matrix is no isometry of the lattice. It must be integral, with g * G * g.transpose() == G."
        )
    return Entropy(salem_polynomial(rows if product(gram, apply(positive, rows), positive) > 0 else rescale(-1, rows)))
