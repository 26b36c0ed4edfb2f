"""The innermost loops, written once and run in two ways.

Cython compiles this file with the types of ``_kernel.pxd``: 64-bit integers, every operation checked.
On an ``OverflowError``, ``kernel.py`` runs the same source in the interpreter, on unbounded integers.
Matrices are flat buffers here, since that is what compiles well.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from math import isqrt
from typing import Any

Rows = Sequence[Sequence[int]]

_IS_COMPILED = not globals().get("__file__", "").endswith(".py")


def _zeros(size: int) -> Any:
    buffer = array("q", bytes(8 * size + 8))
    if not _IS_COMPILED:
        return buffer.tolist()
    return buffer


def _flatten(rows: Rows, size: int) -> Any:
    flat = _zeros(size)
    i = 0
    for row in rows:
        for entry in row:
            flat[i] = entry
            i += 1
    return flat


def _rows(flat: Any, height: int, width: int) -> Any:
    rows = []
    for i in range(height):
        row = []
        for j in range(width):
            row.append(flat[i * width + j])
        rows.append(tuple(row))
    return tuple(rows)


def _isqrt(value: int) -> int:
    if not _IS_COMPILED:
        return isqrt(value)
    root = int(float(value) ** 0.5)
    while root * root > value:
        root -= 1
    while (root + 1) * (root + 1) <= value:
        root += 1
    return root


def _inverse(unit: int, modulus: int) -> int:
    a, b, x, y = unit % modulus, modulus, 1, 0
    while b:
        quotient = a // b
        a, b = b, a - quotient * b
        x, y = y, x - quotient * y
    return x % modulus


def _jacobi(a: int, n: int) -> int:
    sign = 1
    a %= n
    while a:
        while a % 2 == 0:
            a //= 2
            if n % 8 == 3 or n % 8 == 5:
                sign = -sign
        if a % 4 == 3 and n % 4 == 3:
            sign = -sign
        a, n = n % a, a
    return sign


def multiply(left: Rows, right: Rows) -> Any:
    height, inner, width = len(left), len(right), len(right[0])
    a, b, c = _flatten(left, height * inner), _flatten(right, inner * width), _zeros(height * width)
    for i in range(height):
        for k in range(inner):
            entry = a[i * inner + k]
            if entry:
                for j in range(width):
                    c[i * width + j] = c[i * width + j] + entry * b[k * width + j]
    return _rows(c, height, width)


def _add_row(a: Any, basis: Any, n: int, target: int, source: int, factor: int, modulus: int) -> int:
    """Add a multiple of one basis vector to another. ``basis`` may be None."""
    for j in range(n):
        a[target * n + j] = (a[target * n + j] + factor * a[source * n + j]) % modulus
    for j in range(n):
        a[j * n + target] = (a[j * n + target] + factor * a[j * n + source]) % modulus
    if basis is not None:
        for j in range(n):
            basis[target * n + j] = (basis[target * n + j] + factor * basis[source * n + j]) % modulus
    return 0


def _swap(a: Any, basis: Any, n: int, i: int, j: int) -> int:
    for k in range(n):
        a[i * n + k], a[j * n + k] = a[j * n + k], a[i * n + k]
    for k in range(n):
        a[k * n + i], a[k * n + j] = a[k * n + j], a[k * n + i]
    if basis is not None:
        for k in range(n):
            basis[i * n + k], basis[j * n + k] = basis[j * n + k], basis[i * n + k]
    return 0


def _split(a: Any, basis: Any, blocks: Any, n: int, p: int, modulus: int) -> int:
    """Make ``a`` block diagonal modulo a power of p. Write (scale, size) pairs, and return their number."""
    for k in range(n * n):
        a[k] = a[k] % modulus
    i, scale, power, count = 0, 0, 1, 0
    while i < n and power < modulus:
        first = second = -1
        for j in range(i, n):
            if (a[j * n + j] // power) % p:
                first = second = j
                break
        j = i
        while first < 0 and j < n:
            for k in range(j + 1, n):
                if (a[j * n + k] // power) % p:
                    first, second = j, k
                    break
            j += 1
        if first < 0:
            scale += 1
            power *= p
            continue
        if first != second and p != 2:
            _add_row(a, basis, n, first, second, 1, modulus)
            second = first
        _swap(a, basis, n, i, first)
        blocks[2 * count] = scale
        if first == second:
            inverse = _inverse(a[i * n + i] // power, modulus)
            for j in range(i + 1, n):
                x = a[j * n + i] // power
                if x:
                    _add_row(a, basis, n, j, i, -x * inverse % modulus, modulus)
            blocks[2 * count + 1] = 1
        else:
            _swap(a, basis, n, i + 1, second)
            u, v, w = a[i * n + i] // power, a[i * n + i + 1] // power, a[(i + 1) * n + i + 1] // power
            inverse = _inverse(u * w - v * v, modulus)
            for j in range(i + 2, n):
                x, y = a[j * n + i] // power, a[j * n + i + 1] // power
                _add_row(a, basis, n, j, i, (v * y - w * x) % modulus * inverse % modulus, modulus)
                _add_row(a, basis, n, j, i + 1, (v * x - u * y) % modulus * inverse % modulus, modulus)
            blocks[2 * count + 1] = 2
        i += blocks[2 * count + 1]
        count += 1
    return count


def jordan_split(gram: Rows, p: int, modulus: int) -> Any:
    """The block diagonal form, its basis and the (scale, size) of the blocks that are not 0 mod modulus."""
    n = len(gram)
    a, basis, blocks = _flatten(gram, n * n), _zeros(n * n), _zeros(2 * n)
    for i in range(n):
        basis[i * n + i] = 1
    count = _split(a, basis, blocks, n, p, modulus)
    return _rows(a, n, n), _rows(basis, n, n), _rows(blocks, count, 2)


def _canonise_at_two(table: Any, top: int) -> int:
    """Walk the signs down their trains, and fuse the oddities at the foot of each compartment."""
    for s in range(top, 0, -1):
        row = 4 * s
        # A sign passes through an empty constituent only on its way to an odd one.
        if table[row + 1] and (table[row + 2] or table[row - 2]) and (table[row - 4] or (s > 1 and table[row - 6])):
            table[row + 1] = 0
            table[row - 3] = 1 - table[row - 3]
            if table[row + 2]:
                table[row + 3] = table[row + 3] + 4
            else:
                table[row - 1] = table[row - 1] + 4
        if table[row + 2] and table[row - 2]:
            table[row - 1] = table[row - 1] + table[row + 3]
            table[row + 3] = 0
    return 0


def local_symbols(gram: Rows, primes: Sequence[int], determinant: int, bits: int) -> Any:
    """The canonical Conway-Sloane symbols, each as rows (scale, rank, sign is minus, is odd, oddity).

    ``bits`` is the length of the determinant, which bounds the scales.
    """
    n = len(gram)
    original, a, blocks, table = _flatten(gram, n * n), _zeros(n * n), _zeros(2 * n), _zeros(4 * bits + 4)
    symbols = []
    for p in primes:
        for i in range(n * n):
            a[i] = original[i]
        symbols.append(_local_symbol(a, blocks, table, n, p, determinant))
    return tuple(symbols)


def _local_symbol(a: Any, blocks: Any, table: Any, n: int, p: int, determinant: int) -> Any:
    valuation, unit, modulus = 0, determinant, 8 if p == 2 else 1
    while unit % p == 0:
        valuation += 1
        unit //= p
        modulus *= p
    for i in range(4 * valuation + 4):
        table[i] = 0
    count = _split(a, None, blocks, n, p, modulus)
    i, top = 0, 0
    sign = 1 if p == 2 else _jacobi(unit, p)
    for b in range(count):
        top = blocks[2 * b]
        row, power = 4 * top, 1
        for s in range(top):  # noqa: B007
            power *= p
        value = a[i * n + i] // power
        if blocks[2 * b + 1] == 2:
            value = value * (a[(i + 1) * n + i + 1] // power) - 1
        elif p == 2:
            table[row + 2] = 1
            table[row + 3] = table[row + 3] + value % 8
        if (value % 8 == 3 or value % 8 == 5) if p == 2 else _jacobi(value, p) < 0:
            table[row + 1] = 1 - table[row + 1]
            sign = -sign
        table[row] = table[row] + blocks[2 * b + 1]
        i += blocks[2 * b + 1]
    if i < n:  # p is odd, and the last constituent vanished modulo p^valuation: the determinant tells it.
        top = valuation
        table[4 * top] = n - i
        table[4 * top + 1] = 1 if sign < 0 else 0
    if p == 2:
        _canonise_at_two(table, top)
    symbol = []
    for s in range(top + 1):
        row = 4 * s
        if table[row]:
            symbol.append((s, table[row], table[row + 1], table[row + 2], table[row + 3] % 8))
    return tuple(symbol)


def enumerate_points(
    triangle: Rows,
    centres: Sequence[int],
    scaled_weights: Sequence[int],
    budget: int,
    quadratic: Rows,
    factor: int,
    linear_part: Sequence[int],
    constant: int,
    low: int,
    high: int,
    half: bool,
    max_nodes: int,
    max_points: int,
    poll: Callable[[], None],
) -> Any:
    """Integer points x of an ellipsoid with low <= factor * xQx + 2 linear.x + constant <= high.

    The ellipsoid is sum_i weight_i (x_i + centre_i + sum_{j>i} mu_ij x_j)^2 <= budget, with mu and the
    centres in units of 2^-16, each off by less than one unit. ``slack`` adds up those errors, so no point
    is lost; a few points just outside may be returned. Also returns whether the search was finished.
    """
    n = len(centres)
    mu, form = _flatten(triangle, n * n), _flatten(quadratic, n * n)
    centre, weights = _flatten((centres,), n), _flatten((scaled_weights,), n)
    linear = _flatten((linear_part,), n)
    x, last, room, shift = _zeros(n), _zeros(n), _zeros(n), _zeros(n)
    slack, value, slope = _zeros(n), _zeros(n), _zeros(n)
    points: list[Any] = []
    i, nodes, descend = n - 1, 0, True
    room[i], value[i], slack[i] = budget, constant, 1
    while i < n:
        if descend:
            descend = False
            offset, gradient = centre[i], 0
            for j in range(i + 1, n):
                offset += mu[i * n + j] * x[j]
                gradient += form[i * n + j] * x[j]
            gradient = factor * gradient + linear[i]
            reach = _isqrt(room[i] * 65536 * 65536 // weights[i]) + 1 + slack[i]
            first, last[i] = -((reach + offset) // 65536), (reach - offset) // 65536
            if half and slack[i] == 1:
                first = 0 if i else 1
            x[i], shift[i], slope[i] = first - 1, offset, gradient
            a, c = factor * form[0], value[0] - low
            if i == 0 and low == high and a != 0 and last[0] > first + 1:
                discriminant = gradient * gradient - a * c
                root = _isqrt(discriminant) if discriminant >= 0 else 0
                if root * root == discriminant:
                    for j in range(2 if root else 1):
                        total = (2 * j - 1) * root - gradient
                        x[0] = total // a
                        if total % a == 0 and first <= x[0] <= last[0]:
                            points.append(_rows(x, 1, n)[0])
                x[0] = last[0]
            elif i == 0 and low == high and a == 0 and (gradient or c):
                if gradient and c % (2 * gradient) == 0:
                    x[0] = (0 - c) // (2 * gradient)
                    if first <= x[0] <= last[0]:
                        points.append(_rows(x, 1, n)[0])
                x[0] = last[0]
        nodes += 1
        if nodes > max_nodes or len(points) > max_points:
            return points, False
        if nodes % 1048576 == 0:
            poll()
        t = x[i] + 1
        x[i] = t
        if t > last[i]:
            i += 1
            continue
        total = value[i] + t * (factor * form[i * n + i] * t + 2 * slope[i])
        if i == 0:
            if low <= total <= high:
                points.append(_rows(x, 1, n)[0])
            continue
        gap = t * 65536 + shift[i]
        gap = max(gap - slack[i], 0 - gap - slack[i], 0)
        room[i - 1] = room[i] - gap * gap * weights[i] // 65536 // 65536
        if room[i - 1] >= 0:
            value[i - 1], slack[i - 1] = total, slack[i] + max(t, 0 - t)
            i -= 1
            descend = True
    return points, True
