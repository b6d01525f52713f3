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
    """A column for each policy, by default the five best. Scales are common to all of them."""
    return _figure(fans.chart(results, scenario, policies))


def plot_kobe(
    results: Results, scenario: str | None = None, policies: Sequence[str] | None = None
) -> Figure:
    """The median path from the first year's end (square) to the last's (dot), where the bars span
    the middle 90% of replicates. What lies beyond a panel is drawn on its edge."""
    return _figure(kobe.chart(results, scenario, policies))


def plot_tradeoff(results: Results, scenario: str | None = None) -> Figure:
    """Catch against risk, which is on a square-root scale. A hollow point sees more than a manager
    does."""
    return _figure(tradeoff.chart(results, scenario))


def plot_grid(results: Results) -> Figure:
    """Each relative score's shortfall from the scenario's best, in percent. ! marks a risk that is
    not accepted. It shows the first 60 scenarios, and the 40 policies that are oftenest near
    best."""
    return _figure(grid.chart(results))
