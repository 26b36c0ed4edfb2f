"""Many integer vectors or matrices in machine arrays, which are smaller and quicker to scan than tuples."""

from __future__ import annotations

from array import array
from itertools import chain
from typing import Any

import numpy as np

from .matrices import Matrix, Rows, Vector, dot, linear_form

Packed = bytes | tuple[int, ...]


def pack(rows: Rows) -> Packed:
    """The entries in the narrowest machine integers that hold them, named by the last byte. Equal for equal rows."""
    entries = list(chain.from_iterable(rows))
    for code in "bhiq":
        try:
            return array(code, entries).tobytes() + code.encode()
        except OverflowError:
            continue
    return tuple(entries)


def unpack(packed: Packed, width: int) -> Matrix:
    entries = array(chr(packed[-1]), packed[:-1]) if isinstance(packed, bytes) else packed
    return tuple(zip(*[iter(entries)] * width))


class HeightTable:
    """Many linear forms, each with a value of the caller's, for finding the one that is least at a point."""

    def __init__(self, width: int) -> None:
        self._forms: list[Vector] = []
        self._values: list[Any] = []
        self._array, self._largest = np.zeros((16, width), dtype=np.int64), 0

    def add(self, form: Vector, value: Any) -> None:
        self._largest = max(self._largest, sum(map(abs, form)))
        if len(self._forms) == len(self._array):
            self._array = np.concatenate([self._array, self._array])
        if self._largest < 1 << 62:
            self._array[len(self._forms)] = form
        self._forms.append(form)
        self._values.append(value)

    def lowest(self, point: Vector, bound: int) -> Any:
        """The value of the form that is least at the point, or None unless it is below ``bound``."""
        if not self._forms:
            return None
        if len(self._forms) > 16 and self._largest * max(1, *map(abs, point)) < 1 << 62:
            number = int((self._array[: len(self._forms)] @ np.array(point, dtype=np.int64)).argmin())
        else:
            heights = linear_form(self._forms, point)
            number = heights.index(min(heights))
        return self._values[number] if dot(self._forms[number], point) < bound else None
