"""Start Sage and GAP, and hold the PARI instance."""

from __future__ import annotations

import gc
import importlib
import importlib.util
import mmap
import resource
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any

_NO_SAGE = (
    "sage_hyperlat needs SageMath, and this Python cannot import it. Install the package into your "
    'Sage with `sage -pip install .`, or bring Sage along with `pip install ".[passagemath]"`.'
)
_LEAST_GAP_POOL = 1 << 28
_FULL_GAP_POOL = 1 << 32


@contextmanager
def _collector_paused() -> Iterator[None]:
    """What Sage creates on import lasts, so scanning it for garbage again and again only costs time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _start_sage() -> None:
    """Sage's modules import each other in cycles, so one of its start-up modules has to go first."""
    if "sage.all" in sys.modules:
        return
    if importlib.util.find_spec("sage") is not None:
        for start_up in ("sage.all__sagemath_modules", "sage.all"):
            if importlib.util.find_spec(start_up) is not None:
                with _collector_paused():
                    importlib.import_module(start_up)
                return
    raise ImportError(_NO_SAGE)


def _ballast() -> Any:
    """GAP reserves 4 GB of address space, or the largest half, quarter and so on of that which it can get.

    Under ``ulimit -v`` that would starve everything else, so most of the free space is held while GAP starts.
    """
    limit, usage = resource.getrlimit(resource.RLIMIT_AS)[0], Path("/proc/self/statm")
    if limit == resource.RLIM_INFINITY or not usage.exists():
        return nullcontext()
    free = limit - int(usage.read_text().split()[0]) * mmap.PAGESIZE
    pool = 1 << max(free // 3, 1).bit_length() - 1
    if pool < _LEAST_GAP_POOL:
        raise MemoryError
    if pool >= _FULL_GAP_POOL:
        return nullcontext()
    return mmap.mmap(-1, free - pool * 7 // 4, flags=mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS, prot=0)


@cache
def start_gap() -> None:
    """Only Sage's own groups need GAP."""
    gap = importlib.import_module("sage.libs.gap.libgap").libgap
    with _ballast():
        gap.eval("0")


def gap() -> Any:
    start_gap()
    return importlib.import_module("sage.libs.gap.libgap").libgap


@contextmanager
def seeded_pari() -> Iterator[None]:
    """For a call whose answer depends on PARI's random numbers. The user's sequence goes on afterwards."""
    state = pari.getrand()
    try:
        pari.setrand(1)
        yield
    finally:
        pari.setrand(state)


_start_sage()
try:
    pari = importlib.import_module("sage.libs.pari").pari
    # The way into the import cycle of libgap. Sage's own methods fail without it; GAP is not started yet.
    importlib.import_module("sage.groups.perm_gps.permgroup_element")
except ImportError as missing:
    raise ImportError(_NO_SAGE) from missing
