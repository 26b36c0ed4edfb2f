"""The one reader behind the library and the commands: from text to a list of entries."""

from __future__ import annotations

import json
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import groupby, islice
from typing import Any, NamedTuple

from ..errors import InputError, InputWarning, NotationError
from ..linear.matrices import Matrix
from ..runs.guards import caller_level
from .constructors import LATTICE_CALL, LATTICE_CALLS, parse_constructor
from .decoding import check_length
from .genus_text import GENUS_SYMBOL, parse_genus
from .limits import MAX_LINES, MAX_NESTING, check_nesting, check_rank, excerpt
from .matrix_text import (
    MATRIX_CALLS,
    NUMBER,
    cells,
    parse_matrix,
    read_number,
    symmetrised,
    with_environments,
    with_plain_matrices,
)
from .notation import NamedGram, parse_name, plain_characters, sign_warning
from .printouts import (
    NAMES_A_BASIS,
    NAMES_A_FORM,
    basis_error,
    catalogue_sections,
    parse_catalogue_gram,
    parse_printout,
    printout_length,
    starts_printout,
)
from .spreadsheets import Columns, labelled_matrix
from .validation import checked_gram

WRAPPERS = f"{MATRIX_CALLS}|{LATTICE_CALLS}"
# A spreadsheet's #N/A or #DIV/0! is a bad entry, not a comment.
_COMMENT = re.compile(r"#(?![A-Z][A-Z/0]+[!?]?(?:[,;\t]|$)).*|(?<!\\)%.*|//(?!\s*MatrixForm).*|^\s*\\\\ [A-Za-z].*")
_LABEL = re.compile(r"\s*([^\[\]{}<>:=\\]{1,200}?)\s*(?::=|:|=)\s*")
_MATRIX_START = re.compile(
    r"[\[{(]\s*(?:[\[{]|\(\s*[-+]?\d+\s*,|$)"  # a list of rows
    rf"|(?:ZZ|QQ|Z|Int|BigInt)\s*\[|(?:{WRAPPERS})\s*[(\[{{]"  # a ring or a constructor
    r"|<\s*<|<[^<>]*[;|][^<>]*>\s*;?$"  # Maple
    r"|\[(?=[^\[\]]*[,; \n])[^\[\]]*\]?[;\s]*$|\[\s*\]"  # one pair of brackets, unlike the name [m]
)
# A name may start like a matrix, as "([2] + A2)(2)" does. A summand or a factor after a bracket gives it away.
_NAME_WITH_BRACKETS = re.compile(r"[\])]\s*(?:\+|\\oplus|\\perp|\(\s*-?\d+\s*\))")
_SUM_OF_MATRICES = re.compile(r"\[\[[-0-9,\[\]]*\](?: \+ \[\[[-0-9,\[\]]*\])*")  # It could be meant entry by entry.
_JSON_START = re.compile(r'[\[\s]*(?:\{\s*)?"')
_NEW_ENTRY = re.compile(rf"(?!ZZ|QQ|Integers|gram|{WRAPPERS})[A-Za-z<]|\[\s*\[")
_BLANK = re.compile(r'[\s,;"$=+|-]*|```\w*|\[-[-+]*\]|\\[\[\]]|\[\s+\]|(?i:"?sep=.?"?[,;]*)')  # Also fences and frames.
# Macaulay2 follows a matrix with its type, whose exponents stand on the line above.
_MACAULAY_TYPE = re.compile(r"(?m)^(?: +[0-9]+ +[0-9]+ *\n)?o[0-9]+ : Matrix .*$")
_LIST_MARK = re.compile(r"(\(?[0-9]+[.)]|[-*•])\s+(?=[^-+\d\s(,;]|[0-9]+ ?[A-Z]|\(.*[A-Z])")
_PROMPT = re.compile(r"(?m)^(?:sage: |julia> |gap> |\? |%[0-9]+ = )")
_FACT_LABEL = re.compile(r"(?i)det(?:erminant)?|disc(?:riminant)?|rank|degree|dim(?:ension)?|min(?:imum)?")
_SUM_SIGN = re.compile(r"\\oplus|\\perp|\+\s*[A-Z<]|[\w)\]]\s*\+\s*(?:\\begin|\\left|\[[^\]]*;)")
_ASSIGNMENT = re.compile(rf"(?:{WRAPPERS})\s*\(")


class Entry(NamedTuple):
    """One lattice of a text, or the error that reading it gave."""

    line: int
    label: str | None
    gram: Matrix
    name: str | None
    error: InputError | None = None


class Reading(NamedTuple):
    entries: list[Entry]
    titles: list[str]


class _Row(NamedTuple):
    line: int
    paragraph: int
    cells: list[str]


def _attempt(line: int, label: str | None, parse: Callable[[], NamedGram]) -> Entry:
    try:
        return Entry(line, label, *parse())
    except InputError as error:
        return Entry(line, label, (), None, error)


def _matrix(rows: Any) -> NamedGram:
    if isinstance(rows, list):
        check_rank(len(rows))
    return NamedGram(checked_gram(symmetrised(rows)), None)


def _is_row(parts: list[str]) -> bool:
    """A row with a typing error is still a row, so that the error can name the entry."""
    numbers = sum(bool(re.fullmatch(NUMBER, part)) for part in parts)
    if len(parts) <= 1:
        return numbers == 1 and "e" not in parts[0].lower()
    if re.fullmatch(r"\d+ (?:U|[ADE]_?\d+)", " ".join(parts)):
        return False  # A name, such as "2 E8".
    has_other_syntax = "+" in parts or re.search(r"[\[\](){}<>;:=]", re.sub(r" \(\d+\)", "", " " + " ".join(parts)))
    starts_with_word = re.match(r"[^\W\d]{3}", parts[0]) and parts[0].lower() not in ("nan", "inf", "infinity", "null")
    return 2 * numbers >= len(parts) and not has_other_syntax and not starts_with_word


def _without_size_line(rows: list[_Row]) -> list[_Row]:
    size = str(len(rows) - 1)
    is_sized = len(rows) > 1 and rows[0].cells in ([size], [size, size], [size, "0"] * (len(rows) > 2))
    widths = [len(row.cells) for row in rows[1:]]
    is_triangle = widths == list(range(1, len(rows))) and len(rows) > 2
    return rows[1:] if is_sized and (is_triangle or (widths[0] == len(widths) and rows[0].cells[-1] == size)) else rows


def _from_rows(rows: list[_Row]) -> NamedGram:
    check_rank(max(len(rows) - 1, len(rows[0].cells)))
    table = []
    for row in _without_size_line(rows):
        try:
            table.append([read_number(cell) for cell in row.cells])
        except NotationError as error:
            raise NotationError(f"{error} (line {row.line})") from None
    return _matrix(table)


def _blocks(rows: list[_Row]) -> Iterator[list[_Row]]:
    """Blank lines separate matrices, unless the rows around them make one. Size lines separate them too."""
    body = _without_size_line(rows)
    paragraphs = [list(group) for _, group in groupby(rows, key=lambda row: row.paragraph)]
    if all(len(row.cells) == len(body) for row in body) or len(paragraphs) == len(rows):
        yield rows
        return
    for paragraph in paragraphs:
        start = 0
        if all(len(row.cells) == i for i, row in enumerate(_without_size_line(paragraph), 1)):  # A triangle.
            yield paragraph
            continue
        for index in range(1, len(paragraph) - 1):
            size, width = paragraph[index].cells, len(paragraph[index + 1].cells)
            if width > 1 and size == [str(width)] or (width > 2 and size == [str(width)] * 2):
                yield paragraph[start:index]
                start = index
        yield paragraph[start:]


def _open_brackets(text: str) -> int:
    return sum(map(text.count, ("[", "{", "(", "\\begin"))) - sum(map(text.count, ("]", "}", ")", "\\end")))


def _from_json(value: Any, line: int, positive_roots: bool) -> Iterator[Entry]:
    """Objects with the key ``gram``, such as the commands print, alone or in a list under ``lattices``."""
    if isinstance(value, dict) and "gram" in value:
        label = value.get("label") or value.get("name")
        yield _attempt(line, label if isinstance(label, str) else None, partial(_matrix, value["gram"]))
    elif isinstance(value, str):
        yield _attempt(line, None, partial(parse_name, value, positive_roots))
    elif isinstance(value, dict) and isinstance(value.get("lattices"), list):
        yield from _from_json(value["lattices"], line, positive_roots)
    elif isinstance(value, list) and not all(isinstance(row, list) for row in value):
        yield from (entry for item in value for entry in _from_json(item, line, positive_roots))
    elif isinstance(value, list):
        yield _attempt(line, None, partial(_matrix, value))
    else:
        yield Entry(line, None, (), None, NotationError('a JSON object needs the key "gram" or "lattices"'))


def _load_json(text: str) -> Any:
    depth = 0
    for mark in re.findall(r"[\[\]{}]", text):
        depth += 1 if mark in "[{" else -1
        check_nesting(depth)
    try:
        return json.loads(text, parse_int=read_number, parse_float=read_number)
    except json.JSONDecodeError as error:
        raise NotationError(f"the JSON is broken: {error.msg} in its line {error.lineno}") from None


def _expression(text: str, line: int, label: str | None, positive_roots: bool) -> list[Entry]:
    text = with_environments(text)
    try:
        if _JSON_START.match(text):
            return list(_from_json(_load_json(text), line, positive_roots))
        if GENUS_SYMBOL.fullmatch(text):
            return [Entry(line, label, parse_genus(text), None)]
        if LATTICE_CALL.fullmatch(text):
            return [Entry(line, label, *_matrix(parse_constructor(text)))]
        if (call := re.match(r"([A-Za-z_][\w.]{3,})\s*[(\[]\s*(?:[^-0-9]|$)", text)) and not _MATRIX_START.match(text):
            raise NotationError(
                f"cannot read {excerpt(text)}: the function {excerpt(call[1])} is not known. Give the Gram "
                "matrix alone."
            )
        if _SUM_SIGN.search(text) and not _ASSIGNMENT.match(text):
            text = with_plain_matrices(text)
        if "\\begin" not in text and not _MATRIX_START.match(text):
            return [Entry(line, label, *parse_name(text.rstrip(";,. \t"), positive_roots))]
        if _NAME_WITH_BRACKETS.search(text):
            with suppress(InputError):
                gram, name = parse_name(text.rstrip(";,. \t"), positive_roots)
                if "\\" in text or not _SUM_OF_MATRICES.fullmatch(str(name)):
                    return [Entry(line, label, gram, name)]
        data = parse_matrix(text.rstrip(", \t"))
    except InputError as error:
        return [Entry(line, label, (), None, error)]
    is_list = bool(data) and all(row and isinstance(row[0], list) for row in data)
    return [_attempt(line, label, partial(_matrix, rows)) for rows in (data if is_list else [data])]


def _looks_like_title(text: str, rows_follow: bool) -> bool:
    words = re.findall(r"(?<![\\\w])[^\W\d_]{3,}(?![\w(\[])", text)
    return bool(set(words) - {"diag", "Leech"}) or (rows_follow and "+" not in text)


class _Scanner:
    """Goes through the lines once, and joins those that belong to one entry."""

    def __init__(self, text: str, positive_roots: bool) -> None:
        self.positive_roots = positive_roots
        text = _MACAULAY_TYPE.sub(lambda match: "\n" * match.group().count("\n"), _PROMPT.sub("", text))
        text = re.sub(r"(?<=[0-9])//(?=[0-9]+[\s,;\])])", "/", text)  # Julia's fractions are no comments.
        self.raw = _without_block_comments(text).split("\n")
        self.lines = [_COMMENT.sub("", line).strip() for line in self.raw]
        self.is_list = (
            sum(_LIST_MARK.match(line) is not None for line in self.lines) > 1
        )  # Alone, "- E8" could be a sign.
        self.position = 0
        self.label: str | None = None
        self.refusal: InputError | None = None
        self.reading = Reading([], [])

    def is_blank(self, index: int) -> bool:
        return _BLANK.fullmatch(self.lines[index]) is not None

    def rows(self) -> list[_Row]:
        """The rows of numbers from here on."""
        rows, paragraph = [], 0
        for index in range(self.position, len(self.lines)):
            if self.is_blank(index):
                paragraph += 1
            elif _is_row(parts := cells(self.lines[index])) and not (
                len(parts) == 1 and self.lines[index].startswith("[")
            ):
                rows.append(_Row(index + 1, paragraph, parts))
            else:
                break
        return rows

    def balanced(self) -> str:
        """The lines up to the one that closes all brackets. If none does, only the first one is used up."""
        start, depth = self.position, 0
        # In JSON, a string may hold what looks like a comment.
        is_json = _JSON_START.match("\n".join(self.raw[start : start + 3]))
        source = self.raw if is_json else self.lines
        for index in range(start, len(source)):
            if index > start and not is_json and self.lines[start] != "[" and _NEW_ENTRY.match(source[index]):
                break
            depth += _open_brackets(source[index])
            if depth <= 0 or depth > MAX_NESTING:
                self.position = index + 1
                return "\n".join(source[start : index + 1])
        self.position = start + 1
        return self.lines[start]

    def scan(self) -> Reading:
        while self.position < len(self.lines):
            if self.is_blank(self.position):
                self.position += 1
            elif self._printout() or self._table():
                self.label = None
            elif self.is_list and self.label is None and (mark := _LIST_MARK.match(self.lines[self.position])):
                self._drop(mark.end())
            elif rows := self.rows():
                for block in _blocks(rows):
                    self._add([_attempt(block[0].line, self.label, partial(_from_rows, block))])
                    self.label = None
                self.position = rows[-1].line
            elif (
                self.label is None
                and (match := _LABEL.match(self.lines[self.position]))
                and not _ASSIGNMENT.search(match[1])
            ):
                self._labelled(match[1].strip("$ "), match.end())
            else:
                self._other()
        return self.reading

    def _drop(self, length: int) -> None:
        self.lines[self.position] = self.raw[self.position] = self.lines[self.position][length:]

    def _refuse_what_follows(self, heading: str) -> bool:
        """The matrix after the name of a basis, or after the start of an unknown call, is no Gram matrix."""
        if NAMES_A_BASIS.search(heading.replace("_", " ")) and not NAMES_A_FORM.search(heading):
            self.refusal = basis_error(heading)
        elif heading.count("(") > heading.count(")") or re.fullmatch(r"[A-Za-z_][\w.]{2,}\s*\[", heading):
            self.refusal = NotationError(
                f"the function in {excerpt(heading)} is not known. Give the Gram matrix alone."
            )
        return self.refusal is not None

    def _labelled(self, label: str, length: int) -> None:
        line = self.lines[self.position]
        if _FACT_LABEL.fullmatch(label) and re.fullmatch(r"-?[0-9]+[,;]*", line[length:]):
            self.reading.titles.append(line)
            self.position += 1
        else:
            self._refuse_what_follows(label)
            self.label = label
            self._drop(length)

    def _add(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            self.reading.entries.append(
                entry._replace(gram=(), name=None, error=self.refusal) if self.refusal else entry
            )
            self.refusal = None

    def _printout(self) -> bool:
        start = self.position
        if not starts_printout(self.lines[start]):
            return False
        self.position += printout_length(self.lines[index] for index in range(start, len(self.lines)))
        lines = self.lines[start : self.position]
        if not any(lines[1:]) and NAMES_A_BASIS.search(lines[0]):
            return self._refuse_what_follows(lines[0])
        self._add([_attempt(start + 1, self.label, lambda: _matrix(parse_printout(lines)))])
        return True

    def _filled_lines(self) -> Iterator[int]:
        return (index for index in range(self.position, len(self.lines)) if not self.is_blank(index))

    def _table(self) -> bool:
        start = self.position
        if (found := labelled_matrix(self.lines[index] for index in self._filled_lines())) is not None:
            rows = [_Row(start + 1, 0, row) for row in found[1]]
            self._add([_attempt(start + 1, self.label, partial(_from_rows, rows))])
            self.position = next(islice(self._filled_lines(), found[0] - 1, None)) + 1
            return True
        columns, following = Columns.of(self.lines[start]), next(islice(self._filled_lines(), 1, None), None)
        if columns is None or following is None or not columns.fits(self.raw[following]):
            return False
        for index in range(start + 1, len(self.lines)):
            try:
                label, text = (None, "") if self.is_blank(index) else columns.record(self.raw[index])
                self._add(() if self.is_blank(index) else _expression(text, index + 1, label, self.positive_roots))
            except InputError as error:
                self._add([Entry(index + 1, None, (), None, error)])
        self.position = len(self.lines)
        return True

    def _other(self) -> None:
        line, text = self.position + 1, self.balanced()
        found = _expression(text, line, self.label, self.positive_roots)
        self.label = None
        is_first = not self.reading.entries and len(self.reading.titles) < 3 and "\n" not in text
        # Above the rows of a matrix, these names are its title.
        is_word = text.upper() in ("H", "N", "K3", "E10", "LEECH") and bool(self.rows())
        if (
            is_first
            and found
            and (found[0].error or is_word)
            and not _MATRIX_START.match(text)
            and not text.startswith(("{", "["))
        ):
            more = any(not self.is_blank(index) for index in range(self.position, len(self.lines)))
            if more and _looks_like_title(text, bool(self.rows())):
                if not self._refuse_what_follows(text):
                    self.reading.titles.append(text)
                return
        self._add(found)


def _without_block_comments(text: str) -> str:
    for opening, closing in (("/*", "*/"), ("(*", "*)")):
        kept, start = [], 0
        while (begin := text.find(opening, start)) >= 0 and (end := text.find(closing, begin + 2)) >= 0:
            kept += [text[start:begin], " " + "\n" * text.count("\n", begin, end)]
            start = end + 2
        text = "".join(kept) + text[start:]
    return text


def _catalogue(text: str) -> Reading:
    """In Nebe and Sloane's format all else is a remark on the lattice, a basis included."""
    entries = [
        _attempt(line, name, partial(lambda own: _matrix(parse_catalogue_gram(own)), words))
        for line, name, words in catalogue_sections(text)
    ]
    if not entries:
        raise basis_error("%BASIS")
    return Reading(entries, [])


def warn_about(reading: Reading, trusts_signs: bool) -> None:
    notes = [f"took {excerpt(title)} for a title" for title in reading.titles]
    names = () if trusts_signs else dict.fromkeys(entry.name for entry in reading.entries)
    for note in filter(None, [*notes, *(sign_warning(name) for name in names if name)]):
        warnings.warn(note, InputWarning, stacklevel=caller_level())


def read_text(text: str, positive_roots: bool = False) -> Reading:
    check_length(len(text))
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise NotationError(f"the input has more lines than the limit of {MAX_LINES:,}. Split it.")
    text = plain_characters(text).replace("\r\n", "\n").replace("\r", "\n")
    is_catalogue = re.search(r"(?m)^%(?:GRAM|BASIS)\s*$", text)
    reading = _catalogue(text) if is_catalogue else _Scanner(text, positive_roots).scan()
    if not reading.entries:
        raise NotationError('the input holds no lattice. Give a name such as "U + A2", or a Gram matrix.')
    return reading


def read_one(text: str, positive_roots: bool = False, warns: bool = False) -> Entry:
    entries = (reading := read_text(text, positive_roots)).entries
    for entry in entries:
        if entry.error:
            raise (entry.error if "\n" not in text.strip() else type(entry.error)(f"line {entry.line}: {entry.error}"))
    if len(entries) > 1:
        raise NotationError(
            f"the input holds {len(entries)} lattices (the second in line {entries[1].line}), and one is needed. "
            "read_lattices reads them all."
        )
    if warns:
        warn_about(reading, positive_roots)
    return entries[0]
