"""Yield against risk or stability, with the policies that no other beats on both."""

from dataclasses import replace
from typing import Any

import numpy as np

from fishenv.evaluation import Results
from fishenv.evaluation.recommendation import usable
from fishenv.report.chart import Area, Chart, Line, Marker, Panel, round_ticks
from fishenv.report.labels import labelled
from fishenv.report.leaderboard import board_of
from fishenv.report.plots import BLUE, RED

_NAMED = 30  # the best policies; any others are bare points


def front(rows: list[dict[str, Any]], cost: str = "risk3") -> list[dict[str, Any]]:
    """From the least `cost` on, each row that catches more than all those before it."""
    found: list[dict[str, Any]] = []
    for row in sorted(rows, key=lambda row: (row[cost], -row["mean_catch"])):
        if not found or row["mean_catch"] > found[-1]["mean_catch"]:
            found.append(row)
    return found


def chart(
    results: Results, scenario: str | None, stability: bool = False, chosen: str | None = None
) -> Chart:
    """Risk is on a square-root scale. Rules that are tuned to one risk differ in `stability`."""
    board = board_of(results, scenario)
    board = replace(board, rows=usable(board.rows)) if stability else board
    accepted, fair = board.accepted, usable(board.rows)
    cost, power = ("catch_variability", 1.0) if stability else ("risk3", 0.5)
    right = (
        1.18 * max(0.05, accepted * (not stability), *(row[cost] for row in board.rows)) ** power
    )
    catches = [row["mean_catch"] for row in board.rows]
    margin = max(np.ptp(catches), 1e-6 * max(catches)) or 1.0
    left, low, high = -0.02 * right, min(catches) - 0.08 * margin, max(catches) + 0.12 * margin
    panel = Panel((0.95, 0.5, 9.3, 4.9), (left, right), (low, high), y_label="Mean catch a year")
    panel.y_ticks = round_ticks(low, high, 6)
    if stability:
        panel.x_label, ticks = (
            "Change in catch from year to year",
            [x for x, _ in round_ticks(0, right, 8)],
        )
        fair_and_safe = [row for row in fair if row["risk3_low"] <= accepted]
    else:
        panel.x_label, ticks, fair_and_safe = (
            "Risk 3",
            [0, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 1],
            fair,
        )
        edge = accepted**power
        panel.shapes.append(Area([(0, low), (edge, low), (edge, high), (0, high)], "#EEF5FA"))
    panel.x_ticks = [(x**power, f"{x:.0%}") for x in ticks if x**power <= right]
    panel.shapes.append(Line([(left, high), (left, low), (right, low)]))
    best = np.array([[r[cost] ** power, r["mean_catch"]] for r in front(fair_and_safe, cost)])
    if len(best):
        steps = np.column_stack([best[:, 0].repeat(2)[1:], best[:, 1].repeat(2)[:-1]])
        panel.shapes.append(Line(steps, "#9ECAE1", 1.5))
    rows = sorted(board.rows, key=lambda row: row["policy"] != chosen)
    points = [(row[cost] ** power, row["mean_catch"]) for row in rows]
    panel.shapes += labelled(panel, points, [row["policy"][:38] for row in rows[:_NAMED]])
    for row, (x, y) in reversed([*zip(rows, points, strict=True)]):
        colour, size = (RED, 10) if row["policy"] == chosen else (BLUE, 6)
        panel.shapes.append(Marker(x, y, colour if row in fair else "white", colour, size=size))
    return Chart(10.5, 5.55, [panel])
