"""Versioned pickles. Every stored pickle names ``restore`` in this module, so neither may ever move."""

from __future__ import annotations

from typing import Any

from .errors import StorageError

VERSION = 1
_KINDS: dict[str, type[Stored]] = {}


class Stored:
    """Pickles as (kind, version, state), so that no internal class ends up in a user's file."""

    _kind: str

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # Sage makes subclasses of its own at run time; they keep the kind of ours.
        if cls.__module__.startswith("sage_hyperlat.") and not cls.__name__.endswith("_with_category"):
            cls._kind = cls.__name__
            _KINDS[cls._kind] = cls

    def _state(self) -> dict[str, Any]:
        """By default the fields of a dataclass."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}  # type: ignore[attr-defined]

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> Any:
        return cls(**state)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (self._kind, VERSION, self._state())


def restore(kind: str, version: int, state: dict[str, Any]) -> Any:
    if version > VERSION or kind not in _KINDS:
        raise StorageError(f"this {kind} was saved by a newer sage_hyperlat (format {version}). Upgrade to open it.")
    return _KINDS[kind]._from_state(state)
