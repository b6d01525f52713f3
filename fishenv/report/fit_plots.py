"""A fit's views: the CPUE and its residuals, the production curve, the status, and forecasts."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fishenv.assessment.result import Fit
from fishenv.models import MODELS
from fishenv.report.plots import BLUE, COLOURS, KOBE, ORANGE

_MARKERS = "osD^v<>"


def _style(index: int) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": _MARKERS[(index + index // 7) % 7],
        "ms": 4,
    }


def _cpue(axes: Axes, fit: Fit) -> None:
    """Several series are each put on the first one's scale."""
    history, series = fit.history, fit.indices.groupby("series", sort=False)
    axes.plot(history["year"], history["fitted_cpue"], color="black", label="fitted")
    for index, (name, own) in enumerate(series):
        scale = history["fitted_cpue"].to_numpy() / own["fitted_cpue"].to_numpy() if index else 1.0
        label = f" {name}" if len(series) > 1 else "observed"  # a leading _ would hide it
        axes.plot(own["year"], own["cpue"] * scale, lw=0.7, label=label, **_style(index))
    axes.set(title="CPUE", ylim=0, ylabel="On the first series' scale" if len(series) > 1 else None)


def _residuals(axes: Axes, fit: Fit, column: str = "residual") -> None:
    for index, (_, own) in enumerate(fit.indices.groupby("series", sort=False)):
        axes.plot(own["year"], own[column], lw=0.7, **_style(index))
    axes.axhline(0, color="black", lw=0.8)
    axes.set(title="Residuals", ylabel="log(observed/fitted)", xlim=axes.figure.axes[0].get_xlim())


def _one_step(axes: Axes, fit: Fit) -> None:
    axes.axhspan(-1.645, 1.645, color=BLUE, alpha=0.1, lw=0, label="expected 90%")
    _residuals(axes, fit, "one_step_residual")
    axes.set(title="One-step-ahead residuals", ylabel="Standard deviations")


def _hindcast(axes: Axes, fit: Fit) -> None:
    """Of the series that has the most values left out."""
    axes.set(title="Hindcast")
    if fit.hindcast.empty:
        axes.text(0.5, 0.5, "The series is too short.", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    name = fit.hindcast.groupby("series", sort=False).size().idxmax()
    ahead, own = (table[table["series"] == name] for table in (fit.hindcast, fit.indices))
    first = ahead["year"].min()
    kept = own[own["year"].between(first - 15, first - 1)]
    reach = ahead["median"] - ahead["low"], ahead["high"] - ahead["median"]
    axes.errorbar(
        ahead["year"], ahead["median"], reach, fmt="_", color=BLUE, alpha=0.45, lw=5, ms=12,
        label="forecast, 90%",
    )  # fmt: skip
    axes.plot(kept["year"], kept["cpue"], "o-", color="#555555", ms=4, lw=0.7, label="fitted to")
    axes.plot(ahead["year"], ahead["cpue"], "D", color=ORANGE, ms=5, zorder=5, label="left out")
    axes.set_ylabel(name if len(fit.sigmas) > 1 else "CPUE", parse_math=False)
    axes.set(ylim=0)


def _catch(axes: Axes, fit: Fit) -> None:
    history = fit.history
    known = history.get("catch_known", history["catch"].notna())
    axes.bar(history["year"][known], history["catch"][known], color="#AAAAAA", width=0.8)
    if len(guessed := history[~known]):
        axes.bar(guessed["year"], guessed["catch"], fill=False, width=0.8, label="estimated")
    axes.axhline(fit.msy, color=BLUE, label="MSY, with its 90% interval")
    axes.axhspan(*fit.intervals["msy"], color=BLUE, alpha=0.15, lw=0)
    axes.set(title="Catch", ylim=(0, 1.3 * max(history["catch"].max(), fit.msy)))


def _production(axes: Axes, fit: Fit) -> None:
    history = fit.history
    if fit.method == "equilibrium":
        effort = np.linspace(0, max(2 * fit.effort_msy, 1.1 * history["mean_effort"].max()), 200)
        # Any k will do: MSY and its effort fix the whole curve.
        unit = MODELS["pella-tomlinson"](r=fit.m, k=1.0, q=1 / fit.effort_msy, m=fit.m)
        curve = effort, unit.sustained_catch(effort) * fit.msy / unit.reference_points.msy
        points, along = (history["mean_effort"], history["mean_effort"] * history["cpue"]), "Effort"
        label = "CPUE times effort"
    else:
        model = MODELS["pella-tomlinson"](r=1.0, k=fit.k or 0.0, q=1.0, m=fit.m)
        stock = np.linspace(0, fit.k or 0.0, 200)
        # Scaled to MSY, since the medians of r and k need not give the median of MSY.
        growth = model.derivative(stock[None], np.zeros(len(stock)))[0]
        curve = stock, growth * fit.msy / model.reference_points.msy
        points, along, label = (history["stock"], history["catch"]), "Stock", "each year's catch"
    axes.plot(*curve, color="black", label="sustainable")
    axes.plot(*points, "o-", color=BLUE, ms=3, lw=0.7, label=label)
    axes.set(title="Production curve", xlabel=along, ylabel="Catch a year", xlim=0, ylim=0)


def _status(axes: Axes, fit: Fit) -> None:
    history = fit.history
    years, ratio = (
        [*history["year"], history["year"].iloc[-1] + 1],
        [*history["stock_ratio"], fit.stock_ratio],
    )
    low, high = (
        [*history[f"stock_ratio_{end}"], last]
        for end, last in zip(("low", "high"), fit.intervals["stock_ratio"], strict=True)
    )
    axes.fill_between(years, low, high, color=BLUE, alpha=0.15, lw=0, label="90% interval")
    for peel, own in fit.retrospective.items():
        axes.plot(
            own.index, own, color=ORANGE, lw=0.9, label="last years left out" if peel == 1 else None
        )
    axes.plot(years, np.array(ratio), color="black", label="fitted")
    axes.axhline(1, color="#444444", lw=0.8, ls="--")
    axes.set(title="Stock over its MSY level", ylim=0)


def _kobe(axes: Axes, fit: Fit) -> None:
    history = fit.history
    # A year's F is set against the stock that it leaves, as in the estimates of present status.
    stock, fishing = (
        np.array([*history["stock_ratio"][1:], fit.stock_ratio]),
        history["f_ratio"].to_numpy(),
    )
    right, top = (
        max(2.0, 1.1 * path.max(), 1.1 * fit.intervals[key][1])
        for path, key in ((stock, "stock_ratio"), (fishing, "f_ratio"))
    )
    for (healthy, overfishing), colour in KOBE.items():
        across, up = (1, right) if healthy else (0, 1), (1, top) if overfishing else (0, 1)
        axes.fill_between(across, *up, color=colour, lw=0)
    axes.plot(
        fit.draws["stock_ratio"],
        fit.draws["f_ratio"],
        ".",
        color="#555555",
        ms=2,
        alpha=0.4,
        label="draws of the last year",
    )
    axes.plot(stock, fishing, "o-", color=BLUE, ms=3, lw=0.9)
    for index, marker in ((0, "s"), (-1, "*")):
        axes.plot(
            stock[index],
            fishing[index],
            marker,
            color="white",
            mec="black",
            ms=8 - 5 * index,
            label=str(history["year"].iloc[index]),
        )
    axes.set(
        title="Kobe path",
        xlabel="Stock / MSY level",
        ylabel="F / F at MSY",
        xlim=(0, right),
        ylim=(0, top),
    )


def plot_fit(fit: Fit) -> Figure:
    """Draw a fit beside its data, with its diagnostics. A year with no CPUE is a gap in its line.

    Args:
        fit: What `fit` returned.

    Returns:
        A Matplotlib `Figure`.
    """
    panels: list[Callable[[Axes, Fit], None]] = [
        *([_cpue, _residuals] if fit.method != "catch-only" else []),
        _catch,
        _production,
        *([_status, _kobe] if fit.method != "equilibrium" else []),
        *([_one_step, _hindcast] if fit.method == "state-space" else []),
    ]
    figure = Figure(figsize=(10.5, 2.0 * len(panels)), layout="constrained")
    for index, panel in enumerate(panels, start=1):
        axes = figure.add_subplot(len(panels) // 2, 2, index)
        axes.spines[["top", "right"]].set_visible(False)
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.9g}"))
        by_year = panel not in (_production, _kobe)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=by_year, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(
            FuncFormatter(lambda value, _, mark="" if by_year else ",": f"{value:{mark}.9g}")
        )
        panel(axes, fit)
        if axes.get_legend_handles_labels()[1]:
            below = -0.08 if by_year else -0.17
            legend = axes.legend(
                loc="upper center", bbox_to_anchor=(0.5, below), ncols=3, frameon=False, fontsize=9
            )
            for text in legend.get_texts():
                text.set_parse_math(False)
    return figure
