"""What all the pictures share."""

from __future__ import annotations

import io
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..text.tables import printable

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7A5195", "#8C8C00")
INK, FAINT, CHAMBER = "#222222", "#BBBBBB", "#FFF3D1"


class Picture(Figure):
    """A figure that shows itself in Jupyter without pyplot."""

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format="png")
        return stream.getvalue()

    def save(self, path: Any) -> None:
        """The name that Sage's graphics use for ``savefig``."""
        self.savefig(path)


def new_picture(width: float, height: float, title: str) -> Picture:
    picture = Picture(figsize=(width, height), dpi=100, facecolor="white")
    FigureCanvasAgg(picture)
    picture.suptitle(printable(title).replace("$", r"\$")[:90], color=INK, fontsize=12)
    return picture


def colour(orbit: int) -> str:
    return COLOURS[orbit % len(COLOURS)]


def key(label: str, **style: Any) -> Any:
    return Line2D([], [], label=label, **style)


def orbit_keys(orbits: set[int]) -> list[Any]:
    if len(orbits) > len(COLOURS):
        return [key(f"walls in {len(orbits)} orbits (colours repeat)", color=COLOURS[0])]
    return [key(f"wall orbit {orbit + 1}", color=colour(orbit)) for orbit in sorted(orbits)]


def add_legend(picture: Picture, keys: list[Any]) -> None:
    if keys:
        picture.legend(handles=keys, loc="lower center", ncol=min(len(keys), 4), frameon=False, fontsize=9)
