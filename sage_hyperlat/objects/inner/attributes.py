"""Attributes of records that may also be called, since ``F.root_type()`` is as natural as ``L.root_type()``."""

from __future__ import annotations

from typing import Any


class CallableText(str):
    def __call__(self) -> str:
        return str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def as_attribute(lattice: Any) -> Any:
    lattice._is_attribute = True
    return lattice


def allow_calls(record: Any) -> None:
    """For a dataclass. Calling one of Sage's lattices would otherwise give its zero vector."""
    for name, value in list(vars(record).items()):
        if name == "root_type":
            object.__setattr__(record, name, CallableText(value))
        elif hasattr(value, "_is_attribute"):
            as_attribute(value)
