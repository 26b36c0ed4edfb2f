"""The conditions that cut a subgroup out of O(L): in words, in LaTeX, and as they are stored."""

from __future__ import annotations

from typing import Any

from ...orbits.arithmetic_group import PLUS, SPECIAL, ArithmeticGroup
from .core import core_of


def _letters(group: ArithmeticGroup) -> tuple[str, bool]:
    """The name that the signs give, and whether the group is stable."""
    name = "S" * (SPECIAL in group.signs) + "O" + "+" * (PLUS in group.signs)
    return name, [] in group.allowed


def group_words(group: ArithmeticGroup) -> str:
    name, is_stable = _letters(group)
    if is_stable or group.allowed:
        return f"Stable subgroup of {name}" if is_stable else f"Subgroup of {name}"
    return "Orthogonal group" if name == "O" else f"Group {name}"


def group_latex(group: ArithmeticGroup) -> str:
    name, is_stable = _letters(group)
    letters = rf"\mathrm{{{name.rstrip('+')}}}"
    letters = rf"\widetilde{{{letters}}}" if is_stable else letters + "_H" * bool(group.allowed)
    return letters + "^+" * name.endswith("+")


def conditions_of(group: ArithmeticGroup) -> dict[str, Any]:
    return {"signs": sorted(group.signs), "allowed": group.allowed}


def with_conditions(state: dict[str, Any]) -> ArithmeticGroup:
    """The pickles of version 1 have no conditions."""
    whole = core_of(state["lattice"]).orthogonal
    return whole.narrowed(state.get("signs", ()), state.get("allowed", ()))
