"""A chart as plain shapes. `svg` draws one for the report, and `figures` for Matplotlib.

The report does without Matplotlib, which takes longer to load and draw than a comparison does to
run. Sizes are in points, and places in the units of a panel's axes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from numpy.typing import ArrayLike

Ticks = Sequence[tuple[float, str]]
DASHES = {"solid": (), "dashed": (3.7, 1.6), "dotted": (1.0, 1.65)}  # in line widths


@dataclass(frozen=True)
class Area:
    outline: ArrayLike  # (points, 2)
    colour: str
    alpha: float = 1.0


@dataclass(frozen=True)
class Line:
    points: ArrayLike
    colour: str = "black"
    width: float = 0.8
    alpha: float = 1.0
    style: str = "solid"
    clipped: bool = False  # at the panel's edge


@dataclass(frozen=True)
class Marker:
    x: float
    y: float
    fill: str
    edge: str
    shape: str = "o"  # a circle; or "s", a square; or "D", a diamond
    size: float = 6.0


@dataclass(frozen=True)
class Label:
    """Its text is never read as markup. Its last line rests on the place, unless `centred`."""

    x: float
    y: float
    text: str
    align: Literal["left", "center", "right"] = "center"
    centred: bool = False
    colour: str = "black"
    size: float = 10.0
    angle: float = 0.0


Shape = Area | Line | Marker | Label


@dataclass
class Panel:
    """box: its left, bottom, width and height, in inches. Later shapes lie over earlier ones."""

    box: tuple[float, float, float, float]
    x: tuple[float, float]
    y: tuple[float, float]
    shapes: list[Shape] = field(default_factory=list)
    x_ticks: Ticks = ()
    y_ticks: Ticks = ()
    x_label: str = ""
    y_label: str = ""


@dataclass(frozen=True)
class Chart:
    width: float  # in inches
    height: float
    panels: Sequence[Panel]


def round_ticks(low: float, high: float, most: int, steps: Sequence[float] = (1, 2, 5)) -> Ticks:
    """Round numbers from `low` to `high`, with at most `most` gaps between them."""
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    gap = next(
        step * power for step in (*steps, 10) if step * power * most >= (high - low) * 0.9999
    )
    counts = range(math.ceil(low / gap - 1e-9), math.floor(high / gap + 1e-9) + 1)
    return [(count * gap, f"{count * gap:,.12g}") for count in counts]
