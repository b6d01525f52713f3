"""Fan charts of stock, catch and effort."""

from collections.abc import Iterator, Sequence

import numpy as np

from fishenv.evaluation import Results
from fishenv.evaluation.metrics import SINGLE_RUNS
from fishenv.evaluation.results import Series, series_of
from fishenv.report.chart import Area, Chart, Label, Line, Marker, Panel, Shape, round_ticks
from fishenv.report.leaderboard import board_of
from fishenv.report.plots import COLUMNS, GAP, colours, wrapped

_ROW, _ROW_GAP = 1.5, 0.17  # inches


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


def chart(results: Results, scenario: str | None, policies: Sequence[str] | None) -> Chart:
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
    starts = np.arange(len(policies)) * years * (1 + GAP)
    width, height = 1.1 + 2.2 * len(policies), 0.8 + (_ROW + _ROW_GAP) * len(variables)
    for row, (variable, (label, reference)) in enumerate(variables.items()):
        top = 1.08 * np.nanmax([reference, *(one["q95"].max() for one in series[variable])]) or 1
        levels = [] if np.isnan(reference) else [(reference, "#444444", 0.8, "dashed")]
        if variable.startswith("stock_ratio") and reference == 1:
            levels.append((entry["settings"]["risk"]["limit"], "black", 1.1, "dotted"))
        box = 0.95, 0.48 + (_ROW + _ROW_GAP) * (len(variables) - 1 - row), width - 1.1, _ROW
        panel = Panel(box, (0, starts[-1] + years), (0, top), y_label=label)
        panel.y_ticks = round_ticks(0, top, 4)
        for start, policy, own in zip(starts, policies, series[variable], strict=True):
            panel.shapes += _fan(own, start, palette[policy])
            panel.shapes += [
                Line([(start, level), (start + years, level)], colour, thick, style=style)
                for level, colour, thick, style in levels
            ]
            panel.shapes.append(Line([(start, top), (start, 0), (start + years, 0)]))
            if row == 0:
                panel.shapes.append(Label(start + years / 2, 1.04 * top, wrapped(policy)))
        panels.append(panel)
    ticks = round_ticks(0, years, 3, (1, 2, 2.5, 5))
    panel.x_ticks = [(start + year, text) for start in starts for year, text in ticks]
    panel.x_label = "Year"
    return Chart(width, height, panels)
