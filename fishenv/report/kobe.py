"""Each policy's path through stock status and fishing pressure."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fishenv.errors import FishenvError
from fishenv.evaluation import Results
from fishenv.report.leaderboard import board_of
from fishenv.report.plots import COLUMNS, GAP, KOBE, colours, wrapped

_MOST = 20
_ROW = 1.42  # from one row of panels to the next, in panels


def plot_kobe(
    results: Results, scenario: str | None = None, policies: Sequence[str] | None = None
) -> Figure:
    """The median path from the first year's end (square) to the last's (dot), where the bars span
    the middle 90% of replicates. What lies beyond a panel is drawn on its edge."""
    board, palette = board_of(results, scenario), colours(results)
    policies, table = board.chosen(policies, _MOST), results.trajectories
    table = table[(table["scenario"] == board.scenario["name"]) & (table["year"] > 0)]
    x, y = (table[table["variable"] == name] for name in ("stock_ratio", "f_ratio"))
    if y.empty:
        raise FishenvError(f"{board.scenario['name']} has several fleets, and so no single F.")
    tops = np.array([min(max(math.ceil(one["q50"].max()), 2), 3) for one in (x, y)])
    rows, columns = math.ceil(len(policies) / COLUMNS), min(len(policies), COLUMNS)
    width, height = 0.7 + 2.1 * columns, 0.4 + 2.1 * rows
    # One Axes holds all the panels, each a unit square. An Axes each is much slower.
    figure = Figure(figsize=(width, height))
    axes = figure.add_axes((0.6 / width, 0.5 / height, 1 - 0.7 / width, 1 - 0.5 / height))
    (a, b), by_policy = 1 / tops, [one.groupby("policy") for one in (x, y)]
    for index, policy in enumerate(policies):
        corner = np.array([index % COLUMNS * (1 + GAP), -(index // COLUMNS) * _ROW])
        spans = [((a, 1) if well else (0, a), (b, 1) if over else (0, b)) for well, over in KOBE]
        boxes = [
            corner + np.array([[u[i], v[j]] for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))])
            for u, v in spans
        ]
        axes.add_collection(PolyCollection(boxes, facecolors=[*KOBE.values()], lw=0), False)
        own = [one.get_group(policy)[["q05", "q50", "q95"]].to_numpy() for one in by_policy]
        points = corner + np.minimum(np.stack(own, axis=-1) / tops, 1)  # (years, quantiles, axes)
        (low, end, high), colour = points[-1], palette[policy]
        bars = [[(low[0], end[1]), (high[0], end[1])], [(end[0], low[1]), (end[0], high[1])]]
        axes.add_collection(LineCollection(bars, color="black", lw=0.9, clip_on=False), False)
        axes.add_line(
            Line2D(
                *points[:, 1].T,
                color=colour,
                lw=1.6,
                marker="s",
                markevery=[0],
                mfc="white",
                ms=5,
                clip_on=False,
            )
        )
        axes.add_line(Line2D(*end[:, None], color=colour, marker="o", mec="black", clip_on=False))
        axes.text(corner[0] + 0.5, corner[1] + 1.04, wrapped(policy), ha="center", parse_math=False)
    for axis, top, starts in (
        (axes.xaxis, tops[0], np.arange(columns) * (1 + GAP)),
        (axes.yaxis, tops[1], -np.arange(rows) * _ROW),
    ):
        marks = np.array([0, 1, top])
        axis.set_ticks((starts[:, None] + marks / top).ravel(), [*map(str, marks)] * len(starts))
    axes.set(
        xlim=(0, columns * (1 + GAP) - GAP), ylim=(-(rows - 1) * _ROW, _ROW - 0.12),
        xlabel="Stock / MSY level", ylabel="F / F at MSY", frame_on=False,
    )  # fmt: skip
    return figure
