"""Pictures. Internal: they come from the ``plot`` methods and from ``analyze --plot``."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ..errors import InputError, StorageError
from ..symmetry.results import Symmetries
from .chamber import plot_disc, plot_sphere
from .coxeter import plot_coxeter
from .scene import scene_of
from .stages import plot_discards

__all__ = ["plot_discards", "plot_group", "save_figure"]


def plot_group(symmetries: Symmetries, title: str, kind: str) -> Any:
    rank = len(symmetries.gram)
    if kind not in ("auto", "chamber", "coxeter"):
        raise InputError(f'kind must be "auto", "chamber" or "coxeter", not {kind!r}')
    if kind == "chamber" and rank not in (3, 4):
        raise InputError(f'a chamber can be drawn in rank 3 and 4, not {rank}. Use plot("coxeter").')
    if kind == "coxeter" or rank not in (3, 4):
        return plot_coxeter(scene_of(symmetries, title, 60, False))
    draw, tiles = (plot_disc, 500) if rank == 3 else (plot_sphere, 700)
    return draw(scene_of(symmetries, title, tiles, True))


def save_figure(figure: Any, path: Path) -> None:
    if path.suffix.lower()[1:] not in figure.canvas.get_supported_filetypes():
        raise InputError(f"cannot tell a picture format from the name {path}. End it with .png, .pdf or .svg.")
    try:
        figure.savefig(path)
    except OSError as error:
        raise StorageError(f"cannot write {path}: {error.strerror}") from None
