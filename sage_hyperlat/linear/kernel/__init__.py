"""The innermost loops, written once and run in two ways.

Cython compiles each module here with the types of its ``.pxd`` file: 64-bit integers, every operation checked.
On an ``OverflowError`` the same source runs in the interpreter, on unbounded integers. Matrices are flat buffers
inside, since that is what compiles well, and a matrix with rows of the wrong length is refused.
"""

from __future__ import annotations

import importlib
import importlib.util
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

_MODULES = (
    "buffers",
    "products",
    "bases",
    "jordan",
    "ellipsoids",
    "matching",
    "simplex",
    "verdicts",
    "rays",
    "frames",
    "boxes",
    "balls",
    "covering",
    "tableau",
    "levels",
    "slices",
    "packed",
    "ways",
)


@cache
def interpreted(name: str) -> ModuleType:
    """The source of a module, loaded beside its compiled form."""
    package = f"{__name__}._interpreted"
    sys.modules.setdefault(package, ModuleType(package))
    for earlier in _MODULES[: _MODULES.index(name)]:  # A module imports only from those before it.
        interpreted(earlier)
    spec = importlib.util.spec_from_file_location(f"{package}.{name}", Path(__file__).with_name(f"{name}.py"))
    assert spec is not None and spec.loader is not None
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _is_compiled(name: str) -> bool:
    spec = importlib.util.find_spec(f"{__name__}.{name}")
    return spec is not None and not str(spec.origin).endswith(".py")


IS_COMPILED = all(map(_is_compiled, _MODULES))


def machine(name: str) -> ModuleType:
    """The compiled module, if there is one. Its functions may raise ``OverflowError``."""
    return importlib.import_module(f"{__name__}.{name}") if IS_COMPILED else interpreted(name)


def checked(module: str, name: str) -> Callable[..., Any]:
    """The function on machine integers, and again on Python's when those overflow."""
    fast = getattr(machine(module), name)

    def run(*arguments: Any) -> Any:
        try:
            return fast(*arguments)
        except OverflowError:
            return getattr(interpreted(module), name)(*arguments)

    return run


def with_fallback(module: str, name: str, fallback: Callable[..., Any]) -> Callable[..., Any]:
    """For a job that a library does better than the interpreter, once machine integers are not enough."""
    if not IS_COMPILED:
        return fallback
    fast = getattr(machine(module), name)

    def run(*arguments: Any) -> Any:
        try:
            return fast(*arguments)
        except OverflowError:
            return fallback(*arguments)

    return run
