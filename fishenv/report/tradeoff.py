"""Yield against risk, with the policies that no other beats on both."""

from typing import Any

import numpy as np

from fishenv.evaluation import Results
from fishenv.evaluation.recommendation import usable
from fishenv.report.chart import Area, Chart, Label, Line, Marker, Panel, round_ticks
from fishenv.report.leaderboard import board_of
from fishenv.report.plots import colours

_NAMED = 25  # the best policies; any others are bare points
_MARKERS = "osD"


def front(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """From the safest on, each row that catches more than all the safer ones."""
    found: list[dict[str, Any]] = []
    for row in sorted(rows, key=lambda row: (row["risk3"], -row["mean_catch"])):
        if not found or row["mean_catch"] > found[-1]["mean_catch"]:
            found.append(row)
    return found


def chart(results: Results, scenario: str | None) -> Chart:
    board, palette = board_of(results, scenario), colours(results)
    accepted, fair, order = board.accepted, usable(board.rows), list(palette)
    right = min(1.1 * max(accepted, *(row["risk3"] for row in board.rows), 0.05) ** 0.5, 1.0)
    catches = [row["mean_catch"] for row in board.rows]
    margin = 0.05 * (max(np.ptp(catches), 1e-6 * max(catches)) or 1.0)
    left, low, high = -0.02 * right, min(catches) - margin, max(catches) + margin
    panel = Panel((0.95, 0.5, 6.5, 3.95), (left, right), (low, high))
    panel.x_label, panel.y_label = "Risk 3", "Mean catch a year"
    risks = (0, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 1)
    panel.x_ticks = [(risk**0.5, f"{risk:.0%}") for risk in risks if risk**0.5 <= right]
    panel.y_ticks = round_ticks(low, high, 6)
    edge, best = (
        accepted**0.5,
        np.array([[r["risk3"] ** 0.5, r["mean_catch"]] for r in front(fair)]),
    )
    panel.shapes += [
        Area([(0, low), (edge, low), (edge, high), (0, high)], "#EEF5FA"),
        Line([(left, high), (left, low), (right, low)]),
        Line(np.column_stack([best[:, 0].repeat(2)[1:], best[:, 1].repeat(2)[:-1]]), "#444444", 1),
    ]
    legend = Panel((7.7, 0.5, 2.7, 3.95), (0, 1), (_NAMED - 0.5, -0.5))
    for rank, row in reversed(list(enumerate(board.rows))):
        name, (x, y) = row["policy"], (row["risk3"] ** 0.5, row["mean_catch"])
        if rank >= _NAMED:
            panel.shapes.append(Marker(x, y, "#BBBBBB", "#BBBBBB", size=3))
            continue
        colour, shape = palette[name], _MARKERS[order.index(name) // 7 % 3]
        look = colour if row in fair else "none", colour, shape, 7
        panel.shapes.append(Marker(x, y, *look))
        legend.shapes.append(Marker(0.03, rank, *look))
        legend.shapes.append(Label(0.1, rank, name[:38], "left", centred=True, size=9))
    return Chart(10.5, 4.6, [panel, legend])
