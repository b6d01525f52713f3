"""A `Chart` as SVG."""

import re
from collections.abc import Iterator
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from fishenv._arrays import Array
from fishenv.report.chart import DASHES, Area, Chart, Label, Line, Marker, Panel, Shape

_POINTS = 72  # in an inch
_TICK, _LETTER = 3.5, 6.2  # the length of a tick, and the width of a digit
_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def _listed(points: Array) -> str:
    return ("%.1f,%.1f " * len(points) % tuple(points.ravel().tolist())).rstrip()


def _text(x: float, y: float, label: Label) -> str:
    lines = _NOT_IN_XML.sub("\ufffd", label.text).split("\n")
    rise = 1.2 * (len(lines) - 1)
    first = 0.35 - rise / 2 if label.centred else -rise
    spans = "".join(
        f'<tspan x="0" y="{label.size * (first + 1.2 * index):.1f}">{escape(line)}</tspan>'
        for index, line in enumerate(lines)
    )
    return (
        f'<text transform="translate({x:.1f} {y:.1f}) rotate({-label.angle:g})" '
        f'font-size="{label.size:g}" fill="{label.colour}" '
        f'text-anchor="{_ANCHORS[label.align]}">{spans}</text>'
    )


def _marker(x: float, y: float, marker: Marker) -> str:
    half, turn = marker.size / 2, 45 if marker.shape == "D" else 0
    return (
        f'<rect transform="translate({x:.1f} {y:.1f}) rotate({turn})" x="{-half}" y="{-half}" '
        f'width="{marker.size}" height="{marker.size}" rx="{half if marker.shape == "o" else 0}" '
        f'fill="{marker.fill}" stroke="{marker.edge}"/>'
    )


class _Drawing:
    """Of one panel. The page's y runs downward."""

    def __init__(self, panel: Panel, page_height: float, name: str) -> None:
        self._panel, self._name = panel, name
        self._left, bottom, self._width, self._height = (_POINTS * part for part in panel.box)
        self._bottom = _POINTS * page_height - bottom

    def _placed(self, points: ArrayLike) -> Array:
        (left, right), (bottom, top) = self._panel.x, self._panel.y
        shares = (np.asarray(points, float) - (left, bottom)) / (right - left, top - bottom)
        shares = np.where(np.isnan(shares), 0.0, shares.clip(-1e3, 1e3))
        return shares * (self._width, -self._height) + (self._left, self._bottom)

    def _shape(self, shape: Shape) -> str:
        match shape:
            case Area(outline, colour, alpha):
                points = _listed(self._placed(outline))
                return f'<polygon points="{points}" fill="{colour}" opacity="{alpha}"/>'
            case Line(path, colour, width, alpha, style, clipped):
                dashes = " ".join(f"{width * dash:.2f}" for dash in DASHES[style]) or "none"
                points = _listed(self._placed(path))
                clip = f' clip-path="url(#{self._name})"' if clipped else ""
                return (
                    f'<polyline points="{points}" fill="none" stroke="{colour}" '
                    f'stroke-width="{width}" opacity="{alpha}" stroke-dasharray="{dashes}"{clip}/>'
                )
            case Marker():
                x, y = self._placed((shape.x, shape.y))
                return _marker(x, y, shape)
            case Label():
                x, y = self._placed((shape.x, shape.y))
                return _text(x, y, shape)

    def elements(self) -> Iterator[str]:
        panel, left, bottom = self._panel, self._left, self._bottom
        yield (
            f'<clipPath id="{self._name}"><rect x="{left:.1f}" y="{bottom - self._height:.1f}" '
            f'width="{self._width:.1f}" height="{self._height:.1f}"/></clipPath>'
        )
        yield from map(self._shape, panel.shapes)
        for value, text in panel.x_ticks:
            x = self._placed((value, 0))[0]
            yield f'<path d="M{x:.1f} {bottom:.1f}v{_TICK}" stroke="black" stroke-width="0.8"/>'
            yield _text(x, bottom + 15, Label(0, 0, text))
        for value, text in panel.y_ticks:
            y = self._placed((0, value))[1]
            yield f'<path d="M{left:.1f} {y:.1f}h{-_TICK}" stroke="black" stroke-width="0.8"/>'
            yield _text(left - 2 * _TICK, y, Label(0, 0, text, "right", centred=True))
        yield _text(left + self._width / 2, bottom + 29, Label(0, 0, panel.x_label))
        aside = 13 + _LETTER * max((len(text) for _, text in panel.y_ticks), default=0)
        yield _text(
            max(left - aside, 9), bottom - self._height / 2, Label(0, 0, panel.y_label, angle=90)
        )


def to_svg(chart: Chart) -> str:
    width, height = (f"{_POINTS * side:.0f}" for side in (chart.width, chart.height))
    drawings = (_Drawing(panel, chart.height, f"p{i}") for i, panel in enumerate(chart.panels))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" '
        f'viewBox="0 0 {width} {height}" font-family="DejaVu Sans, Verdana, sans-serif" '
        'stroke-linejoin="round"><rect width="100%" height="100%" fill="white"/>'
        f"{''.join(element for drawing in drawings for element in drawing.elements())}</svg>"
    )
