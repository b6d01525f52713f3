"""Yield against risk, with the policies that no other beats on both."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fishenv.evaluation import Results
from fishenv.evaluation.recommendation import usable
from fishenv.report.leaderboard import board_of
from fishenv.report.plots import colours

_NAMED = 20  # the best policies; any others are bare points
_MARKERS = "osD"


def front(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """From the safest on, each row that catches more than all the safer ones."""
    found: list[dict[str, Any]] = []
    for row in sorted(rows, key=lambda row: (row["risk3"], -row["mean_catch"])):
        if not found or row["mean_catch"] > found[-1]["mean_catch"]:
            found.append(row)
    return found


def plot_tradeoff(results: Results, scenario: str | None = None) -> Figure:
    """Risk is on a square-root scale. A hollow point sees more than a manager does."""
    board, palette = board_of(results, scenario), colours(results)
    figure = Figure(figsize=(10.5, 4.6))
    axes = figure.add_axes((0.09, 0.11, 0.62, 0.86))
    accepted, fair = board.accepted, usable(board.rows)
    axes.axvspan(0, accepted**0.5, color="#EEF5FA", lw=0)
    best = np.array([[row["risk3"] ** 0.5, row["mean_catch"]] for row in front(fair)])
    axes.step(*best.T, where="post", color="#444444", lw=1, zorder=2)
    order = list(palette)
    for rank, row in enumerate(board.rows):
        name, place = row["policy"], (row["risk3"] ** 0.5, row["mean_catch"])
        style: dict[str, Any] = {"color": "#BBBBBB", "marker": ".", "ls": ""}
        if rank < _NAMED:
            style |= {
                "color": palette[name],
                "marker": _MARKERS[order.index(name) // 7 % 3],
                "ms": 7,
            }
            style |= {"label": f" {name[:38]}", "zorder": 50 - rank}
        axes.plot(*place, mfc=style["color"] if row in fair else "none", clip_on=False, **style)
    right = min(1.1 * max(accepted, *(row["risk3"] for row in board.rows), 0.05) ** 0.5, 1.0)
    ticks = [t for t in (0, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 1) if t**0.5 <= right]
    axes.set_xticks(np.sqrt(ticks), [f"{tick:.0%}" for tick in ticks])
    axes.set(xlim=(-0.02 * right, right), xlabel="Risk 3", ylabel="Mean catch a year")
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.9g}"))
    axes.spines[["top", "right"]].set_visible(False)
    legend = axes.legend(loc="upper left", bbox_to_anchor=(1.02, 1.02), frameon=False, fontsize=9)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure
