"""An estimated stock and its bounds over time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fishenv._arrays import Array
from fishenv.estimators.series import Estimates

_COLOUR = "#0072B2"
_MARKS = {"inconsistent": ("X", "#D55E00"), "budget": ("s", "#E69F00")}
_MOST_CLASSES = 20


def _draw(axes: Axes, found: Estimates, lower: Array, middle: Array, upper: Array) -> None:
    # Years with no row stay gaps.
    years = np.arange(found.years[0], found.years[-1] + 1)
    low, line, high = series = np.full((3, len(years)), np.nan)
    series[:, found.years - years[0]] = lower, middle, upper
    if np.isfinite(upper).any():
        axes.fill_between(years, low, high, color=_COLOUR, alpha=0.2, lw=0, label="bounds")
        axes.vlines(found.years, lower, upper, color=_COLOUR, alpha=0.35, lw=1)
    axes.plot(years, line, color=_COLOUR, marker="o", markersize=3, label="estimate")
    for status, (marker, colour) in _MARKS.items():
        if (marked := np.array(found.status) == status).any():
            axes.plot(found.years[marked], middle[marked], marker, color=colour, label=status)
    axes.set_ylim(0, 1.08 * np.nanmax(series) or 1)
    axes.spines[["top", "right"]].set_visible(False)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))


def plot_estimates(found: Estimates) -> Figure:
    """Draw the stock's size, its status if the method gives that, and its first 20 classes.

    Args:
        found: What `estimate` returned.

    Returns:
        A Matplotlib `Figure`.
    """
    classes = min(found.estimate.shape[1], _MOST_CLASSES) if found.estimate.ndim == 2 else 0
    columns = min(max(classes, 1), 4)
    rows = -(-classes // columns)
    status = found.stock_ratio_lower, found.stock_ratio, found.stock_ratio_upper
    wide = 1 + (found.stock_ratio is not None)
    figure = Figure(figsize=(10, 0.8 + 3 * wide + 1.9 * rows), layout="constrained")
    grid = figure.add_gridspec(wide + rows, columns, height_ratios=[1.8] * wide + [1] * rows)
    top = figure.add_subplot(grid[0, :])
    _draw(top, found, found.size_lower, found.size, found.size_upper)
    top.set(xlabel="End of year", ylabel=found.size_name)
    top.set_title(f"{found.scenario}, by {found.method}", loc="left", parse_math=False)
    top.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside upper right", ncols=4, frameon=False)
    if wide > 1:
        axes = figure.add_subplot(grid[1, :], sharex=top)
        _draw(axes, found, *map(np.asarray, status))
        axes.axhline(1, color="#444444", ls="--", lw=0.8)
        axes.set(xlabel="End of year", ylabel=f"{found.size_name} / MSY level")
    for i in range(classes):
        axes = figure.add_subplot(grid[wide + i // columns, i % columns])
        _draw(axes, found, found.lower[:, i], found.estimate[:, i], found.upper[:, i])
        axes.set_title(f"Class {i + 1}", loc="left", fontsize=10)
        axes.xaxis.set_major_locator(MaxNLocator(3, integer=True))
    return figure
