"""One matrix, as computer algebra systems, LaTeX and spreadsheets write it. Nothing is evaluated."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from math import isqrt
from typing import Any

from ..errors import NotationError
from .limits import MAX_DIGITS, MAX_RANK, check_nesting, check_rank, excerpt, read_integer, too_many_digits

NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?:/[0-9]+)?"
WRAPPERS = (
    "matrix|Matrix|Mat|MatrixForm|array|np\\.array|numpy\\.array|SymmetricMatrix|"
    "IntegralLattice|HyperbolicLattice|Lattice|LatticeWithGram|integer_lattice|Zlattice"
)
_RING = r"(?:(?:Integers|IntegerRing|Rationals|RationalField) ?\(\)|(?:ZZ|QQ|Z|Int|BigInt)\b)"
_CALL = re.compile(rf"({WRAPPERS})\s*[(\[]\s*(?:;?\s*gram\s*=\s*)?(.*)[)\]]", re.DOTALL)
_SIZED = re.compile(rf"(?:{_RING}\s*,?\s*)?(?:([0-9]+)\s*,\s*)?(?:([0-9]+)\s*,\s*)?(.*)", re.DOTALL)
_TOKEN = re.compile(rf"{NUMBER}(?![\w.+-])|[\[\]{{}}(),;\n]|[^\s\[\]{{}}(),;]+")
_CLOSING = {"[": "]", "{": "}", "(": ")"}
_ENVIRONMENT = re.compile(
    r"\\begin\{((?:[pbB]|small|psmall)?matrix|array)\}(?:\s*\{[lcr| ]*\})?(.*)\\end\{\1\}", re.DOTALL
)
_LATEX_SPACE = re.compile(r"\\[hv]?phantom\{[^{}]*\}|\\hline|\\[,;!]|[~{}]")
_LATEX_FRAME = re.compile(r"\\left|\\right|\\[\[\]()]|[\s$()\[\].,]")

Number = int | Fraction


def read_number(text: str) -> Number:
    """Decimals count if they are exact: ``2.0`` and ``2.00e+00`` do, ``1.2E+15`` has lost digits."""
    if re.fullmatch(r"[-+]?[0-9]+", text):
        return read_integer(text)
    if not re.fullmatch(NUMBER, text):
        raise NotationError(f"the entry {excerpt(text)} is not a number. Write each entry as a plain integer.")
    if len(text) > MAX_DIGITS:
        raise too_many_digits()
    if re.fullmatch(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}", text):
        raise NotationError(
            f"the entry {excerpt(text)} is ambiguous: the mark may set off decimals or thousands. Write an integer."
        )
    mantissa, _, exponent = text.lower().partition("e")
    if exponent and ("/" in exponent or len(exponent) > 5 or int(exponent) > len(mantissa.partition(".")[2])):
        raise NotationError(f"the entry {excerpt(text)} may have been rounded. Write out all its digits.")
    try:
        return Fraction(text)
    except (ValueError, ZeroDivisionError):
        raise NotationError(f"the entry {excerpt(text)} is not a number. Write a plain integer.") from None


def cells(line: str) -> list[str]:
    """The entries of one row of CSV or plain text, or of a row that Sage, PARI or Magma printed."""
    line = line.strip()
    if re.fullmatch(r"\[[^\[\],;]*\]", line):
        line = line[1:-1].replace("|", " ")
    separator = next((mark for mark in ";\t|," if mark in line.strip(" ;\t|,")), None)
    parts = [part.strip().strip("\"'").strip() for part in line.strip(" ;\t|,").split(separator, 4 * MAX_RANK)]
    if separator == "\t":  # Tabs may only align.
        parts = [piece for part in parts for piece in part.split()]
    return [re.sub(r"(?<=[0-9]),(?=0+$)", ".", part) for part in parts if separator or part]


def _nested(tokens: Iterator[str], closing: str | None, depth: int) -> list[Any]:
    """Numbers and lists. Semicolons, or line breaks without commas, separate rows."""
    check_nesting(depth)
    rows: list[list[Any]] = [[]]
    breaks, previous, has_commas = [], ",", False
    for token in tokens:
        if token == closing:
            break
        if token == "\n":
            breaks.append(len(rows[-1]))
            continue
        if token == ";":
            rows.append([])
        elif token == ",":
            if previous in ",;":
                raise NotationError("an entry is missing before a comma")
            has_commas = True
        elif token in _CLOSING:
            rows[-1].append(_nested(tokens, _CLOSING[token], depth + 1))
        elif token in "]})":
            raise NotationError(f"the bracket {token!r} closes nothing that is open")
        else:
            rows[-1].append(read_number(token))
        if len(rows[-1]) > MAX_RANK**2 or len(rows) > MAX_RANK + 1:
            check_rank(MAX_RANK + 1)
        previous = token
    else:
        if closing:
            raise NotationError(f"the closing bracket {closing!r} is missing")
    if len(rows) > 1:
        return rows if rows[-1] else rows[:-1]
    cuts = sorted({0, *breaks, len(rows[0])})
    if len(cuts) > 2 and not has_commas and not isinstance(rows[0][0], list):
        return [rows[0][start:end] for start, end in zip(cuts, cuts[1:])]
    return rows[0]


def _folded(entries: list[Any], width: int) -> list[list[Any]]:
    return [entries[start : start + width] for start in range(0, len(entries), max(check_rank(width), 1))]


def _from_triangle(entries: list[Any]) -> list[list[Any]]:
    n = check_rank(isqrt(2 * len(entries)))
    if n * (n + 1) != 2 * len(entries):
        raise NotationError(f"SymmetricMatrix has {len(entries)} entries, which do not fill a triangle")
    return [[entries[max(i, j) * (max(i, j) + 1) // 2 + min(i, j)] for j in range(n)] for i in range(n)]


def _bracketed(text: str) -> list[Any]:
    sizes: list[int] = []
    is_triangle, depth = False, 0
    while True:
        sized = _SIZED.fullmatch(text.strip())
        assert sized is not None
        if depth or not (sized[1] or sized[2]):
            sizes, text = [read_integer(size) for size in sized.groups()[:2] if size] or sizes, sized[3]
        if not (call := _CALL.fullmatch(text.strip())):
            break
        is_triangle, text, depth = is_triangle or call[1] == "SymmetricMatrix", call[2], depth + 1
        check_nesting(depth)
    data = _nested((match.group() for match in _TOKEN.finditer(text)), None, 0)
    if len(data) == 1 and isinstance(data[0], list):
        data = data[0]
    if data and not any(isinstance(entry, list) for entry in data):
        data = _from_triangle(data) if is_triangle else _folded(data, sizes[-1] if sizes else len(data))
    if sizes and sizes[0] != len(data):
        raise NotationError(f"the matrix is said to have {sizes[0]} rows, and has {len(data)}")
    return data


def _latex(text: str) -> list[Any]:
    match = _ENVIRONMENT.search(text) if text.count("\\begin") == 1 else None
    if match is None or _LATEX_FRAME.sub("", text[: match.start()] + text[match.end() :]):
        raise NotationError(
            f"cannot read {excerpt(text)}: LaTeX must be one pmatrix, bmatrix or array, with nothing around it"
        )
    lines = [_LATEX_SPACE.sub("", line) for line in re.split(r"\\\\(?:\[[^\]]*\])?", match[2])]
    return [
        [read_number(re.sub(r"^([-+])\s+", r"\1", cell.strip())) for cell in line.split("&")]
        for line in lines
        if line.strip()
    ]


def parse_matrix(text: str) -> list[Any]:
    """Rows of numbers, or a list of such matrices. Whether they are square is checked later."""
    data = _latex(text) if "\\begin" in text else _bracketed(re.sub(r"//\s*MatrixForm\s*$", "", text.rstrip("; \t\n")))
    if not all(isinstance(row, list) for row in data):
        raise NotationError(f"cannot read {excerpt(text)}: it mixes numbers and rows")
    return data
