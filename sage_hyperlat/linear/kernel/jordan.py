"""Jordan splittings, and the local symbols of a genus."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import cython

if not cython.compiled:
    from .buffers import flatten, row_of, rows_of, zeros

Rows = Sequence[Sequence[int]]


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


@cython.boundscheck(False)
def _add_row(a: Any, basis: Any, n: int, target: int, source: int, factor: int, modulus: int) -> int:
    """Add a multiple of one basis vector to another. ``basis`` may be None."""
    for j in range(n):
        a[target * n + j] = (a[target * n + j] + factor * a[source * n + j]) % modulus
    a[target * n + target] = (a[target * n + target] + factor * a[target * n + source]) % modulus
    for j in range(n):
        a[j * n + target] = a[target * n + j]
    if basis is not None:
        for j in range(n):
            basis[target * n + j] = (basis[target * n + j] + factor * basis[source * n + j]) % modulus
    return 0


@cython.boundscheck(False)
def _swap(a: Any, basis: Any, n: int, i: int, j: int) -> int:
    for k in range(n):
        a[i * n + k], a[j * n + k] = a[j * n + k], a[i * n + k]
    for k in range(n):
        a[k * n + i], a[k * n + j] = a[k * n + j], a[k * n + i]
    if basis is not None:
        for k in range(n):
            basis[i * n + k], basis[j * n + k] = basis[j * n + k], basis[i * n + k]
    return 0


@cython.boundscheck(False)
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
    a, basis, blocks = flatten(gram, n, n), zeros(n * n), zeros(2 * n)
    for i in range(n):
        basis[i * n + i] = 1
    count = _split(a, basis, blocks, n, p, modulus)
    return rows_of(a, n, n), rows_of(basis, n, n), rows_of(blocks, count, 2)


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
    original, work = flatten(gram, n, n), zeros(n * n + 2 * n + 4 * bits + 4)
    a, blocks, table = work[: n * n], work[n * n : n * n + 2 * n], work[n * n + 2 * n :]
    symbols = []
    for p in primes:
        for i in range(n * n):
            a[i] = original[i]
        symbol = []
        for s in range(_tabulate(a, blocks, table, n, p, determinant) + 1):
            row = 4 * s
            if table[row]:
                symbol.append((s, table[row], table[row + 1], table[row + 2], table[row + 3] % 8))
        symbols.append(tuple(symbol))
    return tuple(symbols)


def symbol_codes(forms: Sequence[tuple[Rows, int]], n: int, primes_of: Any) -> Any:
    """For each Gram matrix with its determinant: that, and one number for each of its ``local_symbols``."""
    bits = max([determinant.bit_length() for _, determinant in forms], default=0)
    original, a, blocks = zeros(n * n), zeros(n * n), zeros(2 * n)
    table, code, codes = zeros(4 * bits + 4), zeros(bits + 2), []
    for gram, determinant in forms:
        for i in range(n):
            entries = gram[i]
            for j in range(n):
                original[i * n + j] = entries[j]
        code[0], length, scales = determinant, 1, determinant.bit_length()
        minor = _last_minor(original, a, n)
        for p in primes_of(determinant):
            if p != 2 and n > 1 and minor % p:
                top = _tabulate_by_minor(table, n, p, code[0], minor)
            else:
                for i in range(n * n):
                    a[i] = original[i]
                top = _tabulate(a, blocks, table, n, p, code[0])
            number = 0
            for s in range(top + 1):
                row = 4 * s
                if table[row]:
                    number = (number * scales + s) * (n + 1) + table[row]
                    number = number * 32 + table[row + 1] * 16 + table[row + 2] * 8 + table[row + 3] % 8
            code[length], length = number, length + 1
        codes.append(row_of(code, 0, length))
    return codes


@cython.boundscheck(False)
def _last_minor(gram: Any, a: Any, n: int) -> int:
    """That of all basis vectors but the first, by Bareiss's elimination from the end; 0 if a pivot vanishes."""
    for i in range(n * n):
        a[i] = gram[i]
    previous = 1
    for k in range(n - 1, 1, -1):
        if not a[k * n + k]:
            return 0
        for i in range(1, k):
            for j in range(1, k):
                a[i * n + j] = (a[i * n + j] * a[k * n + k] - a[i * n + k] * a[k * n + j]) // previous
        previous = a[k * n + k]
    return a[n + 1] if n > 1 else 1


def _tabulate_by_minor(table: Any, n: int, p: int, determinant: int, minor: int) -> int:
    """As ``_tabulate``, for an odd prime of the determinant at which a sublattice of corank 1 is unimodular."""
    top, unit = 0, determinant
    while unit % p == 0:
        top, unit = top + 1, unit // p
    for i in range(4 * top + 4):
        table[i] = 0
    sign = _jacobi(minor, p)
    table[0], table[1] = n - 1, 1 if sign < 0 else 0
    table[4 * top], table[4 * top + 1] = 1, 1 if sign != _jacobi(unit, p) else 0
    return top


def _tabulate(a: Any, blocks: Any, table: Any, n: int, p: int, determinant: int) -> int:
    """Write (rank, sign is minus, is odd, oddity) for each scale, and return the last scale."""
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
    return top
