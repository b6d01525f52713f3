"""The global minimum of a sum of squared residuals over a box, by interval branch and bound."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fishenv._arrays import Array
from fishenv.estimators.base import BUDGET, OK
from fishenv.estimators.imhse.interval import EPSILON


class Enclosure(NamedTuple):
    """What a window makes of boxes (count, ends, classes)."""

    catches: Array  # (count, ends, years)
    slopes: Array | None  # (count, ends, years, classes), if the model can give them
    finals: Array


Encloser = Callable[[Array, bool], Enclosure]


def _best_step(matrix: Array, residual: Array) -> Array:
    """Roughly, each t in [-1, 1] that minimises |residual + matrix t|. Any t is safe."""
    count, _, n = matrix.shape
    normal, t = matrix.mT @ matrix, np.zeros((count, n))
    normal += (1e-12 * normal.diagonal(axis1=1, axis2=2)[:, :, None] + 1e-200) * np.eye(n)
    pull, free = (matrix.mT @ residual[:, :, None])[:, :, 0], np.ones((count, n), bool)
    for _ in range(3 * n):  # an active-set method: go to the first wall, or leave a wall
        gradient = pull + (normal @ t[:, :, None])[:, :, 0]
        system = np.where(free[:, :, None] & free[:, None, :], normal, np.eye(n))
        move = np.linalg.solve(system, -(free * gradient)[:, :, None])[:, :, 0]
        room = np.divide(
            np.sign(move) - t, move, out=np.full_like(t, np.inf), where=abs(move) > 1e-12
        )
        reach = room.min(axis=1, keepdims=True).clip(0, 1)
        t = (t + reach * move).clip(-1, 1)
        gradient = pull + (normal @ t[:, :, None])[:, :, 0]
        inward = np.where(free, 0.0, gradient * t)
        released = (reach == 1) & (inward > 0) & (inward == inward.max(axis=1, keepdims=True))
        free = (free & (room > reach)) | released
    return t


def _bound(enclose: Encloser, boxes: Array, reports: Array) -> tuple[Array, Array, Array]:
    """For each box: a lower bound on J, a good point in it, and an upper bound on J there."""
    seen = np.isfinite(reports)

    def residuals(found: Enclosure) -> Array:
        return found.catches[:, :, seen] - reports[seen]

    def at(points: Array) -> Array:
        return residuals(enclose(np.stack([points, points], axis=1), False))

    whole, points = enclose(boxes, True), boxes.mean(axis=1)
    ranges, slack = residuals(whole), (len(reports) + boxes.shape[2] + 8) * EPSILON
    lower = (1 - slack) * (np.maximum(ranges[:, 0], -ranges[:, 1]).clip(0) ** 2).sum(axis=1) / 2
    if whole.slopes is not None and seen.any():
        # The centred form. For any y, J >= y.residual - y.y/2, and the best y is the residual at
        # the minimiser: so a box in a long, thin valley is dropped as readily as any other.
        smooth = np.asarray(np.isfinite(whole.slopes).all(axis=(1, 2, 3)))
        slopes = np.where(smooth[:, None, None, None], whole.slopes[:, :, seen], 0.0)
        centre, radius = at(points), np.maximum(boxes[:, 1] - points, points - boxes[:, 0])
        matrix = slopes.mean(axis=1) * radius[:, None]
        t = _best_step(matrix, centre.mean(axis=1))
        y = centre.mean(axis=1) + (matrix @ t[:, :, None])[:, :, 0]
        products = y[:, None, :, None] * slopes
        steepest = np.maximum(products.max(axis=1).sum(axis=1), -products.min(axis=1).sum(axis=1))
        steepest += slack * abs(products).max(axis=1).sum(axis=1)
        terms = (y[:, None] * centre).min(axis=1), -(y**2) / 2, -steepest * radius
        centred = sum(term.sum(axis=1) - slack * abs(term).sum(axis=1) for term in terms)
        lower = np.where(smooth, np.maximum(lower, centred), lower)
        points = (points + t * radius).clip(boxes[:, 0], boxes[:, 1])
    return lower, points, (1 + slack) * (abs(at(points)).max(axis=1) ** 2).sum(axis=1) / 2


def minimise(
    enclose: Encloser, box: Array, reports: Array, precision: float, budget: int
) -> tuple[Array, Array, int]:
    """Boxes that hold every global minimiser in `box`, the best point found, and a status."""
    boxes, best, least = box[None], box.mean(axis=0), np.inf
    while budget >= len(boxes):
        budget -= len(boxes)
        lower, points, upper = _bound(enclose, boxes, reports)
        if upper.min() < least:
            best, least = points[upper.argmin()], upper.min()
        boxes = boxes[lower <= least]
        widths = boxes[:, 1] - boxes[:, 0]
        wide = widths.max(axis=1) > precision
        if not wide.any():
            return boxes, best, OK
        rows, sides = np.arange(wide.sum()), widths[wide].argmax(axis=1)
        left, right = boxes[wide], boxes[wide]
        left[rows, 1, sides] = right[rows, 0, sides] = boxes[wide].mean(axis=1)[rows, sides]
        boxes = np.concatenate([boxes[~wide], left, right])
    return boxes, best, BUDGET
