"""One matrix, as computer algebra systems, LaTeX and spreadsheets write it. Nothing is evaluated."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from math import isqrt
from typing import Any

from ..errors import NotationError
from ..linear.matrices import direct_sum, identity
from .limits import MAX_DIGITS, MAX_RANK, check_nesting, check_rank, excerpt, read_integer, too_many_digits
from .notation import matrix_literal

NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?:/[0-9]+)?"
_PLAIN = r"matrix|Matrix|Mat|MatrixForm|array|np\.array|numpy\.array|SymmetricMatrix|ImmutableMatrix|matconcat"
_DIAGONAL = (
    r"matdiagonal|diagonal_matrix|[Dd]iagonalMatrix|DiagonalMat|diagm|Diagonal|np\.diag|numpy\.diag|"
    r"block_diagonal_matrix|DiagonalJoin|block_diag"
)
_IDENTITY = r"matid|identity_matrix|IdentityMatrix|IdentityMat"
MATRIX_CALLS = f"{_PLAIN}|{_DIAGONAL}|{_IDENTITY}"
_RING = r"(?:(?:Integers|IntegerRing|Rationals|RationalField) ?\(\)|(?:ZZ|QQ|Z|Int|BigInt)\b)"
_CALL = re.compile(rf"({MATRIX_CALLS})\s*(?:[(\[]\s*(.*)[)\]]|(\{{.*\}}))", re.DOTALL)
_MAPLE_ENTRY = re.compile(rf"\(\s*([0-9]+)\s*,\s*([0-9]+)\s*\)\s*=\s*({NUMBER})")
_SIZED = re.compile(rf"(?:{_RING}\s*,?\s*)?(?:([0-9]+)\s*,\s*)?(?:([0-9]+)\s*,\s*)?(.*)", re.DOTALL)
_TOKEN = re.compile(rf"{NUMBER}(?![\w.+-])|[\[\]{{}}(),;\n]|[^\s\[\]{{}}(),;]+")
_CLOSING = {"[": "]", "{": "}", "(": ")"}
_ENVIRONMENT = re.compile(
    r"\\begin\{([pbB]?(?:small)?matrix\*?|array)\}(?:\s*\{(?:[lcr| ]|@\{[^{}]*\})*\}|\[[lcr]\])?(.*)\\end\{\1\}",
    re.DOTALL,
)
_LATEX_SPACE = re.compile(r"\\[hv]?phantom\s*(?:\{(?:[^{}]|\{[^{}]*\})*\}|[-+0-9])|\\hline|\\hfill?|\\[,;! ]|[~{}]")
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
    elif re.fullmatch(r"\|[^|,;]*\||\([-0-9/ ]*[0-9] +[-0-9/ ]+\)", line):  # A row of Macaulay2, or a vector of Magma.
        line = line[1:-1]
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


def symmetrised(rows: Any) -> Any:
    """The whole matrix, if the rows are a lower triangle."""
    if isinstance(rows, list) and all(isinstance(row, list) and len(row) == i for i, row in enumerate(rows, 1)):
        return [[rows[max(i, j)][min(i, j)] for j in range(len(rows))] for i in range(len(rows))]
    return rows


def arguments_of(text: str) -> list[str]:
    """The parts between the commas and semicolons that stand in no bracket."""
    parts, depth, start = [], 0, 0
    for match in re.finditer(r"[\[\]{}(),;]", text):
        depth = check_nesting(depth + (match.group() in "[{(") - (match.group() in "]})"))
        if depth == 0 and match.group() in ",;":
            parts.append(text[start : match.start()])
            start = match.end()
    return [part.strip() for part in (*parts, text[start:]) if part.strip()]


def _diagonal(text: str, depth: int) -> list[Any]:
    """Of numbers, or of blocks. A ring and sizes may stand before the list."""
    parts = [part for part in arguments_of(text) if not re.fullmatch(_RING, part)]
    if len(lists := [part for part in parts if not re.fullmatch(NUMBER, part)]) == 1 and lists[0][0] in "[{<":
        parts = arguments_of(lists[0][1:-1])
    check_rank(len(parts))
    blocks: list[Any] = [
        [[read_number(part)]] if re.fullmatch(NUMBER, part) else _bracketed(part, depth) for part in parts
    ]
    if not all(isinstance(row, list) and len(row) == len(block) for block in blocks for row in block):
        raise NotationError("the blocks of a diagonal matrix have to be numbers or square matrices")
    check_rank(sum(map(len, blocks)))
    return list(map(list, direct_sum(*blocks)))


def _from_maple_entries(text: str, sizes: list[int]) -> list[Any]:
    entries = {(read_integer(i), read_integer(j)): read_number(x) for i, j, x in _MAPLE_ENTRY.findall(text)}
    n = check_rank(max(sizes))
    if _MAPLE_ENTRY.sub("", text).strip("{}, \n") or not all(0 < i <= n >= j > 0 for i, j in entries):
        raise NotationError(f"cannot read {excerpt(text)} as the entries of a matrix of Maple. Leave out its options.")
    return [[entries.get((i + 1, j + 1), 0) for j in range(sizes[-1])] for i in range(sizes[0])]


def from_triangle(entries: list[Any]) -> list[list[Any]]:
    n = check_rank(isqrt(2 * len(entries)))
    if n * (n + 1) != 2 * len(entries):
        raise NotationError(f"the symmetric matrix has {len(entries)} entries, which do not fill a triangle")
    return [[entries[max(i, j) * (max(i, j) + 1) // 2 + min(i, j)] for j in range(n)] for i in range(n)]


def _bracketed(text: str, depth: int = 0) -> list[Any]:
    sizes: list[int] = []
    is_triangle = False
    while True:
        sized = _SIZED.fullmatch(text.strip())
        assert sized is not None
        if depth or not (sized[1] or sized[2]):
            sizes, text = [read_integer(size) for size in sized.groups()[:2] if size] or sizes, sized[3]
        if not (call := _CALL.fullmatch(text.strip())):
            break
        is_triangle, text = is_triangle or call[1] == "SymmetricMatrix", call[3] or call[2]
        depth = check_nesting(depth + 1)
        if re.fullmatch(_DIAGONAL, call[1]):
            return _diagonal(text, depth)
        if re.fullmatch(_IDENTITY, call[1]) and (size := re.fullmatch(rf"(?:{_RING}\s*,\s*)?([0-9]+)\s*", text)):
            return list(map(list, identity(check_rank(read_integer(size[1])))))
    if sizes and _MAPLE_ENTRY.search(text):
        return _from_maple_entries(text, sizes)
    if text.lstrip().startswith("<"):  # Maple's brackets. A symmetric matrix may be read by rows or by columns.
        text = text.translate(str.maketrans("<>|", "[],"))
    data = _nested((match.group() for match in _TOKEN.finditer(text)), None, 0)
    if len(data) == 1 and isinstance(data[0], list):
        data = data[0]
    if data and not any(isinstance(entry, list) for entry in data):
        data = from_triangle(data) if is_triangle else _folded(data, sizes[-1] if sizes else len(data))
    if sizes and sizes[0] != len(data):
        raise NotationError(f"the matrix is said to have {sizes[0]} rows, and has {len(data)}")
    return data


def _latex(text: str) -> list[Any]:
    match = _ENVIRONMENT.search(text) if text.count("\\begin") == 1 else None
    if match is None or _LATEX_FRAME.sub("", text[: match.start()] + text[match.end() :]):
        raise NotationError(
            f"cannot read {excerpt(text)}: LaTeX must be one pmatrix, bmatrix or array, with nothing around it"
        )
    lines = [_LATEX_SPACE.sub("", line) for line in re.split(r"\\\\(?:\[[^\]]*\])?|\\cr(?![a-z])", match[2])]
    return [
        [read_number(re.sub(r"^([-+])\s+", r"\1", cell.strip())) for cell in line.split("&")]
        for line in lines
        if line.strip()
    ]


def with_environments(text: str) -> str:
    """The matrices of plain TeX, as LaTeX writes them."""
    return re.sub(r"\\p?matrix\s*\{((?:[^{}]|\{[^{}]*\})*)\}", r"\\begin{matrix}\1\\end{matrix}", text)


def with_plain_matrices(text: str) -> str:
    """For a sum that has matrices of LaTeX or PARI among its summands: the same with lists of rows."""

    def plain(match: re.Match[str]) -> str:
        return matrix_literal(symmetrised(parse_matrix(match.group())))

    text = re.sub(r"(?s)(?:\\left[(\[]\s*)?\\begin\{.*?\\end\{[a-zB*]+\}(?:\s*\\right[)\]])?", plain, text)
    return re.sub(r"\[[-0-9, ]*;[-0-9,; ]*\]", plain, text)


def parse_matrix(text: str) -> list[Any]:
    """Rows of numbers, or a list of such matrices. Whether they are square is checked later."""
    data = _latex(text) if "\\begin" in text else _bracketed(re.sub(r"//\s*MatrixForm\s*$", "", text.rstrip("; \t\n")))
    if not all(isinstance(row, list) for row in data):
        raise NotationError(f"cannot read {excerpt(text)}: it mixes numbers and rows")
    return data
