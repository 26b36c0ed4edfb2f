"""Tables as people save them: one matrix with labels on its rows and columns, or a lattice in each row."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from ..errors import NotationError
from .limits import MAX_RANK
from .matrix_text import NUMBER, cells

_LATTICE_COLUMNS = ("gram", "gram matrix", "gram_matrix", "matrix", "lattice", "name")


def _is_number(cell: str) -> bool:
    return re.fullmatch(NUMBER, cell) is not None


def _label_cells(line: str) -> list[str]:
    """R prints its labels as [1,] and [,1]."""
    parts = cells(re.sub(r"\[(?:([0-9]+),|,([0-9]+))\]", r"r\1\2", line).removeprefix('""'))
    return [re.sub(r"^([0-9]+)\.0{1,2}$", r"\1", cell) for cell in parts if cell]


def labelled_matrix(text: Iterator[str]) -> tuple[int, list[list[str]]] | None:
    """If the lines start with a square matrix whose rows are labelled: how many lines it takes, and its entries."""
    first = _label_cells(line := next(text))
    lines = [line, *islice(text, min(len(first), MAX_RANK))]
    for has_header in (True, False):
        n = len(_label_cells(lines[1])) - 1 if has_header and lines[1:] else len(first) - 1
        if n < 2 or len(lines) < n + has_header or not all(map(_is_number, _label_cells(lines[has_header])[1:])):
            continue
        rows = list(map(_label_cells, lines[has_header : n + has_header]))
        if not all(len(row) == n + 1 and all(map(_is_number, row[1:])) for row in rows):
            continue
        labels = [row[0] for row in rows]
        are_words = all(re.match(r"[^\W\d]", label) for label in labels) and len(set(labels)) == n
        is_count = labels in ([str(i + start) for i in range(n)] for start in (0, 1))
        is_header = len(first) == n or (len(first) == n + 1 and not _is_number(first[0]))
        is_header &= first[-n:] == labels or not any(map(_is_number, first))
        if (is_header and (are_words or is_count)) if has_header else are_words:
            return n + has_header, [row[1:] for row in rows]
    return None


class Columns(NamedTuple):
    """The header of a table with a lattice in each row."""

    delimiter: str
    width: int
    lattice: int
    labels: list[int]

    @classmethod
    def of(cls, line: str) -> Columns | None:
        delimiter = max(",;\t", key=line.count)
        names = [name.strip(" \"'").lower() for name in line.split(delimiter)]
        column = next((name for name in _LATTICE_COLUMNS if name in names), None)
        if (
            column is None
            or sum(map(bool, names)) < 2
            or not all(re.fullmatch(r"(?:[^\W\d][\w .-]*)?", x) for x in names)
        ):
            return None
        labels = [names.index(name) for name in ("label", "name", "id") if name in names and name != column]
        return cls(delimiter, len(names), names.index(column), labels)

    def fits(self, line: str) -> bool:
        """Whether a line can be the first record. If not, the header was a title that happens to hold a comma."""
        with suppress(NotationError):
            text = self.record(line)[1]
            return self.delimiter in line and text.count("[") == text.count("]") and not _is_number(text)
        return False

    def record(self, line: str) -> tuple[str | None, str]:
        """The label and the text of the lattice."""
        try:
            row = [cell.strip() for cell in next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))]
        except csv.Error as error:
            raise NotationError(f"the row is no valid CSV: {error}") from None
        if any(row[self.width :]) or len(row) <= self.lattice:
            raise NotationError(
                f"the row has {len(row)} cells, and the header {self.width}. Put each matrix in quotes."
            )
        label = next((row[place] for place in self.labels if row[place : place + 1] not in ([], [""])), None)
        return label and re.sub(r"^'(?=[-=+@])", "", label), row[self.lattice]
