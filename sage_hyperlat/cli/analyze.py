"""The command ``analyze``."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..catalog.analysis import analyze
from ..objects.lattice import HyperbolicLattice
from ..objects.lattice_files import lattice_from_entry
from ..runs.budget import budget
from ..runs.guards import checked_seconds, public
from ..symmetry.engines import METHODS
from ..text.reader import Entry
from .common import LATTICE_HELP, AddArgument, for_each_lattice

SUMMARY = "tell the type of the symmetry group of each lattice"
TASK = None  # The budget is for each lattice, so the command keeps it itself.


def add_arguments(add: AddArgument) -> None:
    add("lattice", metavar="LATTICE", help=LATTICE_HELP)
    add("--json", action="store_true", help="print one JSON object for each lattice")
    add("--plot", type=Path, metavar="FILE", help="draw the Weyl chamber, as .png, .pdf or .svg")
    add("--compute", action="store_true", help="do not consult the catalog")
    add("--group", action="store_true", help="also compute generators and the orbits of simple roots")
    add("--method", choices=METHODS, default="auto", help="compute with this engine")
    add("--max-seconds", type=float, metavar="S", help="give up on a lattice after this time")


@public
def _analyze_entry(entry: Entry, arguments: argparse.Namespace, with_figure: bool) -> object:
    with budget("analysing the lattice", checked_seconds(arguments.max_seconds)):
        lattice = lattice_from_entry(entry, HyperbolicLattice)
        result = analyze(lattice, compute=arguments.compute, group=arguments.group, method=arguments.method)
        print(result.to_json() if arguments.json else result, flush=True)
        return lattice.symmetry_group(arguments.method).plot() if with_figure else None


def run(arguments: argparse.Namespace) -> int:
    return for_each_lattice(arguments, _analyze_entry)
