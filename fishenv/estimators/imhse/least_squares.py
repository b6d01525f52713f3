"""The thesis's mode: the global minimum of J(x) = 1/2 sum (catch(x) - report)^2 over a window.

Interval branch and bound halves the invariant box until each part is within the precision or is
proved to hold no minimiser. The parts that survive are carried to the present. With noisy reports
the minimiser is not the truth, so these bounds say how well J was minimised and nothing more.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fishenv._arrays import Array
from fishenv.estimators.base import BUDGET, OK, Estimate, Filter, Record, Season
from fishenv.estimators.imhse import enclosures, least_squares_kernel
from fishenv.estimators.imhse.guaranteed import bounded_estimate, default_horizon, make_tracker, size_range
from fishenv.estimators.imhse.interval import EPSILON
from fishenv.estimators.imhse.monotone import flow
from fishenv.estimators.imhse.stated import Budget, Options, SharedOptions, Stated, path_of
from fishenv.estimators.imhse.structured import StructuredTracker
from fishenv.scenarios.tables import Positive
from fishenv.simulation.briefing import Observation

_EXACT = (1.0, 1.0)


class LeastSquaresOptions(SharedOptions):
    precision: Positive | None = None
    budget: Budget = 20_000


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


class ImhseLeastSquares(Filter):
    """The thesis's IMHSE: enclose the stock that fits a window's catches best."""

    name = "imhse-least-squares"
    options_type = LeastSquaresOptions

    def begin(self, obs: Observation) -> None:
        rules = self.briefing
        self.settle(horizon=default_horizon(rules.model))
        noisy = Stated.of(rules, Options(), isinstance(obs, Record))
        tracker = make_tracker(rules, Options(), noisy)
        self._box, self._anywhere = map(tracker.invariant_box, (self.options.earlier_effort, 0.0))
        self.settle(precision=float(1e-6 * self._box.max()))
        self._exact = Stated(*[_EXACT] * 6)
        self._tracker = make_tracker(rules, Options(), self._exact)
        self._window: list[Season] = []

    def assimilate(self, season: Season) -> None:
        self._window.append(season)
        if len(self._window) > self.options.horizon:
            oldest = path_of(self._window.pop(0), self.briefing, self._exact)
            if np.any(
                oldest.power[0] * np.minimum(oldest.start, oldest.start + oldest.rate)
                < self.options.earlier_effort
            ):
                self._box = self._anywhere

    def _encloser(self, seasons: list[Season]) -> Callable[[int], Encloser]:
        """For each replicate, what `seasons` make of its boxes."""
        rules, tracker = self.briefing, self._tracker
        if isinstance(tracker, StructuredTracker):
            fished = np.stack([tracker.year_of(season)[0] for season in seasons], axis=1)
            classes, curve = tracker.problem.classes, tracker.problem.curve

            def structured(replicate: int) -> Encloser:
                years = enclosures.shares(np.ascontiguousarray(fished[replicate]), classes, 0.0)
                return lambda boxes, slopes: Enclosure(
                    *least_squares_kernel.enclose(boxes, years, classes, curve, slopes)
                )

            return structured

        paths = [path_of(season, rules, self._exact) for season in seasons]
        model = rules.model.without_fleet()
        if (
            model is not rules.model and rules.action != "quota"
        ):  # take the fleet's effort as a chord
            paths = [
                path._replace(rate=(season.after.licensed_effort - path.start) / rules.step)
                for path, season in zip(paths, seasons, strict=True)
            ]

        def continuous(replicate: int, boxes: Array) -> Enclosure:
            box, batch, catches = boxes.transpose(1, 2, 0), model.repeated(len(boxes)), []
            for path in paths:
                own, models = path.take(np.full(len(boxes), replicate)), batch.order_bounds(box[1])
                ends = [flow(models[end], box[end], own, end, rules.step) for end in (0, 1)]
                box = np.array([stock for stock, _ in ends])
                catches.append([catch for _, catch in ends])
            return Enclosure(np.transpose(catches), None, box.transpose(2, 0, 1))

        return lambda replicate: lambda boxes, _: continuous(replicate, boxes)

    def project(self, seasons: list[Season]) -> Estimate:
        seasons, options = self._window + seasons, self.options
        box = np.repeat(self._box[:, :, None], self.n, axis=2)
        guess, status = box.mean(axis=0), np.full(self.n, OK)
        if seasons:
            reports = np.array([path_of(s, self.briefing, self._exact).catch[0] for s in seasons])
            encloser = self._encloser(seasons)
            for i in range(self.n):
                enclose = encloser(i)
                boxes, best, status[i] = minimise(
                    enclose, self._box, reports[:, i], options.precision, options.budget
                )
                finals = enclose(np.concatenate([boxes, [[best, best]]]), False).finals
                box[:, :, i] = finals[:, 0].min(axis=0), finals[:, 1].max(axis=0)
                guess[:, i] = finals[-1].mean(axis=0)
        size = size_range(self.briefing.model, box)
        return bounded_estimate(guess, box, size, status)
