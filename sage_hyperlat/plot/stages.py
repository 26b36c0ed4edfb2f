"""How many lattices each stage of the classification discards."""

from __future__ import annotations

from .style import COLOURS, FAINT, Picture, new_picture


def plot_discards(rank: int, stages: dict[str, int], discards: dict[str, dict[str, int]]) -> Picture:
    picture = new_picture(9, 3.6)
    picture.suptitle(f"Rank {rank}: lattices discarded by each stage", fontsize=12)
    panels = [("M1", "M3", "maximal lattices"), ("H2", "H3", "overlattices of the candidates")]
    for axes, (start, end, words) in zip(picture.subplots(1, 2), panels):
        counts = {test: count for test, count in discards[start].items() if (start, test) != ("M1", "overlattice test")}
        counts[f"kept: {end}"] = stages[end]
        bars = axes.barh(list(counts), list(counts.values()), color=[FAINT] * (len(counts) - 1) + [COLOURS[0]])
        axes.bar_label(bars, [f"{count:,}" for count in counts.values()], padding=3)
        axes.set_title(f"{start}: {stages[start]:,} {words}", fontsize=10, loc="left")
        axes.set(xticks=[], xlim=(0, 1.2 * max(counts.values())), ylim=(4.6, -0.6))
        axes.tick_params(length=0)
        for spine in axes.spines.values():
            spine.set_visible(False)
    picture.subplots_adjust(left=0.14, right=0.98, top=0.8, bottom=0.04, wspace=0.45)
    return picture
