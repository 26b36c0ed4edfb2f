"""Python's collector, while a computation keeps many small objects."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_YOUNG_COLLECTIONS = 5000


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """New objects are quickly searched for cycles, while they are in the processor's cache. By default they are soon
    searched again. That takes 5% of a long walk, and none of it can be given to workers.
    """
    young, middle, *older = gc.get_threshold()
    gc.set_threshold(young, max(middle, _YOUNG_COLLECTIONS), *older)
    try:
        yield
    finally:
        gc.set_threshold(young, middle, *older)
