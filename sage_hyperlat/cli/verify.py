"""The command ``verify``."""

from __future__ import annotations

import argparse

from ..classification.checker import verify
from .common import AddArgument

SUMMARY = "recheck the certificates of a saved classification"
TASK = "verifying the run"


def add_arguments(add: AddArgument) -> None:
    add("folder", metavar="DIR")


def run(arguments: argparse.Namespace) -> int:
    for rank, count in verify(arguments.folder).items():
        print(f"rank {rank}: verified. Within the bounds, exactly {count} lattices are of finite or hyperbolic type.")
    return 0
