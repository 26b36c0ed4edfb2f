"""What Sage, Magma and OSCAR print for a lattice or a module, and the entries of Nebe and Sloane's catalogue."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from ..errors import NotationError
from ..linear.matrices import identity
from .constructors import gram_on_basis
from .limits import MAX_RANK, check_rank, excerpt, read_integer
from .matrix_text import from_triangle, read_number

_HEADER = re.compile(
    r"(?i)(?:(?:standard |integer |quadratic )?lattice|(?:ambient )?free (?:quadratic )?module) "
    r"of (?:degree|rank) [0-9]+"
    r"(?: and (?:degree|rank) [0-9]+)?(?: over (?:the principal ideal domain )?Integer Ring| over the rationals)?"
    r"|(?:hyperbolic )?lattice (?:'.*' )?of signature .* with Gram matrix"
)
_SECTIONS = {
    "basis": re.compile(r"(?i)(?:with |echelon |user )?basis(?: matrix)? ?:?"),
    "form": re.compile(r"(?i)inner product(?: matrix)? ?:?"),
    "gram": re.compile(r"(?i)(?:.*with )?gram matrix ?:?"),
}
_FACT = re.compile(
    r"(?i)((?:factored )?determinant|minimum|kissing number|(?:basis|inner product)(?: matrix)? denominator) ?: ?(\S.*)"
    r"|standard (?:basis|scalar product)"
)
_SAGE_FORM = re.compile(r"lattice of degree|.*quadratic module")  # These always print their inner product.
NAMES_A_BASIS = re.compile(r"(?i)\b(?:basis|generator|generating)\b")
NAMES_A_FORM = re.compile(r"(?i)gram|inner product|intersection|standard basis")


def starts_printout(line: str) -> bool:
    return bool(_HEADER.fullmatch(line) or _SECTIONS["basis"].fullmatch(line))


def printout_length(lines: Iterable[str]) -> int:
    """How many of the lines belong to the object that starts in the first."""
    length, is_in_matrix = 0, False
    for number, line in enumerate(lines):
        if number and _HEADER.fullmatch(line):
            break
        if line and not (is_in_matrix and re.match(r"[\[(]? *-?[0-9][-0-9/ ]*[\])]?$", line)):
            is_in_matrix = any(section.fullmatch(line) for section in _SECTIONS.values())
            if number and not is_in_matrix and not _FACT.fullmatch(line):
                break
        is_in_matrix &= bool(line)
        length = number + 1
    return length


def parse_printout(lines: list[str]) -> list[Any]:
    """The rows of the Gram matrix."""
    matrices, facts, rows = dict[str, list[Any]](), dict[str, str](), list[Any]()
    for line in filter(None, lines):
        if section := next((name for name, pattern in _SECTIONS.items() if pattern.fullmatch(line)), None):
            if section in matrices:
                raise NotationError(f"the printed lattice has two parts like {excerpt(line)}")
            rows = matrices[section] = []
        elif fact := _FACT.fullmatch(line):
            facts[(fact[1] or line).lower().replace(" matrix", "")] = fact[2]
        elif not _HEADER.fullmatch(line):
            rows.append(list(map(read_number, line.strip("[]()").split(None, MAX_RANK))))
            check_rank(len(rows))
    heading = lines[0].lower()
    has_basis = bool(matrices) or "standard basis" in facts or heading.startswith(("standard", "ambient"))
    has_form = set(matrices) - {"basis"} or "standard scalar product" in facts
    if not all(matrices.values()) or not has_basis or (_SAGE_FORM.match(heading) and not has_form):
        raise NotationError(f"{excerpt(lines[0])} comes without its matrices. Give the Gram matrix.")
    if set(matrices) == {"basis"} and not _HEADER.fullmatch(lines[0]):
        raise basis_error(lines[0])
    for name, words in (("basis", "basis denominator"), ("form", "inner product denominator")):
        if name in matrices and (denominator := read_number(facts.get(words) or "1")):
            matrices[name] = [[Fraction(entry) / denominator for entry in row] for row in matrices[name]]
    if "gram" in matrices or "basis" not in matrices:
        size = re.search(r"[0-9]+", lines[0])
        gram = matrices.get("gram") or matrices.get("form")
        return gram or list(map(list, identity(check_rank(read_integer(size.group() if size else "0")))))
    return gram_on_basis(matrices["basis"], matrices.get("form"))


def basis_error(heading: str) -> NotationError:
    return NotationError(
        f"{excerpt(heading)} announces a basis, which is no Gram matrix. Give the Gram matrix, or for the standard "
        "inner product write LatticeWithBasis(...)."
    )


def catalogue_sections(text: str) -> Iterator[tuple[int, str | None, list[str]]]:
    """For each %GRAM: its line, the %NAME before it, and its words."""
    name, line = None, 1
    for section in re.split(r"(?m)^(?=%[A-Z_]+\s*$)", text):
        head, *rest = section.split("\n")
        if head.strip() == "%NAME":
            name = " ".join(rest).strip() or None
        elif head.strip() == "%GRAM":
            yield line, name, " ".join(rest).split()
            name = None
        line += len(rest)


def parse_catalogue_gram(words: list[str]) -> list[Any]:
    """It starts with ``n 0`` for a lower triangle, or with ``n n``."""
    n = check_rank(read_integer(words[0])) if words and words[0].isascii() and words[0].isdigit() else 0
    entries = list(map(read_number, words[2 : MAX_RANK**2 + 3]))
    if n and words[1:2] == ["0"] and 2 * len(entries) == n * (n + 1):
        return from_triangle(entries)
    if n and words[1:2] == words[:1] and len(entries) == n * n:
        return [entries[start : start + n] for start in range(0, n * n, n)]
    raise NotationError('%GRAM must be followed by "n 0" and a lower triangle, or by "n n" and the whole matrix')
