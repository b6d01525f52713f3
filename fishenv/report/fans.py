"""Fan charts of stock, catch and effort, after the past if the scenario has a history."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fishenv._arrays import Array
from fishenv.evaluation import Results
from fishenv.evaluation.metrics import SINGLE_RUNS
from fishenv.evaluation.results import Series, series_of
from fishenv.report.chart import Area, Chart, Label, Line, Marker, Panel, Shape, round_ticks
from fishenv.report.leaderboard import board_of
from fishenv.report.plots import BLUE, COLUMNS, GAP, colours, wrapped

_ROW, _ROW_GAP = 1.5, 0.17  # inches
_GREY = "#555555"


def _fan(series: Series, start: float, colour: str) -> Iterator[Shape]:
    paths = {name: np.column_stack([start + series["year"], one]) for name, one in series.items()}
    for low, high, alpha in (("q05", "q95", 0.18), ("q25", "q75", 0.3)):
        yield Area(np.vstack([paths[low], paths[high][::-1]]), colour, alpha)
    yield from (Line(paths[name], "#333333", 0.45, 0.55, clipped=True) for name in SINGLE_RUNS)
    median = paths["q50"]
    yield (
        Line(median, colour, 2)
        if median[1:].size
        else Marker(median[0, 0], median[0, 1], colour, colour)
    )


def _past(history: dict[str, Any] | None, shown: int) -> dict[str, Array]:
    """By variable, the years before the start, with NaN where unknown. The stock has three rows:
    its estimate, and the two ends of its interval."""
    if not history:
        return {}
    catch, cpue = np.array([history["catch"], history["cpue"]])
    effort = np.divide(catch, cpue, out=np.full_like(catch, np.nan), where=cpue > 0)
    found = {"catch": catch[None], "effort": effort[None]}
    if status := history.get("stock_ratio"):
        found["stock_ratio"] = np.array(
            [history.get(f"stock_ratio{end}") or status for end in ("", "_low", "_high")]
        )
    return {variable: rows[:, -shown:] for variable, rows in found.items()}


def _drawn_past(rows: Array, first: float, then: Array) -> Iterator[Shape]:
    """It begins at `first`. A stock is joined to the start of the run, whose quantiles are
    `then`."""
    rows = np.column_stack([rows, then]) if len(rows) == 3 else rows
    paths = [np.column_stack([first + np.arange(len(row)), row]) for row in rows]
    if len(paths) == 3:
        yield Area(np.vstack([paths[1], paths[2][::-1]]), _GREY, 0.2)
    for piece in np.split(paths[0], np.flatnonzero(np.isnan(rows[0]))):  # a gap stays a gap
        if len(piece := piece[np.isfinite(piece[:, 1])]) > 1:
            yield Line(piece, _GREY, 1.6, clipped=True)
        elif len(piece):
            yield Marker(piece[0, 0], piece[0, 1], _GREY, _GREY, size=2)


def chart(
    results: Results, scenario: str | None, policies: Sequence[str] | None, wide: bool = False
) -> Chart:
    """`wide` gives one policy the whole page, and all of the past."""
    board = board_of(results, scenario)
    policies, entry = board.chosen(policies, COLUMNS), board.scenario
    variables = {
        "stock_ratio": (f"{entry['stock_name']} / MSY level", 1.0),
        "catch": ("Catch a year", entry["target"]["catch"]),
        "effort": ("Effort", entry["target"]["effort"]),
    }
    if board.parts:  # a row for each species and fleet, in place of their sums
        pests, labels = entry["pests"], {"species": "{} / MSY level", "fleet": "Effort: {}"}
        names = {"species": "stock_ratio:{}", "fleet": "effort:{}"}
        each = {
            names[part["part"]].format(part["name"]): (
                labels[part["part"]].format(part["name"]),
                1.0 if part["part"] == "species" and part["name"] not in pests else np.nan,
            )
            for part in board.parts
        }
        variables = each | {"catch": ("Landings a year", np.nan)}
    # One panel holds a whole row, with the policies side by side.
    series = {
        v: [series_of(results, entry["name"], name, v) for name in policies] for v in variables
    }
    years, palette, panels = series["catch"][0]["year"][-1], colours(results), []
    history = entry["settings"].get("history")
    past = _past(history, 1000 if wide else max(round(years / 2), 1))
    before = past["catch"].shape[1] if past else 0
    # A stock is drawn at the start of its calendar year, and a catch at the year that it is of.
    starts = np.arange(len(policies)) * (before + years) * (1 + GAP)
    years += before
    width, height = (
        10.5 if wide else 1.1 + 2.2 * len(policies),
        0.8 + (_ROW + _ROW_GAP) * len(variables),
    )
    for row, (variable, (label, reference)) in enumerate(variables.items()):
        highest = [one["q95"].max() for one in series[variable]]
        top = 1.08 * np.nanmax([reference, *highest, *past.get(variable, np.zeros(1)).flat]) or 1
        levels = [] if np.isnan(reference) else [(reference, "#444444", 0.8, "dashed")]
        if variable.startswith("stock_ratio") and reference == 1:
            levels.append((entry["settings"]["risk"]["limit"], "black", 1.1, "dotted"))
        box = 0.95, 0.48 + (_ROW + _ROW_GAP) * (len(variables) - 1 - row), width - 1.1, _ROW
        panel = Panel(box, (0, starts[-1] + years), (0, top), y_label=label)
        panel.y_ticks = round_ticks(0, top, 4)
        for start, policy, own in zip(starts, policies, series[variable], strict=True):
            flow = bool(past) and not variable.startswith("stock_ratio")
            panel.shapes += _fan(own, start + before - flow, BLUE if wide else palette[policy])
            if variable in past:
                then = np.array([own[name][0] for name in ("q50", "q05", "q95")])
                panel.shapes += _drawn_past(past[variable], start, then)
            panel.shapes += [
                Line([(start, level), (start + years, level)], colour, thick, style=style)
                for level, colour, thick, style in levels
            ]
            panel.shapes.append(Line([(start, top), (start, 0), (start + years, 0)]))
            if row == 0 and not wide:
                panel.shapes.append(Label(start + years / 2, 1.04 * top, wrapped(policy)))
        panels.append(panel)
    first = history["first_year"] + len(history["catch"]) - before if past else 0
    ticks = round_ticks(
        first, first + years, 12 if wide else 4, (1, 2, 5) if past else (1, 2, 2.5, 5)
    )
    ticks = [(year - first, f"{year:g}" if past else text) for year, text in ticks]
    panel.x_ticks = [(start + year, text) for start in starts for year, text in ticks]
    panel.x_label = "Year"
    return Chart(width, height, panels)
