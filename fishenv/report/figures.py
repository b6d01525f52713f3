"""A comparison's charts as Matplotlib figures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from fishenv.evaluation import Results
from fishenv.report import fans, grid, kobe, tradeoff
from fishenv.report.chart import Area, Chart, Label, Line, Marker, Shape


def _draw(axes: Axes, shape: Shape) -> None:
    match shape:
        case Area(outline, colour, alpha):
            axes.add_artist(Polygon(outline, color=colour, alpha=alpha, lw=0, zorder=2))
        case Line(points, colour, width, alpha, style, clipped):
            x, y = np.transpose(points)
            line = Line2D(x, y, color=colour, lw=width, alpha=alpha, ls=style, clip_on=clipped)
            axes.add_line(line)
        case Marker(x, y, fill, edge, symbol, size):
            axes.add_line(
                Line2D([x], [y], marker=symbol, mfc=fill, mec=edge, ms=size, clip_on=False)
            )
        case Label(x, y, text, align, centred, colour, size, angle):
            axes.text(
                x, y, text, ha=align, va="center" if centred else "baseline", color=colour,
                size=size, rotation=angle, rotation_mode="anchor", parse_math=False,
            )  # fmt: skip


def _figure(chart: Chart) -> Figure:
    figure = Figure(figsize=(chart.width, chart.height))
    for panel in chart.panels:
        left, bottom, width, height = np.divide(panel.box, 2 * [chart.width, chart.height])
        axes = figure.add_axes((left, bottom, width, height), frame_on=False)
        for shape in panel.shapes:
            _draw(axes, shape)
        for axis, ticks, label in (
            (axes.xaxis, panel.x_ticks, panel.x_label),
            (axes.yaxis, panel.y_ticks, panel.y_label),
        ):
            axis.set_ticks([value for value, _ in ticks], [text for _, text in ticks])
            axis.set_label_text(label, parse_math=False)
        axes.set(xlim=panel.x, ylim=panel.y)
    return figure


def plot_fans(
    results: Results, scenario: str | None = None, policies: Sequence[str] | None = None
) -> Figure:
    """Draw the spread of the stock, the catch and the effort over the years, with a column for each
    policy. All have the same scales.

    Args:
        results: What `compare` or `load_results` returned.
        scenario: The name of one of its scenarios. It may be left out if there is only one.
        policies: The labels of those to draw. By default the five best.

    Returns:
        A Matplotlib `Figure`.
    """
    return _figure(fans.chart(results, scenario, policies))


def plot_kobe(
    results: Results, scenario: str | None = None, policies: Sequence[str] | None = None
) -> Figure:
    """Draw fishing mortality against the stock, both over their MSY levels.

    The median path runs from the first year's end (a square) to the last's (a dot), where the bars
    span the middle 90% of replicates. What lies beyond a panel is drawn on its edge.

    Args:
        results: What `compare` or `load_results` returned.
        scenario: The name of one of its scenarios. It may be left out if there is only one.
        policies: The labels of those to draw. By default the best.

    Returns:
        A Matplotlib `Figure`.
    """
    return _figure(kobe.chart(results, scenario, policies))


def plot_tradeoff(results: Results, scenario: str | None = None) -> Figure:
    """Draw catch against risk, which is on a square-root scale. A hollow point is a policy that
    sees more than a manager does.

    Args:
        results: What `compare` or `load_results` returned.
        scenario: The name of one of its scenarios. It may be left out if there is only one.

    Returns:
        A Matplotlib `Figure`.
    """
    return _figure(tradeoff.chart(results, scenario))


def plot_grid(results: Results) -> Figure:
    """Draw how far each policy falls short of the best on each scenario, in percent of the relative
    score.

    A ! marks a risk that is not accepted. It shows the first 60 scenarios, and the 40 policies that
    are most often near the best.

    Args:
        results: What `compare` or `load_results` returned.

    Returns:
        A Matplotlib `Figure`.
    """
    return _figure(grid.chart(results))
