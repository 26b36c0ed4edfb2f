"""The one reader behind the library and the commands: from bytes or text to a list of entries."""

from __future__ import annotations

import codecs
import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import groupby
from typing import IO, Any, NamedTuple

from ..errors import InputError, NotationError
from ..linear.matrices import Matrix
from .genus_text import GENUS_SYMBOL, parse_genus
from .limits import MAX_FILE_BYTES, MAX_LINES, MAX_NESTING, check_nesting, check_rank, excerpt
from .matrix_text import NUMBER, WRAPPERS, cells, parse_matrix, read_number
from .notation import NamedGram, parse_name, plain_characters
from .validation import checked_gram

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# A spreadsheet's #N/A or #DIV/0! is a bad entry, not a comment.
_COMMENT = re.compile(r"#(?![A-Z][A-Z/0]+[!?]?(?:[,;\t]|$)).*|(?<!\\)%.*|//(?!\s*MatrixForm).*|^\s*\\\\ [A-Za-z].*")
_LABEL = re.compile(r"\s*([^\[\]{}<>:=\\]{1,200}?)\s*(?::=|:|=)\s*")
_MATRIX_START = re.compile(
    r"[\[{(]\s*(?:[\[{]|\(\s*[-+]?\d+\s*,|$)"  # a list of rows
    rf"|(?:ZZ|QQ|Z|Int|BigInt)\s*\[|(?:{WRAPPERS})\s*[(\[]"  # a ring or a constructor
    r"|\[(?=[^\[\]]*[,; \n])[^\[\]]*\]?[;\s]*$|\[\s*\]"  # one pair of brackets, unlike the name [m]
)
# A name may start like a matrix, as "([2] + A2)(2)" does. A summand or a factor after a bracket gives it away.
_NAME_WITH_BRACKETS = re.compile(r"[\])]\s*(?:\+|\(\s*-?\d+\s*\))")
_SUM_OF_MATRICES = re.compile(r"\[\[[-0-9,\[\]]*\](?: \+ \[\[[-0-9,\[\]]*\])*")  # It could be meant entry by entry.
_JSON_START = re.compile(r'[\[\s]*(?:\{\s*)?"')
_NEW_ENTRY = re.compile(rf"(?!ZZ|QQ|Integers|gram|{WRAPPERS})[A-Za-z<]|\[\s*\[")
_BLANK = re.compile(r'[\s,;"$=+|-]*|```\w*|\[-[-+]*\]|\\[\[\]]')  # Also fences, rules and frames.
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


def decode(data: bytes) -> str:
    """Only comments and titles can hold what a legacy code page would change."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:64]:
        encoding = "utf-16-be" if data[0:64:2].count(0) > data[1:64:2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        if encoding:
            raise NotationError("the file is not text, or is cut off. Save it as UTF-8 text.") from None
        return data.decode("cp1252", errors="replace")


def _check_length(length: int) -> None:
    if length > MAX_FILE_BYTES:
        raise NotationError(f"the input is larger than the limit of {MAX_FILE_BYTES >> 20} MiB. Split it.")


def read_stream(stream: IO[bytes]) -> str:
    data = stream.read(MAX_FILE_BYTES + 1)
    _check_length(len(data))
    if data.startswith((b"PK\x03\x04", b"\x1f\x8b", b"%PDF", b"\xd0\xcf\x11\xe0")):
        raise NotationError("the file is a spreadsheet, an archive or a PDF, not text. Save it as CSV or plain text.")
    return decode(data)


def read_file(path: str | os.PathLike[str]) -> str:
    try:
        with open(path, "rb") as stream:
            return read_stream(stream)
    except OSError as error:
        raise NotationError(f"cannot open {excerpt(os.fspath(path), 200)}: {error.strerror}") from None


def _attempt(line: int, label: str | None, parse: Callable[[], NamedGram]) -> Entry:
    try:
        return Entry(line, label, *parse())
    except InputError as error:
        return Entry(line, label, (), None, error)


def _matrix(rows: Any) -> NamedGram:
    if isinstance(rows, list):
        check_rank(len(rows))
    return NamedGram(checked_gram(rows), None)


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
    return (
        rows[1:]
        if len(rows) > 1 and rows[0].cells in ([size], [size, size]) and len(rows[1].cells) == len(rows) - 1
        else rows
    )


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
        for index in range(1, len(paragraph) - 1):
            size, width = paragraph[index].cells, len(paragraph[index + 1].cells)
            if width > 1 and size == [str(width)] or (width > 2 and size == [str(width)] * 2):
                yield paragraph[start:index]
                start = index
        yield paragraph[start:]


def _open_brackets(text: str) -> int:
    return sum(map(text.count, ("[", "{", "(", "\\begin"))) - sum(map(text.count, ("]", "}", ")", "\\end")))


def _from_json(value: Any, line: int) -> Iterator[Entry]:
    """Objects with the key ``gram``, such as the commands print, alone or in a list under ``lattices``."""
    if isinstance(value, dict) and "gram" in value:
        label = value.get("label") or value.get("name")
        yield _attempt(line, label if isinstance(label, str) else None, partial(_matrix, value["gram"]))
    elif isinstance(value, str):
        yield _attempt(line, None, partial(parse_name, value))
    elif isinstance(value, dict) and isinstance(value.get("lattices"), list):
        yield from _from_json(value["lattices"], line)
    elif isinstance(value, list) and not all(isinstance(row, list) for row in value):
        yield from (entry for item in value for entry in _from_json(item, line))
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


def _expression(text: str, line: int, label: str | None) -> list[Entry]:
    try:
        if _JSON_START.match(text):
            return list(_from_json(_load_json(text), line))
        if GENUS_SYMBOL.fullmatch(text):
            return [Entry(line, label, parse_genus(text), None)]
        if "\\begin" not in text and not _MATRIX_START.match(text):
            return [Entry(line, label, *parse_name(text.rstrip(";,. \t")))]
        if _NAME_WITH_BRACKETS.search(text):
            with suppress(InputError):
                gram, name = parse_name(text.rstrip(";,. \t"))
                if not _SUM_OF_MATRICES.fullmatch(str(name)):
                    return [Entry(line, label, gram, name)]
        data = parse_matrix(text.rstrip(", \t"))
    except InputError as error:
        return [Entry(line, label, (), None, error)]
    is_list = bool(data) and all(row and isinstance(row[0], list) for row in data)
    return [_attempt(line, label, partial(_matrix, rows)) for rows in (data if is_list else [data])]


def _looks_like_title(text: str, rows_follow: bool) -> bool:
    words = re.findall(r"(?<![\\\w])[^\W\d_]{3,}(?![\w(\[])", text)
    return bool(set(words) - {"diag"}) or (rows_follow and "+" not in text)


class _Scanner:
    """Goes through the lines once, and joins those that belong to one entry."""

    def __init__(self, text: str) -> None:
        text = plain_characters(text).replace("\r\n", "\n").replace("\r", "\n")
        self.raw = _without_block_comments(text).split("\n")
        self.lines = [_COMMENT.sub("", line).strip() for line in self.raw]
        self.position = 0
        self.label: str | None = None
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
        entries = self.reading.entries
        while self.position < len(self.lines):
            if self.is_blank(self.position):
                self.position += 1
            elif rows := self.rows():
                for block in _blocks(rows):
                    entries.append(_attempt(block[0].line, self.label, partial(_from_rows, block)))
                    self.label = None
                self.position = rows[-1].line
            elif (
                self.label is None
                and (match := _LABEL.match(self.lines[self.position]))
                and not _ASSIGNMENT.search(match[1])
            ):
                self.label = match[1].strip("$ ")
                self.lines[self.position] = self.raw[self.position] = self.lines[self.position][match.end() :]
            else:
                self._other()
        return self.reading

    def _other(self) -> None:
        line, text = self.position + 1, self.balanced()
        found = _expression(text, line, self.label)
        self.label = None
        is_first = not self.reading.entries and len(self.reading.titles) < 3 and "\n" not in text
        if is_first and found and found[0].error and not _MATRIX_START.match(text) and not text.startswith(("{", "[")):
            more = any(not self.is_blank(index) for index in range(self.position, len(self.lines)))
            if more and _looks_like_title(text, bool(self.rows())):
                self.reading.titles.append(text)
                return
        self.reading.entries.extend(found)


def _without_block_comments(text: str) -> str:
    for opening, closing in (("/*", "*/"), ("(*", "*)")):
        kept, start = [], 0
        while (begin := text.find(opening, start)) >= 0 and (end := text.find(closing, begin + 2)) >= 0:
            kept += [text[start:begin], " " + "\n" * text.count("\n", begin, end)]
            start = end + 2
        text = "".join(kept) + text[start:]
    return text


def read_text(text: str) -> Reading:
    _check_length(len(text))
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise NotationError(f"the input has more lines than the limit of {MAX_LINES:,}. Split it.")
    reading = _Scanner(text).scan()
    if not reading.entries:
        raise NotationError('the input holds no lattice. Give a name such as "U + A2", or a Gram matrix.')
    return reading


def read_one(text: str) -> Entry:
    entries = read_text(text).entries
    for entry in entries:
        if entry.error:
            raise (entry.error if "\n" not in text.strip() else type(entry.error)(f"line {entry.line}: {entry.error}"))
    if len(entries) > 1:
        raise NotationError(
            f"the input holds {len(entries)} lattices (the second in line {entries[1].line}), and one is needed. "
            "read_lattices reads them all."
        )
    return entries[0]
