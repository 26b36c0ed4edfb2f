"""A readable name for a lattice: an isometric sum of standard pieces, if a bounded search finds one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import islice, product
from math import isqrt
from typing import NamedTuple

from ..forms.genus import genus_key, genus_key_from
from ..linear.arithmetic import divisors
from ..linear.matrices import Matrix, determinant, is_even, signature
from ..runs.budget import tick
from ..text.notation import NamedGram, parse_name
from .decision import is_isometric

_MAX_CANDIDATES = 6000
_MAX_DETERMINANT = 10**9


class _Piece(NamedTuple):
    name: str
    rank: int
    determinant: int
    cost: int


def _negative_pieces(rank: int, det: int, even: bool) -> list[_Piece]:
    """Root lattices are the cheapest, then rank 1 lattices, then rescaled root lattices."""
    plain = [(f"E{n}", n, 9 - n) for n in (8, 7, 6)] + [(f"D{n}", n, 4) for n in range(rank, 3, -1)]
    plain += [(f"A{n}", n, n + 1) for n in range(rank, 0, -1)]
    pieces = [_Piece(name, n, d, 0) for name, n, d in plain]
    pieces += [_Piece(f"{name}({k})", n, d * k**n, 2) for name, n, d in plain if n > 1 for k in divisors(det)[1:8]]
    pieces += [_Piece(f"[{-m}]", 1, m, 1) for m in divisors(det)[::-1] if m != 2 and not (even and m % 2)]
    return [piece for piece in pieces if piece.rank <= rank and det % piece.determinant == 0]


def _sums(pieces: list[_Piece], rank: int, det: int, cost: int) -> Iterator[tuple[list[_Piece], int]]:
    """Sums of exactly this rank and cost, each with what it leaves of the determinant."""
    if rank == 0:
        if cost == 0:
            yield [], det
        return
    tick()
    for index, piece in enumerate(pieces):
        if piece.rank <= rank and piece.cost <= cost and det % piece.determinant == 0:
            for rest, left in _sums(pieces[index:], rank - piece.rank, det // piece.determinant, cost - piece.cost):
                yield [piece, *rest], left


def _spelled(head: list[str], pieces: list[_Piece]) -> str:
    counts = Counter(piece.name for piece in pieces)
    return " + ".join(head + [f"{count if count > 1 else ''}{name}" for name, count in counts.items()])


def _with_head(head: str, positive: int, tails: Iterator[tuple[list[_Piece], int]], even: bool) -> Iterator[str]:
    """Each tail behind one kind of summand with a positive direction, which takes the rest of the determinant."""
    planes = [f"{positive - 1 if positive > 2 else ''}U"] if positive > 1 else []
    for terms, left in sorted(tails, key=lambda tail: (tail[1], len(tail[0]))):
        n = isqrt(left)
        if head == "U" and left == 1:
            yield _spelled([f"{positive if positive > 1 else ''}U"] if positive else [], terms)
        elif head == "U(n)" and n * n == left > 1:
            yield _spelled([*planes, f"U({n})"], terms)
        elif head == "[m]" and not (even and left % 2):
            yield _spelled([*planes, f"[{left}]"], terms)
        elif head == "U(n,k)" and n * n == left:
            yield from (_spelled([*planes, f"U({n},{k})"], terms) for k in range(1, min(n, 100)))


def _candidates(signs: tuple[int, int], det: int, even: bool) -> Iterator[str]:
    """The plainer names first."""
    positive, negative = signs
    pieces = _negative_pieces(negative, det, even)
    heads = ("U", "U(n)", "[m]", "U(n,k)") if positive else ("U",)
    for cost, head in sorted(product(range(5), heads), key=lambda pair: pair[0] + (pair[1] != "U") * 1.5):
        rank = negative - positive + (head == "[m]")
        if rank >= 0:
            yield from _with_head(head, positive, islice(_sums(pieces, rank, det, cost), _MAX_CANDIDATES), even)


def readable_name(gram: Matrix) -> NamedGram:
    """The name with its own Gram matrix, or no name with the given one."""
    signs, det = signature(gram), determinant(gram)
    if gram and abs(det) <= _MAX_DETERMINANT:
        genus = genus_key(gram)
        for name in islice(_candidates(signs, abs(det), is_even(gram)), _MAX_CANDIDATES):
            candidate = parse_name(name)
            if genus_key_from(candidate.gram, signs, det) == genus and is_isometric(gram, candidate.gram):
                return candidate
    return NamedGram(gram, None)
