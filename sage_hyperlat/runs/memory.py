"""Python's collector, while a computation keeps many small objects."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEW_OBJECTS = 50_000


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """By default it looks for cycles after every 700 new objects. That takes 5% of a long walk, and none of it can be
    given to workers.
    """
    young, *older = gc.get_threshold()
    gc.set_threshold(young and max(young, _NEW_OBJECTS), *older)  # 0 means never.
    try:
        yield
    finally:
        gc.set_threshold(young, *older)
