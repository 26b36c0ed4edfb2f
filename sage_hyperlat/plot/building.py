"""The Tits building: isotropic lines on the left, planes on the right, and their incidences."""

from __future__ import annotations

from typing import Any

import numpy as np

from .style import INK, Picture, add_legend, colour, key, new_picture

MOST_NODES = 120


def _heights(lines: int, planes: int, edges: list[tuple[int, int]]) -> list[Any]:
    """Each column is sorted by where the neighbours are, which removes most crossings."""
    heights = [(np.arange(size) + 0.5) / max(size, 1) for size in (lines, planes)]
    for side in (1, 0) * 6 if edges else ():
        means = [
            np.mean([heights[1 - side][edge[1 - side]] for edge in edges if edge[side] == node] or [own])
            for node, own in enumerate(heights[side])
        ]
        heights[side] = (np.argsort(np.argsort(means, kind="stable")) + 0.5) / len(means)
    return heights


def plot_building(title: str, lines: list[str], planes: list[str], edges: list[tuple[int, int]]) -> Picture:
    rows = max(len(lines), len(planes), 1)
    picture = new_picture(8.0, 1.6 + 0.36 * rows, title)
    margin = 0.6 / picture.get_figheight()
    axes = picture.add_axes((0.02, margin, 0.96, 1 - 2 * margin), xlim=(-1.7, 2.7), ylim=(1, 0))
    axes.set_axis_off()
    heights, keys = _heights(len(lines), len(planes), edges), []
    for line, plane in edges:
        axes.plot((0, 1), (heights[0][line], heights[1][plane]), color=INK, linewidth=1)
    for side, (kind, marker, labels) in enumerate((("line", "o", lines), ("plane", "s", planes))):
        axes.scatter([side] * len(labels), heights[side], s=90, marker=marker, color=colour(side), zorder=3)
        for number, (label, height) in enumerate(zip(labels, heights[side])):
            align = ("right", "left")[side]
            axes.text(1.16 * side - 0.08, height, f"{number}: {label}", ha=align, va="center", fontsize=9)
        if labels:
            keys.append(key(f"orbit of isotropic {kind}s", marker=marker, color=colour(side), linewidth=0))
    if not lines:
        axes.text(0.5, 0.5, "there is no isotropic vector", ha="center", va="center")
    add_legend(picture, keys)
    return picture
