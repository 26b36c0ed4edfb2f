"""The command ``reflective``."""

from __future__ import annotations

import argparse

from ..linear.matrices import freeze
from ..objects.inner.core import core_of
from ..objects.lattice import Lattice
from ..text.tables import Table
from .common import AddArgument, add_lattice_arguments, for_each_lattice, print_record

SUMMARY = "decide whether each lattice is reflective, and give its simple roots"
TASK = None


def add_arguments(add: AddArgument) -> None:
    add_lattice_arguments(add, "draw the chamber or its diagram")


def _decide(lattice: Lattice, arguments: argparse.Namespace, with_figure: bool) -> object:
    group = lattice.reflection_group()
    witness = group.witness()
    roots, is_reflective = [list(map(int, root)) for root in witness.roots()], witness.is_cofinite()
    if arguments.json:
        facts = {
            "reflective": is_reflective,
            "simple_roots": roots if is_reflective else None,
            "symmetries": [freeze(g.rows()) for g in witness.symmetries()] or None,
            "point": list(map(int, witness.point())),
        }
        print_record(lattice, facts)
    else:
        rows: list[list[object]] = [["lattice", core_of(lattice).short_name()]]
        if is_reflective:
            rows += [["reflective", "yes"], ["volume", group.covolume()], ["simple roots", len(roots)]]
            rows.extend(["", tuple(root)] for root in roots)
        else:
            rows += [["reflective", "no"], ["proof", witness]]
        print(Table([], rows), flush=True)
    return group.plot() if with_figure else None


def run(arguments: argparse.Namespace) -> int:
    return for_each_lattice(arguments, "looking at the chamber", _decide)
