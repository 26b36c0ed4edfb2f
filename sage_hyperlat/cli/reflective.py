"""The command ``reflective``."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

from ..objects.inner.core import core_of
from ..objects.lattice_files import lattice_from_entry
from ..runs.budget import budget
from ..runs.guards import checked_seconds, public
from ..text.reader import Entry
from ..text.tables import Table
from .common import LATTICE_HELP, AddArgument, for_each_lattice

SUMMARY = "decide whether each lattice is reflective, and give its simple roots"
TASK = None  # The budget is for each lattice, so the command keeps it itself.


def add_arguments(add: AddArgument) -> None:
    add("lattice", metavar="LATTICE", help=LATTICE_HELP)
    add("--json", action="store_true", help="print one JSON object for each lattice")
    add("--plot", type=Path, metavar="FILE", help="draw the chamber or its diagram, as .png, .pdf or .svg")
    add("--max-seconds", type=float, metavar="S", help="give up on a lattice after this time")


@public
def _decide(entry: Entry, arguments: argparse.Namespace, with_figure: bool) -> object:
    with budget("looking at the chamber", checked_seconds(arguments.max_seconds)):
        group = lattice_from_entry(entry).reflection_group()
        witness, core = group.witness(), core_of(group.lattice())
        roots, is_reflective = [list(map(int, root)) for root in witness.roots()], witness.is_cofinite()
        if arguments.json:
            record = {
                "name": core.name,
                "label": core.label,
                "gram": core.gram,
                "reflective": is_reflective,
                "simple_roots": roots if is_reflective else None,
                "symmetries": [[list(map(int, row)) for row in g.rows()] for g in witness.symmetries()] or None,
                "point": list(map(int, witness.point())),
            }
            print(json.dumps(record), flush=True)
        else:
            rows: list[list[object]] = [["lattice", core.short_name()]]
            if is_reflective:
                rows += [["reflective", "yes"], ["volume", group.covolume()], ["simple roots", len(roots)]]
                rows.extend(["", tuple(root)] for root in roots)
            else:
                rows += [["reflective", "no"], ["proof", witness]]
            print(Table([], rows), flush=True)
        return group.plot() if with_figure else None


def run(arguments: argparse.Namespace) -> int:
    return for_each_lattice(arguments, _decide)
