"""The command ``sage-hyperlat``. Results go to stdout, and progress and errors to stderr."""

from __future__ import annotations

from .dispatch import main

__all__ = ["main"]
