"""The calls that make a lattice in Sage, OSCAR and Magma. Some take a Gram matrix, and some a basis."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Any

from ..errors import NotationError
from ..linear.matrices import clear_denominators, identity, restrict
from .limits import check_rank, excerpt, read_integer
from .matrix_text import arguments_of, from_triangle, parse_matrix

_TAKE_GRAM = ("IntegralLattice", "HyperbolicLattice", "LatticeWithGram", "quadratic_space")
_TAKE_BASIS = ("integer_lattice", "Zlattice", "LatticeWithBasis", "IntegerLattice")
LATTICE_CALLS = "|".join((*_TAKE_GRAM, *_TAKE_BASIS, "Lattice", "lattice"))
LATTICE_CALL = re.compile(rf"({LATTICE_CALLS})\s*\((.*)\)[\s;]*", re.DOTALL)
_KEYWORD = re.compile(r"([A-Za-z_]+)\s*=\s*(.*)", re.DOTALL)
_MAGMA_RING = re.compile(r"(?:Integers|Rationals|RationalField) ?\(")


def gram_on_basis(basis: list[Any], form: list[Any] | None) -> list[Any]:
    """The rows of ``basis`` in a space with the given products, by default the standard ones."""
    degree = check_rank(len(form or basis[0]) if basis else 0)
    tables = [basis, form or []]
    if len(basis) > degree or any(len(row) != degree or list in map(type, row) for table in tables for row in table):
        raise NotationError("the basis and the inner product matrix do not fit together. Give the Gram matrix.")
    (rows, below), (products, further) = clear_denominators(basis), clear_denominators(form or identity(degree))
    return [[Fraction(entry, below**2 * further) for entry in row] for row in restrict(products, rows)]


def _magma_sequence(size: str, entries: str, may_be_triangle: bool) -> list[Any]:
    n, rows = check_rank(read_integer(size)), parse_matrix(entries)
    flat = [entry for row in rows for entry in row]
    if may_be_triangle and 2 * len(flat) == n * (n + 1):
        return from_triangle(flat)
    return [flat[start : start + n] for start in range(0, len(flat), max(n, 1))]


def _plain_lattice_takes_basis(arguments: list[str]) -> bool:
    """``Lattice`` is ours, with a Gram matrix, and Magma's, with a basis."""
    first = arguments[0]
    if first.isdigit() or len(arguments) > 1 or _MAGMA_RING.search(first):
        return True
    if first.startswith(("[", "matrix", "np.", "diagonal_matrix")) or re.search(r"\b(?:ZZ|QQ)\b", first):
        return False
    raise NotationError(
        "Lattice(...) takes a basis in Magma and a Gram matrix here, and this could be either. Write "
        "LatticeWithBasis(...) or LatticeWithGram(...)."
    )


def parse_constructor(text: str) -> list[Any]:
    """The rows of the Gram matrix."""
    call = LATTICE_CALL.fullmatch(text)
    assert call is not None
    name, arguments, keywords = call[1], [], {}
    for part in arguments_of(re.sub(r":\s*CheckPositive\s*:=\s*\w+\s*$", "", call[2])):
        if keyword := _KEYWORD.fullmatch(part):
            keywords[keyword[1]] = keyword[2]
        elif part not in ("QQ", "ZZ"):
            arguments.append(part)
    if name == "lattice":  # OSCAR's, in a space.
        if not arguments or not arguments[0].startswith("quadratic_space") or not LATTICE_CALL.fullmatch(arguments[0]):
            raise NotationError("lattice(...) is read only with quadratic_space(QQ, G) as its first argument")
        keywords["gram"], arguments = arguments_of(arguments[0][arguments[0].index("(") + 1 : -1])[-1], arguments[1:]
    takes_basis = name == "lattice" or name in _TAKE_BASIS
    takes_basis |= name == "Lattice" and bool(arguments) and _plain_lattice_takes_basis(arguments)
    if arguments[1:] and arguments[0].isdigit():
        size, places = arguments[0], enumerate(arguments[1:])
        matrices = [_magma_sequence(size, part, place > 0 or not takes_basis) for place, part in places]
    elif any(part.isdigit() or part[0] in "'\"" for part in arguments):
        raise NotationError(f"cannot read {excerpt(text)}: it has no matrix. Give a name alone, without the call.")
    else:
        matrices = list(map(parse_matrix, arguments))
    given = dict(zip(("basis", "gram") if takes_basis else ("gram", "basis"), matrices))
    keywords.pop("check", None)
    if len(matrices) > 2 or not (given or keywords) or set(keywords) - ({"gram", "basis"} - set(given)):
        raise NotationError(f"cannot read the arguments of {excerpt(text)}. Give the Gram matrix alone.")
    given.update({role: parse_matrix(value) for role, value in keywords.items()})
    return gram_on_basis(given["basis"], given.get("gram")) if "basis" in given else given["gram"]
