"""The command ``analyze``."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..catalog.analysis import analyze
from ..errors import HyperlatError
from ..objects.lattice import HyperbolicLattice
from ..objects.lattice_files import lattice_from_entry
from ..runs.budget import budget
from ..runs.guards import checked_seconds, public
from ..symmetry.engines import METHODS
from ..text.limits import excerpt
from ..text.reader import Entry, read_text
from .common import LATTICE_HELP, AddArgument, complain, status_of, text_of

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
def _analyze_entry(entry: Entry, arguments: argparse.Namespace, plot: Path | None) -> None:
    with budget("analysing the lattice", checked_seconds(arguments.max_seconds)):
        lattice = lattice_from_entry(entry, HyperbolicLattice)
        result = analyze(lattice, compute=arguments.compute, group=arguments.group, method=arguments.method)
        print(result.to_json() if arguments.json else result, flush=True)
        figure = None if plot is None else lattice.symmetry_group(arguments.method).plot()
    if plot is not None:
        from ..plot import save_figure

        save_figure(figure, plot)


def run(arguments: argparse.Namespace) -> int:
    text = text_of(arguments.lattice)
    entries, titles = read_text(text)
    for title in titles:
        complain(f"took {excerpt(title)} for a title")
    status, plot = 0, arguments.plot
    for number, entry in enumerate(entries, 1):
        if number > 1 and not arguments.json:
            print()
        try:
            numbered = plot and plot.with_name(f"{plot.stem}-{number}{plot.suffix}")
            _analyze_entry(entry, arguments, numbered if len(entries) > 1 else plot)
        except HyperlatError as error:
            complain(error if text == arguments.lattice and len(entries) == 1 else f"line {entry.line}: {error}")
            status = max(status, status_of(error))
    return status
