"""The command ``sage-hyperlat``. Results go to stdout, and progress and errors to stderr."""

from __future__ import annotations

import argparse
import gc
import json
import os
import re
import sys
import traceback
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path

from . import __version__, catalog
from ._budget import budget
from ._conversion import checked_primes
from ._guards import checked_seconds, public
from ._tables import Table, matrix_formula, printable
from .catalog.analysis import analyze
from .classification.candidates import NIKULIN_BOUND
from .classification.checker import verify
from .classification.result import classify_several
from .errors import (
    HyperlatError,
    InputError,
    IsometryOutOfReachError,
    LibraryError,
    LimitError,
    NotationError,
    VerificationError,
    WorkerError,
)
from .forms.limits import excerpt
from .forms.matrices import Matrix
from .forms.reader import Entry, read_file, read_one, read_stream, read_text
from .isometry.matrix import isometry
from .lattice import HyperbolicLattice
from .reading import lattice_from_entry
from .symmetry.engines import METHODS

NO, BAD_INPUT, LIMIT, BUG, INTERRUPTED = 1, 2, 3, 70, 130
_LATTICE = 'a name such as "U(8,2) + A1", a matrix such as "[[0,1],[1,0]]", a file, or - for stdin'


def _complain(message: object) -> None:
    print(f"sage-hyperlat: {printable(str(message))}", file=sys.stderr)


def _text_of(argument: str) -> str:
    """A file, if there is one of that name. A file that is named like a lattice has to be given as ./NAME."""
    if argument == "-":
        return read_stream(sys.stdin.buffer)
    if not os.path.exists(argument):
        is_path = re.fullmatch(r"[\w ./~-]*(?:\.[A-Za-z]\w*|/[\w.-]*[A-Za-z][\w.-]*)", argument[:4096])
        return read_file(argument) if is_path else argument
    try:
        read_one(argument)
    except InputError:
        return read_file(argument)
    raise NotationError(
        f"{excerpt(argument)} is both a lattice and a file here. Write ./{argument} for the file, or ({argument})."
    )


def _classify(arguments: argparse.Namespace) -> int:
    results = classify_several(
        arguments.ranks,
        arguments.paper_bounds,
        arguments.jobs,
        out=arguments.out,
        bound=arguments.bound,
        method=arguments.method,
        executor=None,
        scheduler=arguments.scheduler,
        progress=not arguments.quiet,
    )
    print("\n".join(r.to_json() for r in results) if arguments.json else "\n\n".join(map(repr, results)))
    return 0


@public
def _analyze_entry(entry: Entry, arguments: argparse.Namespace, plot: Path | None) -> None:
    with budget("analysing the lattice", checked_seconds(arguments.max_seconds)):
        lattice = lattice_from_entry(entry, HyperbolicLattice)
        result = analyze(lattice, compute=arguments.compute, group=arguments.group, method=arguments.method)
        print(result.to_json() if arguments.json else result, flush=True)
        figure = None if plot is None else lattice.symmetry_group(arguments.method).plot()
    if plot is not None:
        from .plot import save_figure

        save_figure(figure, plot)


def _status_of(error: HyperlatError) -> int:
    if isinstance(error, VerificationError):
        return NO
    if isinstance(error, LibraryError):
        return BUG
    return LIMIT if isinstance(error, (LimitError, WorkerError)) else BAD_INPUT


def _analyze(arguments: argparse.Namespace) -> int:
    text = _text_of(arguments.lattice)
    entries, titles = read_text(text)
    for title in titles:
        _complain(f"took {excerpt(title)} for a title")
    status, plot = 0, arguments.plot
    for number, entry in enumerate(entries, 1):
        if number > 1 and not arguments.json:
            print()
        try:
            numbered = plot and plot.with_name(f"{plot.stem}-{number}{plot.suffix}")
            _analyze_entry(entry, arguments, numbered if len(entries) > 1 else plot)
        except HyperlatError as error:
            _complain(error if text == arguments.lattice and len(entries) == 1 else f"line {entry.line}: {error}")
            status = max(status, _status_of(error))
    return status


def _gram(argument: str, which: str) -> Matrix:
    try:
        return read_one(_text_of(argument)).gram
    except InputError as error:
        raise InputError(f"the {which} lattice: {error}") from None


def _isometric(arguments: argparse.Namespace) -> int:
    if arguments.first == arguments.second == "-":
        raise InputError("only one of the two lattices can come from stdin")
    one, other = _gram(arguments.first, "first"), _gram(arguments.second, "second")
    try:
        matrix = isometry(one, other, checked_primes(arguments.primes), 0 if arguments.no_matrix else None)
        verdict = matrix is not None
    except IsometryOutOfReachError:
        matrix, verdict = None, True
        if not arguments.no_matrix:
            _complain("the search for a matrix gave up")
    matrix = None if arguments.no_matrix else matrix
    if arguments.json:
        print(json.dumps({"isometric": verdict, "matrix": matrix}))
    else:
        print("isometric" if verdict else "not isometric")
        if matrix is not None:
            print(f"T = {matrix_formula(matrix).text}, with T * A * T^t = B")
    return 0 if verdict else NO


def _prove(text: str) -> int:
    entry = catalog.identify(read_one(_text_of(text)).gram)
    if entry is None:
        raise InputError("the lattice is not in the catalog. `sage-hyperlat analyze --compute` finds its type.")
    entry.prove()
    print(f"proved: {entry}")
    return 0


def _catalog(arguments: argparse.Namespace) -> int:
    if arguments.prove is not None:
        return _prove(arguments.prove)
    chosen = (
        catalog.entries(arguments.rank, arguments.type)
        if arguments.recompute is None
        else [
            entry
            for entry in catalog.recompute(arguments.recompute, arguments.jobs, progress=True)
            if arguments.rank in (None, entry.rank) and arguments.type in (None, entry.type)
        ]
    )
    if arguments.recompute is None and not catalog.is_complete():
        _complain("the catalog is incomplete")
    if arguments.format == "json":
        print(json.dumps([entry.to_dict() for entry in chosen]))
    elif arguments.format == "csv":
        fields = [
            "name",
            "rank",
            "type",
            "determinant",
            "genus",
            "is_k3",
            "abelian_rank",
            "order",
            "simple_roots",
            "cusp_roots",
            "entropy",
        ]
        rows = [
            [*("" if (x := getattr(e, name)) is None else x for name in fields), matrix_formula(e._plain_gram)]
            for e in chosen
        ]
        print(Table([*fields, "gram"], rows).to_csv(), end="")
    else:
        print(catalog.table(chosen).to_latex() if arguments.format == "latex" else catalog.table(chosen))
    return 0


def _verify(arguments: argparse.Namespace) -> int:
    for rank, count in verify(arguments.folder).items():
        print(f"rank {rank}: verified. Within the bounds, exactly {count} lattices are of finite or hyperbolic type.")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sage-hyperlat",
        description="Isometry of integer lattices, and symmetry groups of hyperbolic lattices.",
        epilog="Exit status: 0 yes, 1 no, 2 bad input or files, 3 a limit was reached, 130 interrupted.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"sage-hyperlat {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(run: Callable[[argparse.Namespace], int], task: str | None, summary: str) -> Callable[..., object]:
        sub = commands.add_parser(run.__name__.lstrip("_"), help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(run=run, task=task)
        if task:
            sub.add_argument(
                "--max-seconds", dest="total_seconds", type=float, metavar="S", help="give up after this time"
            )
        # A matrix may start with a minus sign, and is then no option.
        sub._negative_number_matcher = re.compile(r"-\d")
        return sub.add_argument

    add = command(_classify, "classifying", "recompute the lattices of finite and hyperbolic type")
    add("ranks", type=int, nargs="+", metavar="RANK", help="3, 4 or both")
    add("--paper-bounds", action="store_true", help="use the printed bounds instead of the complete ones")
    add("--bound", type=int, default=NIKULIN_BOUND, help="largest product of two roots (default: %(default)s)")
    add("--method", choices=METHODS, default="auto", help="borcherds: the paper's own tests and engine")
    add("--jobs", type=int, metavar="N", help="worker processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    add("--out", metavar="DIR", help="save every stage with its certificates, and resume from them")
    add("--json", action="store_true", help="print one JSON object for each rank")
    add("--quiet", action="store_true", help="show no progress")

    add = command(_analyze, None, "tell the type of the symmetry group of each lattice")
    add("lattice", metavar="LATTICE", help=_LATTICE)
    add("--json", action="store_true", help="print one JSON object for each lattice")
    add("--plot", type=Path, metavar="FILE", help="draw the Weyl chamber, as .png, .pdf or .svg")
    add("--compute", action="store_true", help="do not consult the catalog")
    add("--group", action="store_true", help="also compute generators and the orbits of simple roots")
    add("--method", choices=METHODS, default="auto", help="compute with this engine")
    add("--max-seconds", type=float, metavar="S", help="give up on a lattice after this time")

    add = command(_isometric, "deciding isometry", "decide whether two lattices are isometric, and give the matrix")
    add("first", metavar="LATTICE", help=_LATTICE)
    add("second", metavar="LATTICE")
    add("--json", action="store_true", help="print a JSON object")
    add("--no-matrix", action="store_true", help="only decide")
    add("--primes", type=int, nargs="+", metavar="P", help="known prime divisors of the determinant")

    add = command(_catalog, "working on the catalog", "list, prove or recompute the lattices of the main theorem")
    add("--rank", type=int, metavar="N")
    add("--type", choices=("finite", "parabolic", "hyperbolic"))
    add("--format", choices=("table", "json", "csv", "latex"), default="table")
    add("--prove", metavar="LATTICE", help="recompute the entry of this lattice, and compare")
    add("--recompute", metavar="DIR", help="recompute all entries, resumably, into DIR/lattices.jsonl")
    add("--jobs", type=int, metavar="N", help="worker processes for --recompute")

    add = command(_verify, "verifying the run", "recheck the certificates of a saved classification")
    add("folder", metavar="DIR")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    gc.freeze()  # Spares the collector, the forked workers and the exit from scanning all of Sage.
    try:
        arguments = _parser().parse_args(argv)
        with budget(arguments.task, checked_seconds(arguments.total_seconds)) if arguments.task else nullcontext():
            status = public(arguments.run)(arguments)
        sys.stdout.flush()
        return status
    except HyperlatError as error:
        _complain(error)
        return _status_of(error)
    except KeyboardInterrupt:
        _complain("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        _complain(error)
        return BAD_INPUT
    except Exception:
        traceback.print_exc()  # Python's own status would be 1, which means "not isometric".
        return BUG
