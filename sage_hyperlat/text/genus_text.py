"""The symbol of a genus as text, as ``genus_symbol`` writes it: ``(1,3) 1^-4_II 3^+1``."""

from __future__ import annotations

import re

from .._runtime import pari
from ..errors import NotationError
from ..forms.symbols import Constituent, Symbols, lattice_in_genus
from ..linear.matrices import Matrix
from ..runs.budget import interruptibly
from .limits import check_rank, excerpt, read_integer

GENUS_SYMBOL = re.compile(r"\(\s*([0-9]+)\s*,\s*([0-9]+)\s*\)\s*((?:[0-9]+\^.*)?)", re.DOTALL)
_CONSTITUENT = re.compile(r"([0-9]+)\^([-+]?)([0-9]+)(?:_(II|[0-7]))?")


def _prime_power(scale: int) -> tuple[int, int]:
    exponent, p = (0, 2) if scale == 1 else map(int, interruptibly(pari(scale).isprimepower))
    if scale != 1 and exponent == 0:
        raise NotationError(f"the scale {excerpt(str(scale))} in a genus symbol is no power of a prime")
    return p, exponent


def parse_genus(text: str) -> Matrix:
    """A lattice of the genus."""
    match = GENUS_SYMBOL.fullmatch(text)
    assert match is not None
    signs = read_integer(match[1]), read_integer(match[2])
    check_rank(sum(signs))
    symbols: Symbols = {2: []}
    for word in match[3].split():
        if not (part := _CONSTITUENT.fullmatch(word)) or (rank := check_rank(read_integer(part[3]))) == 0:
            raise NotationError(f"cannot read {excerpt(word)} in a genus symbol. Write 1^+2_II, 4^-1_3 or 3^+1.")
        p, exponent = _prime_power(read_integer(part[1]))
        parts = symbols.setdefault(p, [])
        if parts and parts[-1].exponent >= exponent:
            raise NotationError(
                f"the scales of a genus symbol have to rise at each prime, and {excerpt(word)} does not"
            )
        goes_on = bool(parts) and parts[-1].oddity is not None and parts[-1].exponent == exponent - 1
        if part[4] if p != 2 else not (part[4] or goes_on):
            raise NotationError(
                f"cannot read {excerpt(word)} in a genus symbol: only the powers of 2 have _II or an oddity, and "
                "they need one unless they continue a compartment"
            )
        oddity = None if p != 2 or part[4] == "II" else int(part[4] or 0)
        parts.append(Constituent(exponent, rank, -1 if part[2] == "-" else 1, oddity))
    return lattice_in_genus(signs, symbols)
