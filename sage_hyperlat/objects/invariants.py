"""Lattices from their invariants."""

from __future__ import annotations

from typing import Any

from sage.rings.integer_ring import ZZ

from ..errors import GenusError, InputError
from ..forms.symbols import two_elementary_name, two_elementary_obstruction
from ..linear.arithmetic import prime_divisors
from ..runs.guards import budgeted, public
from ..text.limits import check_rank
from .inner.conversion import checked_signature, whole_number
from .lattice import Lattice, lattice_from


@public
def two_elementary(r: Any, a: Any, delta: Any) -> Lattice:
    """Return the even hyperbolic lattice with Nikulin's invariants (r, a, delta).

    INPUT:

    - ``r`` -- the rank
    - ``a`` -- the discriminant group is (Z/2)^a
    - ``delta`` -- 0 if the discriminant form takes only integer values, and else 1

    If there is none, ``GenusError`` names the condition that fails.

    EXAMPLES::

        sage: two_elementary(10, 10, 0)
        Hyperbolic lattice U(2) + E8(2) of signature (1, 9) and determinant -1024
        sage: two_elementary(6, 6, 0)
        Traceback (most recent call last):
        ...
        sage_hyperlat.errors.GenusError: ... delta = 0 and a = r need r = 2 modulo 8
    """
    triple = check_rank(whole_number(r, "r", 1)), whole_number(a, "a", 0), whole_number(delta, "delta", 0)
    if triple[2] > 1:
        raise InputError(f"delta must be 0 or 1, not {triple[2]}")
    if (reason := two_elementary_obstruction(*triple)) is not None:
        raise GenusError(f"no hyperbolic 2-elementary lattice has (r, a, delta) = {triple}: {reason}")
    return lattice_from(two_elementary_name(*triple))


def _obstruction(signs: tuple[int, int], form: Any, even: bool) -> str:
    if (length := len(form.invariants())) > sum(signs):
        return f"the group needs {length} generators, and the rank is only {sum(signs)}"
    if even and (wanted := int(form.brown_invariant())) != (signs[0] - signs[1]) % 8:
        return f"by Milgram's formula the signature (p, q) needs p - q = {wanted} modulo 8"
    tight = [p for p in prime_divisors(int(form.cardinality())) if sum(n % p == 0 for n in form.invariants()) == length]
    if length == sum(signs) and tight:
        return f"the group needs as many generators as the rank at {tight}, and there the determinant does not fit"
    return "the oddity formula fails at 2"


@public
@budgeted("building a lattice")
def lattice_with_discriminant_form(signature: Any, form: Any) -> Lattice:
    """Return a lattice with the given signature and discriminant form.

    INPUT:

    - ``signature`` -- a pair (positive, negative)
    - ``form`` -- one of Sage's torsion quadratic modules. The lattice is even if its values lie in Q/2Z, and odd if
      they lie in Q/Z

    If there is none, ``GenusError`` names the condition that fails.

    EXAMPLES::

        sage: q = Lattice("A2").discriminant_group()
        sage: lattice_with_discriminant_form((6, 0), q).root_type()
        'E6'
        sage: lattice_with_discriminant_form((5, 0), q)
        Traceback (most recent call last):
        ...
        sage_hyperlat.errors.GenusError: ... the signature (p, q) needs p - q = 6 modulo 8
    """
    signs = checked_signature(signature)
    if not hasattr(form, "value_module_qf") or form.value_module().n != 1:
        raise InputError(
            "the form must be a discriminant form, such as L.discriminant_group() or TorsionQuadraticForm(q)"
        )
    if form.gram_matrix_bilinear().nrows() and form.orthogonal_submodule_to(form).cardinality() > 1:
        raise InputError("the form is degenerate, and a discriminant form is not")
    even = form.value_module_qf().n == 2
    try:
        if form.cardinality() == 1:
            return lattice_from(f"{'II' if even else 'I'}({signs[0]},{signs[1]})")
        return lattice_from(form.genus(tuple(map(ZZ, signs))))
    except ValueError:
        raise GenusError(f"no lattice has these invariants: {_obstruction(signs, form, even)}") from None
