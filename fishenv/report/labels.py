"""Names beside the points of a chart, clear of the points and of each other."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from fishenv.report.chart import Label, Line, Panel, Shape

_SIZE, _LETTER, _CLEAR = 8.5, 0.6, 5.0  # points; a letter's width over its size; around a marker
_REACHES = (7, 16, 28, 42, 58, 76, 96, 120, 150, 190, 240)
_ANGLES = np.radians([0, 180, -25, 25, -155, 155, -50, 50, -130, 130, -75, 75, -105, 105])


def _crosses(start: np.ndarray, end: np.ndarray, boxes: np.ndarray) -> int:
    along = start + np.linspace(0.1, 0.95, 12)[:, None, None] * (end - start)
    return int(((boxes[:, :2] < along) & (along < boxes[:, 2:])).all(axis=2).any(axis=0).sum())


def labelled(
    panel: Panel, points: Sequence[tuple[float, float]], names: Sequence[str]
) -> Iterator[Shape]:
    """Earlier names get the nearer places. One that is far from its point has a line to it."""
    corner, size = np.array([panel.x[0], panel.y[0]]), 72 * np.array(panel.box[2:])
    scale = size / (np.array([panel.x[1], panel.y[1]]) - corner)
    placed = (np.array(points) - corner) * scale
    boxes, lines = (
        np.hstack([placed - _CLEAR, placed + _CLEAR]),
        list[tuple[np.ndarray, np.ndarray]](),
    )
    for point, name in zip(placed, names, strict=False):
        width, options = _LETTER * _SIZE * len(name), []
        for reach, angle in itertools.product(_REACHES, _ANGLES):
            anchor, right = (
                point + reach * np.array([np.cos(angle), np.sin(angle)]),
                np.cos(angle) > 0,
            )
            left = anchor[0] if right else anchor[0] - width
            box = np.array([left, anchor[1] - 0.6 * _SIZE, left + width, anchor[1] + 0.6 * _SIZE])
            hits = ((box[:2] < boxes[:, 2:]) & (boxes[:, :2] < box[2:])).all(axis=1).sum()
            outside = np.any(box[:2] < 2) or np.any(box[2:] > size)
            cost = reach + 1000 * (hits + 2 * outside)
            if cost < 1000:
                cost += 40 * _crosses(point, anchor, boxes[len(placed) :]) * (reach > _REACHES[0])
                cost += 40 * sum(_crosses(*line, box[None]) for line in lines)
            options.append((cost, reach, anchor, right, box))
            if cost == reach:
                break
        _, reach, anchor, right, box = min(options, key=lambda option: option[0])
        boxes, (x, y) = np.vstack([boxes, box]), anchor / scale + corner
        if reach > _REACHES[0]:
            lines.append((point, anchor))
            yield Line([point / scale + corner, (x, y)], "#8A949E", 0.5)
        yield Label(x, y, name, "left" if right else "right", centred=True, size=_SIZE)
