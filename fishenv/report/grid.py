"""Every policy on every scenario, at a glance."""

import numpy as np
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from fishenv.errors import FishenvError
from fishenv.evaluation import Results
from fishenv.report.leaderboard import boards

_MOST = 60, 40  # scenarios and policies


def plot_grid(results: Results) -> Figure:
    """Each relative score's shortfall from the scenario's best, in percent. ! marks a risk that is
    not accepted. It shows the first 60 scenarios, and the 40 policies that are oftenest near
    best."""
    found = [board for board in boards(results) if board.rows][: _MOST[0]]
    if not found:
        raise FishenvError("No policy finished, so there is nothing to plot.")
    cells: dict[str, dict[int, tuple[float, bool]]] = {}
    for index, board in enumerate(found):
        ranked_by = "score" if board.rows[0]["relative_score"] is None else "relative_score"
        best = board.rows[0][ranked_by]
        for row in board.rows:
            short = 100 * (best - row[ranked_by]) / (abs(best) or 1)
            cells.setdefault(row["policy"], {})[index] = short, row["risk3"] > board.accepted
    names = sorted(cells, key=lambda p: -sum(1 / (5 + short) for short, _ in cells[p].values()))
    names = names[: _MOST[1]]
    left = 0.3 + 0.075 * min(max(len(board.scenario["name"]) for board in found), 50)
    top = 0.2 + 0.055 * min(max(map(len, names)), 40)
    width, height = left + 1.2 + 0.45 * len(names), top + 0.1 + 0.3 * len(found)
    figure = Figure(figsize=(width, height))
    axes = figure.add_axes(
        (left / width, 0.1 / height, 1 - (left + 1.2) / width, 1 - (top + 0.1) / height)
    )
    values = np.full((len(found), len(names)), np.nan)
    for column, name in enumerate(names):
        for index, (short, risky) in cells[name].items():
            values[index, column] = short
            text = ">99" if short > 99.5 else f"{short:.{int(short < 9.95)}f}"
            ink = "white" if short > 25 else "black"
            axes.text(
                column + 0.5,
                index + 0.5,
                f"{text}!" if risky else text,
                ha="center",
                va="center",
                color=ink,
                fontsize=9,
            )
    axes.pcolor(values, cmap="Blues", norm=PowerNorm(0.6, 0, 60), edgecolors="white", lw=1)
    axes.set_xticks(
        np.arange(len(names)) + 0.5, [name[:40] for name in names], rotation=40, ha="left",
        rotation_mode="anchor", fontsize=9, parse_math=False,
    )  # fmt: skip
    labels = [board.scenario["name"][-50:] for board in found]
    axes.set_yticks(np.arange(len(found)) + 0.5, labels, fontsize=9, parse_math=False)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.set(ylim=(len(found), 0), frame_on=False)
    return figure
