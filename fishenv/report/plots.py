"""Fan charts of stock, catch and effort."""

import textwrap
from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fishenv.evaluation import Results
from fishenv.report.leaderboard import Board

COLUMNS = 5
# Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")


def colours(results: Results) -> dict[str, str]:
    """A policy has one colour on every scenario."""
    names = dict.fromkeys(entry["policy"] for entry in results.manifest["policies"])
    return {name: _COLOURS[index % len(_COLOURS)] for index, name in enumerate(names)}


def fan_charts(results: Results, board: Board, policies: Sequence[str]) -> Figure:
    """A column for each policy. Scales are common to all the scenario's policies."""
    scenario = board.scenario
    paths = results.trajectories[results.trajectories["scenario"] == scenario["name"]]
    variables = {
        "stock_ratio": (f"{scenario['stock_name']} / MSY level", 1.0),
        "catch": ("Catch a year", scenario["target"]["catch"]),
        "effort": ("Effort", scenario["target"]["effort"]),
    }
    width = 1.1 + 2.2 * len(policies)
    figure = Figure(figsize=(width, 6.6))
    margins = {"left": 0.95 / width, "right": 1 - 0.15 / width, "top": 0.93, "bottom": 0.075}
    grid = figure.subplots(
        3, len(policies), sharex=True, sharey="row", squeeze=False,
        gridspec_kw={**margins, "wspace": 0.1, "hspace": 0.12},
    )  # fmt: skip
    for row, (variable, (label, reference)) in zip(grid, variables.items(), strict=True):
        series = paths[paths["variable"] == variable]
        for axes, policy in zip(row, policies, strict=True):
            own, colour = series[series["policy"] == policy], colours(results)[policy]
            for low, high, shade in (("q05", "q95", 0.18), ("q25", "q75", 0.3)):
                axes.fill_between(own["year"], own[low], own[high], color=colour, alpha=shade, lw=0)
            axes.plot(own["year"], own["q50"], color=colour, marker="o" if len(own) == 1 else "")
            axes.axhline(reference, color="#444444", lw=0.8, ls="--")
            axes.spines[["top", "right"]].set_visible(False)
            if variable == "stock_ratio":
                axes.axhline(scenario["settings"]["risk"]["limit"], color="black", lw=1.1, ls=":")
                axes.set_title(textwrap.fill(policy, 26), fontsize=10, parse_math=False)
            if variable == "effort":
                axes.set_xlabel("Year")
        row[0].set_ylabel(label)
        row[0].set_ylim(0, 1.08 * max(series["q95"].max(), reference) or 1)
        row[0].yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        row[0].yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    grid[0, 0].set_xlim(0, paths["year"].max())
    grid[0, 0].xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    return figure
