"""Pointed polyhedral cones of full dimension, given by linear forms that are nonnegative on them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import ppl

from ..runs.budget import tick
from .matrices import Rows, Vector

_SAFE_FACTOR = 1 << 31


class Cone:
    """PPL's double description."""

    def __init__(self, dimension: int, forms: Iterable[Vector] = ()) -> None:
        self._polyhedron = ppl.C_Polyhedron(dimension, "universe")
        self.cut(forms)

    def cut(self, forms: Iterable[Vector]) -> None:
        for form in forms:
            tick()
            self._polyhedron.add_constraint(ppl.Linear_Expression(form, 0) >= 0)

    def rays(self) -> list[Vector]:
        """The primitive extreme rays. Both directions of a line count, should the cone contain one."""
        rays = []
        for generator in self._polyhedron.minimized_generators():
            if not generator.is_point():
                rays.append(tuple(map(int, generator.coefficients())))
                if generator.is_line():
                    rays.append(tuple(-entry for entry in rays[-1]))
        return rays

    def facets(self) -> list[Vector]:
        """The primitive forms that are not redundant."""
        return [tuple(map(int, c.coefficients())) for c in self._polyhedron.minimized_constraints()]


def is_redundant(vectors: Any, index: int) -> bool:
    """Whether one row of an ``exact_array`` is a nonnegative combination of the others.

    This is the first phase of the simplex method, free of fractions. PPL's ``MIP_Problem`` decides the same,
    and the tests and the benchmark compare the two.
    """
    table = np.column_stack([np.delete(vectors, index, axis=0).T, vectors[index]])
    table[table[:, -1] < 0] *= -1
    table = np.vstack([table, table.sum(axis=0)])
    rows = vectors.shape[1]
    basic = list(range(-rows, 0))
    previous, steps = 1, 0
    while table[-1, -1]:
        tick()
        if table.dtype != object and int(abs(table).max()) >= _SAFE_FACTOR:
            table = table.astype(object)
        gains = table[-1, :-1]
        steps += 1
        # Bland's rule is slower, but cannot cycle.
        column = int(gains.argmax() if steps < 6 * rows else (gains > 0).argmax())
        if gains[column] <= 0:
            return False
        entries, values = table[:, column].tolist(), table[:, -1].tolist()
        row = -1
        for i in range(rows):
            if entries[i] > 0 and (
                row < 0 or (values[i] * entries[row], basic[i]) < (values[row] * entries[i], basic[row])
            ):
                row = i
        pivot_row = table[row].copy()
        table = (table * entries[row] - np.outer(table[:, column], pivot_row)) // previous
        table[row], basic[row], previous = pivot_row, column, entries[row]
    return True


def exact_array(rows: Rows) -> Any:
    """Machine integers if the entries are small, and else Python's."""
    small = all(abs(entry) < _SAFE_FACTOR for row in rows for entry in row)
    return np.array(rows, dtype=np.int64 if small else object)
