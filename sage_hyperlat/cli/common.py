"""What the commands share: exit statuses, complaints, and lattices as arguments."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable

from ..errors import HyperlatError, InputError, LibraryError, LimitError, NotationError, VerificationError, WorkerError
from ..text.limits import excerpt
from ..text.reader import read_file, read_one, read_stream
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
