"""Fan charts of stock, catch and effort."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fishenv.evaluation import Results
from fishenv.evaluation.metrics import SINGLE_RUNS
from fishenv.report.leaderboard import board_of
from fishenv.report.plots import COLUMNS, GAP, colours, wrapped


def _fan(axes: Axes, quantiles: pd.DataFrame, start: float, colour: str) -> None:
    years = start + quantiles["year"].to_numpy()
    outlines = [
        np.column_stack([[*years, *years[::-1]], [*quantiles[low], *quantiles[high][::-1]]])
        for low, high in (("q05", "q95"), ("q25", "q75"))
    ]
    axes.add_collection(PolyCollection(outlines, color=colour, alpha=[0.18, 0.3], lw=0), False)
    runs = [np.column_stack([years, quantiles[name]]) for name in SINGLE_RUNS]
    axes.add_collection(LineCollection(runs, color="#333333", alpha=0.55, lw=0.45), False)
    marker = "o" if len(years) == 1 else ""
    axes.add_line(
        Line2D(years, quantiles["q50"].to_numpy(), color=colour, marker=marker, lw=2, zorder=3)
    )


def plot_fans(
    results: Results, scenario: str | None = None, policies: Sequence[str] | None = None
) -> Figure:
    """A column for each policy, by default the five best. Scales are common to all of them."""
    board = board_of(results, scenario)
    policies, entry = board.chosen(policies, COLUMNS), board.scenario
    paths = results.trajectories[results.trajectories["scenario"] == entry["name"]]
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
    # One Axes holds a whole row, with its panels side by side. An Axes each is much slower.
    years, count = paths["year"].max(), len(policies)
    starts = np.arange(count) * years * (1 + GAP)
    width, height = 1.1 + 2.2 * count, 1.0 + 1.65 * len(variables)
    figure = Figure(figsize=(width, height))
    margins = {
        "left": 0.95 / width,
        "right": 1 - 0.15 / width,
        "top": 1 - 0.48 / height,
        "bottom": 0.48 / height,
    }
    rows = figure.subplots(len(variables), gridspec_kw={**margins, "hspace": 0.12})
    palette = [colours(results)[policy] for policy in policies]
    for axes, (variable, (label, reference)) in zip(rows, variables.items(), strict=True):
        series = paths[paths["variable"] == variable]
        by_policy = series.groupby("policy")
        for start, policy, colour in zip(starts, policies, palette, strict=True):
            _fan(axes, by_policy.get_group(policy), start, colour)
        top = 1.08 * max(series["q95"].max(), reference) or 1
        axes.hlines([reference] * count, starts, starts + years, "#444444", "--", lw=0.8)
        if variable.startswith("stock_ratio") and reference == 1:
            limit = entry["settings"]["risk"]["limit"]
            axes.hlines([limit] * count, starts, starts + years, "black", ":", lw=1.1)
        axes.hlines([0] * count, starts, starts + years, "black", lw=0.8, clip_on=False)
        axes.vlines(starts, 0, top, "black", lw=0.8, clip_on=False)
        axes.set(
            xlim=(0, starts[-1] + years), ylim=(0, top), ylabel=label, xticks=[], frame_on=False
        )
        axes.yaxis.label.set_parse_math(False)
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    for start, policy in zip(starts, policies, strict=True):
        rows[0].text(
            start + years / 2, 1.04, wrapped(policy), ha="center", parse_math=False,
            transform=rows[0].get_xaxis_transform(),
        )  # fmt: skip
    marks = MaxNLocator(3, steps=[1, 2, 2.5, 5, 10]).tick_values(0, years)
    ticks = np.array([tick for tick in marks if tick <= years])
    rows[-1].set_xticks((starts[:, None] + ticks).ravel(), [f"{tick:g}" for tick in ticks] * count)
    rows[-1].set_xlabel("Year")
    return figure
