"""Start Sage, and hold the PARI instance."""

from __future__ import annotations

import gc
import importlib
import importlib.util
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_NO_SAGE = (
    "sage_hyperlat needs SageMath, and this Python cannot import it. Install the package into your "
    'Sage with `sage -pip install .`, or bring Sage along with `pip install ".[passagemath]"`.'
)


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


_start_sage()
try:
    pari = importlib.import_module("sage.libs.pari").pari
    # The way into the import cycle of libgap. Sage's own methods fail without it; GAP is not started yet.
    importlib.import_module("sage.groups.perm_gps.permgroup_element")
except ImportError as missing:
    raise ImportError(_NO_SAGE) from missing
