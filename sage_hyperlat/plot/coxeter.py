"""The Coxeter diagram of the simple roots."""

from __future__ import annotations

from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from ..linear.matrices import Rows, restrict
from ..symmetry.reflections.faces import DIVERGENT, PARALLEL, coxeter_orders
from .scene import Scene
from .style import COLOURS, INK, Picture, add_legend, colour, key, new_picture

_MOST_OF_INFINITELY_MANY = 24
_MOST_NODES = 300
_EDGES: dict[int, tuple[str, dict[str, Any]]] = {
    3: ("angle π/3, or π over the label", {"color": INK, "linewidth": 1.2}),
    PARALLEL: ("parallel", {"color": INK, "linewidth": 3.2}),
    DIVERGENT: ("divergent", {"color": "#888888", "linewidth": 1.0, "linestyle": ":"}),
}


def _layout(orders: Rows) -> Any:
    """Stress majorisation on the distances in the diagram, from a few fixed starts. Sage's is random."""
    table, n = np.array(orders, dtype=float), len(orders)
    distance = np.select([table > 2, table == PARALLEL, table == DIVERGENT], [1.0, 1.3, 2.5], np.inf)
    np.fill_diagonal(distance, 0)
    for k in range(n):
        distance = np.minimum(distance, distance[:, k : k + 1] + distance[k])
    distance[np.isinf(distance)] = distance[np.isfinite(distance)].max() + 1
    weight = np.divide(1, distance**2, out=np.zeros((n, n)), where=distance > 0)
    solver = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight)
    layouts = []
    for seed in range(12 if n <= 40 else 1):
        places = np.random.default_rng(seed).normal(size=(n, 2))
        for _ in range(300):
            lengths = np.linalg.norm(places[:, None] - places, axis=2)
            pull = np.divide(weight * distance, lengths, out=np.zeros((n, n)), where=lengths > 0)
            places = solver @ (np.diag(pull.sum(axis=1)) - pull) @ places
        layouts.append((float((weight * (lengths - distance) ** 2).sum()), seed, places))
    places = min(layouts)[2]
    return places @ np.linalg.svd(places, full_matrices=True)[2].T


def plot_coxeter(scene: Scene) -> Picture:
    total = len(scene.chamber.roots)
    roots = list(scene.chamber.roots)[: _MOST_NODES if scene.chamber.is_everything else _MOST_OF_INFINITELY_MANY]
    picture = new_picture(7.2, 5.6, scene.title)
    axes = picture.add_axes((0.04, 0.1, 0.92, 0.78), aspect="equal", adjustable="datalim")
    axes.set_axis_off()
    shown = f"{len(roots)} of the" if len(roots) < total or not scene.chamber.is_everything else f"all {total}"
    axes.set_title(f"{shown} simple roots, coloured by orbit" if roots else "there are no roots", fontsize=9)
    if not roots:
        return picture
    orders = coxeter_orders(restrict(scene.gram, roots))
    places, keys = _layout(orders), list[Any]()
    thin = min(1.0, 30 / len(roots))
    for kind, (label, style) in reversed(_EDGES.items()):
        pairs = [[i, j] for i, j in combinations(range(len(roots)), 2) if min(orders[i][j], 3) == kind]
        if pairs:
            axes.add_collection(LineCollection(places[pairs], **{**style, "linewidth": style["linewidth"] * thin**2}))
            keys.insert(0, key(label, **style))
        for i, j in (pair for pair in pairs if orders[pair[0]][pair[1]] > 3 and thin == 1):
            box = {"facecolor": "white", "linewidth": 0, "pad": 1}
            axes.annotate(
                str(orders[i][j]), (places[i] + places[j]) / 2, fontsize=9, ha="center", va="center", bbox=box
            )
    colours = [colour(scene.chamber.roots[root]) for root in roots]
    axes.scatter(places[:, 0], places[:, 1], s=130 * thin, c=colours, edgecolors="white", zorder=3)
    if max(scene.chamber.roots.values()) >= len(COLOURS) and thin == 1:  # The colours repeat.
        for place, root in zip(places, roots):
            axes.annotate(
                str(scene.chamber.roots[root] + 1), place, color="white", fontsize=7, ha="center", va="center"
            )
    add_legend(picture, keys)
    return picture
