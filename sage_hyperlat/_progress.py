"""Progress messages on stderr."""

from __future__ import annotations

import sys
import time


class Progress:
    """Prints a line now and then. With ``enabled=None`` it stays quiet until the work proves long."""

    def __init__(self, enabled: bool | None) -> None:
        self._enabled = enabled
        self._due = time.monotonic() + (10.0 if enabled is None else 2.0)

    def say(self, message: str) -> None:
        if self._enabled:
            print(message, file=sys.stderr, flush=True)

    def update(self, message: str) -> None:
        if self._enabled is not False and time.monotonic() >= self._due:
            self._due = time.monotonic() + 5.0
            print(message, file=sys.stderr, flush=True)
