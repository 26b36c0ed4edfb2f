"""Many integer vectors or matrices in machine arrays, which are smaller and quicker to scan than tuples."""

from __future__ import annotations

import struct
from array import array
from functools import cache
from itertools import chain
from typing import Any

import numpy as np

from .matrices import Matrix, Rows, Vector, dot, linear_form

Packed = bytes | tuple[int, ...]


@cache
def _layouts(size: int) -> list[tuple[struct.Struct, int]]:
    return [(struct.Struct(f"={size}{code}B"), ord(code)) for code in "bhiq"]


def pack(rows: Rows) -> Packed:
    """The entries in the narrowest machine integers that hold them, named by the last byte. Equal for equal rows."""
    entries = rows[0] if len(rows) == 1 else list(chain.from_iterable(rows))
    for layout, code in _layouts(len(entries)):
        try:
            return layout.pack(*entries, code)
        except struct.error:
            continue
    return tuple(entries)


def unpack(packed: Packed, width: int) -> Matrix:
    entries = array(chr(packed[-1]), packed[:-1]) if isinstance(packed, bytes) else packed
    return tuple(zip(*[iter(entries)] * width))


class HeightTable:
    """Many linear forms, each with a value of the caller's. Floating point proposes the least at a point."""

    def __init__(self, width: int) -> None:
        self._forms: list[Vector] = []
        self._values: list[Any] = []
        self._array = np.zeros((16, width))

    def add(self, form: Vector, value: Any) -> None:
        if len(self._forms) == len(self._array):
            self._array = np.concatenate([self._array, self._array])
        self._array[len(self._forms)] = clipped(form)
        self._forms.append(form)
        self._values.append(value)

    def lower(self, point: Vector, bound: int) -> Any:
        """The value of a form that is below ``bound`` at the point, mostly the least. None proves nothing."""
        if len(self._forms) <= 8:
            heights = linear_form(self._forms, point)
            return self._values[heights.index(min(heights))] if heights and min(heights) < bound else None
        number = int((self._array[: len(self._forms)] @ clipped(point)).argmin())
        return self._values[number] if dot(self._forms[number], point) < bound else None


def clipped(vector: Vector) -> list[float]:
    return [float(max(min(entry, 1 << 400), -1 << 400)) for entry in vector]
