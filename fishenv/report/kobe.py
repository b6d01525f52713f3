"""Each policy's path through stock status and fishing pressure."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.evaluation import Results
from fishenv.evaluation.results import series_of
from fishenv.report.chart import Area, Chart, Label, Line, Marker, Panel, Shape
from fishenv.report.leaderboard import board_of
from fishenv.report.plots import COLUMNS, GAP, KOBE, colours, wrapped

_MOST = 25
_ROW = 1.42  # from one row of panels to the next, in panels
_QUANTILES = ("q05", "q50", "q95")


def _square(corner: Array, middle: Array, points: Array, colour: str) -> Iterator[Shape]:
    """A unit square. `middle` is where MSY lies in it, and `points` is (years, quantiles, axes)."""
    for quadrant, shade in KOBE.items():
        (x, y), (far_x, far_y) = corner + middle, corner + quadrant
        yield Area([(x, y), (far_x, y), (far_x, far_y), (x, far_y)], shade)
    points = corner + np.minimum(points, 1)
    (low, end, high), first = points[-1], points[0, 1]
    yield Line([(low[0], end[1]), (high[0], end[1])], width=0.9)
    yield Line([(end[0], low[1]), (end[0], high[1])], width=0.9)
    yield Line(points[:, 1], colour, 1.6)
    yield Marker(first[0], first[1], "white", colour, "s", 5)
    yield Marker(end[0], end[1], colour, "black")


def chart(results: Results, scenario: str | None, policies: Sequence[str] | None) -> Chart:
    board, palette = board_of(results, scenario), colours(results)
    policies, name = board.chosen(policies, _MOST), board.scenario["name"]
    if board.parts:
        raise FishenvError(f"{name} has several fleets, and so no single F.")
    paths = []
    for policy in policies:
        stock, fishing = (
            series_of(results, name, policy, one) for one in ("stock_ratio", "f_ratio")
        )
        paths.append(np.transpose([(stock[q][1:], fishing[q]) for q in _QUANTILES], (2, 0, 1)))
    tops = np.ceil(np.max(paths, axis=(0, 1))[1]).clip(2, 3)
    rows, columns = math.ceil(len(policies) / COLUMNS), min(len(policies), COLUMNS)
    width, height = 0.7 + 2.1 * columns, 0.4 + 2.1 * rows
    limits = (0, columns * (1 + GAP) - GAP), (-(rows - 1) * _ROW, _ROW - 0.12)
    panel = Panel((0.6, 0.5, width - 0.7, height - 0.5), *limits)
    panel.x_label, panel.y_label = "Stock / MSY level", "F / F at MSY"
    for index, (policy, path) in enumerate(zip(policies, paths, strict=True)):
        corner = np.array([index % COLUMNS * (1 + GAP), -(index // COLUMNS) * _ROW])
        panel.shapes += _square(corner, 1 / tops, path / tops, palette[policy])
        panel.shapes.append(Label(corner[0] + 0.5, corner[1] + 1.04, wrapped(policy)))
    panel.x_ticks, panel.y_ticks = (
        [(gap * place + mark / top, f"{mark:g}") for place in range(count) for mark in (0, 1, top)]
        for top, gap, count in ((tops[0], 1 + GAP, columns), (tops[1], -_ROW, rows))
    )
    return Chart(width, height, [panel])
