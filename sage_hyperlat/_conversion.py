"""Between what users hold and the plain integers that the algorithms use."""

from __future__ import annotations

import os
from collections.abc import Iterable
from numbers import Real
from typing import Any

from sage.matrix.constructor import matrix
from sage.matrix.matrix_integer_dense import Matrix_integer_dense
from sage.matrix.matrix_space import MatrixSpace
from sage.modules.free_module_element import vector
from sage.rings.integer_ring import ZZ

from .errors import InputError
from .forms.arithmetic import is_prime
from .forms.limits import excerpt
from .forms.matrices import Matrix, Rows, Vector
from .forms.reader import Entry, read_file, read_one
from .forms.validation import checked_gram, exact_value
from .symmetry.walk import Budget


class _Generator(Matrix_integer_dense):
    """An integer matrix that also answers ``matrix()``, as the elements of Sage's matrix groups do."""

    def matrix(self) -> Any:
        return matrix(ZZ, self.rows())

    def __reduce__(self) -> Any:
        return self.matrix().__reduce__()


def sage_matrix(rows: Rows, columns: int | None = None) -> Any:
    return matrix(ZZ, len(rows), len(rows) if columns is None else columns, [x for row in rows for x in row])


def sage_generator(rows: Rows) -> Any:
    result = _Generator(MatrixSpace(ZZ, len(rows)), [x for row in rows for x in row])
    result.set_immutable()
    return result


def sage_vector(entries: Iterable[int]) -> Any:
    result = vector(ZZ, list(entries))
    result.set_immutable()
    return result


def read_entry(data: Any) -> Entry:
    """For anything that describes a Gram matrix, degenerate or not."""
    if isinstance(data, Entry):
        return data
    if isinstance(data, os.PathLike):
        return read_one(read_file(data))
    if isinstance(data, str):
        return read_one(data)
    if hasattr(data, "_plain_gram"):
        return Entry(1, data._label, data._plain_gram, data._name)
    return Entry(1, None, checked_gram(data.gram_matrix() if hasattr(data, "gram_matrix") else data), None)


def gram_of(data: Any) -> Matrix:
    return read_entry(data).gram


def whole_number(value: Any, what: str, least: int | None = None) -> int:
    exact = exact_value(value)
    if exact is None or exact.denominator != 1 or (least is not None and exact < least):
        bound = "" if least is None else f" of at least {least}"
        raise InputError(f"{what} must be an integer{bound}, not {excerpt(str(value))}")
    return exact.numerator


def plain_vector(data: Any, length: int, what: str) -> Vector:
    try:
        entries = list(data)
    except TypeError:
        entries = []
    if len(entries) != length or isinstance(data, str):
        raise InputError(f"{what} must be a vector of {length} integers, its coordinates in the basis of the lattice")
    return tuple(whole_number(entry, f"each entry of {what}") for entry in entries)


def checked_primes(primes: Iterable[Any] | None) -> tuple[int, ...]:
    if primes is not None and (isinstance(primes, str) or not isinstance(primes, Iterable)):
        raise InputError("primes must be a list of prime numbers")
    numbers = sorted({whole_number(p, "a prime", 2) for p in (() if primes is None else primes)})
    for p in numbers:
        if not is_prime(p):
            raise InputError(f"{excerpt(str(p))} was given as a prime, and is none. Give its prime factors.")
    return tuple(numbers)


def checked_budget(max_chambers: Any, max_seconds: Any) -> Budget:
    if max_seconds is not None and not (isinstance(max_seconds, Real) and float(max_seconds) >= 0):
        raise InputError(f"max_seconds must be a number that is not negative, not {excerpt(str(max_seconds))}")
    return Budget(
        None if max_chambers is None else whole_number(max_chambers, "max_chambers", 1),
        None if max_seconds is None else float(max_seconds),
    )
