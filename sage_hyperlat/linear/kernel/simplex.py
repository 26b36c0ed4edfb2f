"""Which of some vectors are nonnegative combinations of the others."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import cython

if not cython.compiled:
    from .buffers import flatten, zeros

Rows = Sequence[Sequence[int]]


@cython.boundscheck(False)
def _entering(vectors: Any, prices: Any, skipped: Any, size: int, n: int, is_careful: bool) -> int:
    """The vector that gains most, or by Bland's rule, which cannot cycle, the first that gains at all."""
    best, most = -1, 0
    for j in range(size):
        if not skipped[j]:
            gain = 0
            for k in range(n):
                gain += prices[k] * vectors[j * n + k]
            if gain > most:
                best, most = j, gain
                if is_careful:
                    break
    return best


@cython.boundscheck(False)
def _leaving(table: Any, column: Any, basic: Any, n: int) -> int:
    row = -1
    for i in range(n):
        if column[i] > 0:
            lead = 1 if row < 0 else table[row * (n + 1) + n] * column[i] - table[i * (n + 1) + n] * column[row]
            if lead > 0 or (lead == 0 and basic[i] < basic[row]):
                row = i
    return row


@cython.boundscheck(False)
@cython.cdivision(True)  # The divisions leave no remainder.
def _is_combination(vectors: Any, skipped: Any, size: int, n: int, index: int) -> bool:
    """The first phase of the revised simplex method, free of fractions.

    ``table`` is the inverse of the basis and the values of its variables, both times its determinant. The basis
    starts with artificial vectors, which have negative numbers, and the question is whether they can all get to 0.
    """
    width = n + 1
    table, basic, prices, column = zeros(n * width), zeros(n), zeros(width), zeros(n)
    for i in range(n):
        table[i * width + i] = -1 if vectors[index * n + i] < 0 else 1
        table[i * width + n] = table[i * width + i] * vectors[index * n + i]
        basic[i] = i - n
    determinant, steps = 1, 0
    while True:
        for k in range(width):
            prices[k] = 0
            for i in range(n):
                if basic[i] < 0:
                    prices[k] = prices[k] + table[i * width + k]
        if prices[n] == 0:
            return True
        steps += 1
        entering = _entering(vectors, prices, skipped, size, n, steps > 6 * n)
        if entering < 0:
            return False
        for i in range(n):
            column[i] = 0
            for k in range(n):
                column[i] = column[i] + table[i * width + k] * vectors[entering * n + k]
        row = _leaving(table, column, basic, n)
        for i in range(n):
            if i != row and (column[i] or column[row] != determinant):
                for k in range(width):
                    entry = table[i * width + k] * column[row] - column[i] * table[row * width + k]
                    table[i * width + k] = entry // determinant
        basic[row], determinant = entering, column[row]


def redundant(rows: Rows, questions: Rows, poll: Callable[[], None]) -> Any:
    """For vectors on distinct rays of a pointed cone: the numbers of those that are not extreme.

    A question is a list of numbers that are known to share their answer. Only those are asked about.
    """
    size, n = len(rows), len(rows[0])
    vectors, skipped = flatten(rows, size, n), zeros(size)
    found: list[int] = []
    for question in questions:
        poll()
        index = question[0]
        skipped[index] = 1
        if _is_combination(vectors, skipped, size, n, index):
            found += question
            for index in question:
                skipped[index] = 1
        else:
            skipped[index] = 0
    return found


@cython.boundscheck(False)
def _relaxation(products: Any, heights: Any, values: Any, size: int, i: int) -> int:
    """1 if hyperplane i is seen to be a wall, -1 if it is seen to be none, and else 0.

    Start at the foot of a perpendicular. If that is behind a hyperplane which does not meet this one, all of this
    one is. Otherwise reflect, within the hyperplane, in walls that the point is behind, until it is strictly inside
    them all. Only the ``values`` of the linear forms at the point are kept.
    """
    norm = 0 - products[i * size + i]
    for j in range(size):
        values[j] = 64 * (norm * heights[j] + heights[i] * products[i * size + j])
        if values[j] < 0 and norm * products[j * size + j] + products[j * size + i] * products[i * size + j] >= 0:
            return -1
    for _ in range(60):
        k = -1
        for j in range(size):
            if values[j] <= 0 and j != i and (k < 0 or values[j] < values[k]):
                k = j
        if k < 0:
            return 1
        between = products[k * size + i]
        gap = 0 - norm * products[k * size + k] - between * products[i * size + k]
        if gap <= 0 or values[k] // 65536 < -16777216:
            return 0
        step = 1 - 2 * values[k] // gap
        for j in range(size):
            values[j] = values[j] - step * (norm * products[k * size + j] + between * products[i * size + j])
    return 0


@cython.boundscheck(False)
def quick_verdicts(normals: Rows, linear_forms: Rows, point: Sequence[int]) -> Any:
    """For the inward normals of a cone of finite volume in hyperbolic space: 1 for a wall, -1 for none, 0 in doubt.

    Each linear form may be any positive multiple of that of its normal. ``point`` is positive, and near the cone.
    """
    size, n = len(normals), len(point)
    vectors, forms, centre = flatten(normals, size, n), flatten(linear_forms, size, n), flatten((point,), 1, n)
    products, heights, values = zeros(size * size), zeros(size), zeros(size)
    for j in range(size):
        for k in range(n):
            heights[j] = heights[j] + forms[j * n + k] * centre[k]
        for i in range(size):
            product = 0
            for k in range(n):
                product += forms[j * n + k] * vectors[i * n + k]
            products[i * size + j] = product
    return [_relaxation(products, heights, values, size, i) for i in range(size)]
