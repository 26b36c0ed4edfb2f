"""What the commands share: exit statuses, complaints, and lattices as arguments."""

from __future__ import annotations

import argparse
import os
import re
import sys
from collections.abc import Callable

from ..errors import HyperlatError, InputError, LibraryError, LimitError, NotationError, VerificationError, WorkerError
from ..text.limits import excerpt
from ..text.reader import Entry, read_file, read_one, read_stream, read_text
from ..text.tables import printable

NO, BAD_INPUT, LIMIT, BUG, INTERRUPTED = 1, 2, 3, 70, 130
LATTICE_HELP = 'a name such as "U(8,2) + A1", a matrix such as "[[0,1],[1,0]]", a file, or - for stdin'
AddArgument = Callable[..., object]


def complain(message: object) -> None:
    print(f"sage-hyperlat: {printable(str(message))}", file=sys.stderr)


def text_of(argument: str) -> str:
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


def status_of(error: HyperlatError) -> int:
    if isinstance(error, VerificationError):
        return NO
    if isinstance(error, LibraryError):
        return BUG
    return LIMIT if isinstance(error, (LimitError, WorkerError)) else BAD_INPUT


def for_each_lattice(arguments: argparse.Namespace, work: Callable[[Entry, argparse.Namespace, bool], object]) -> int:
    """``work`` prints its result, and returns a figure if it is asked for one. A bad entry does not stop the rest."""
    text = text_of(arguments.lattice)
    entries, titles = read_text(text)
    for title in titles:
        complain(f"took {excerpt(title)} for a title")
    status, plot = 0, arguments.plot
    for number, entry in enumerate(entries, 1):
        if number > 1 and not arguments.json:
            print()
        try:
            figure = work(entry, arguments, plot is not None)
            if plot is not None:
                from ..plot import save_figure

                save_figure(figure, plot.with_name(f"{plot.stem}-{number}{plot.suffix}") if len(entries) > 1 else plot)
        except HyperlatError as error:
            complain(error if text == arguments.lattice and len(entries) == 1 else f"line {entry.line}: {error}")
            status = max(status, status_of(error))
    return status
