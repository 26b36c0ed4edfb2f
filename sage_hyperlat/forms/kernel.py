"""Run the kernel on machine integers, and again on Python's integers when those overflow."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from . import _kernel as machine

IS_COMPILED = not str(machine.__file__).endswith(".py")


def _interpreted() -> ModuleType:
    spec = importlib.util.spec_from_file_location("_exact_kernel", Path(__file__).with_name("_kernel.py"))
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


exact = _interpreted() if IS_COMPILED else machine


def _checked(name: str) -> Callable[..., Any]:
    fast, unbounded = getattr(machine, name), getattr(exact, name)

    def run(*arguments: Any) -> Any:
        try:
            return fast(*arguments)
        except OverflowError:
            return unbounded(*arguments)

    return run


jordan_split = _checked("jordan_split")
local_symbols = _checked("local_symbols")
enumerate_points = _checked("enumerate_points")
