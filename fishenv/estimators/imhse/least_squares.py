"""The thesis's mode: the global minimum of J(x) = 1/2 sum (catch(x) - report)^2 over a window.

Interval branch and bound halves the invariant box until each part is within the precision or is
proved to hold no minimiser. The parts that survive are carried to the present. With noisy reports
the minimiser is not the truth, so these bounds say how well J was minimised and nothing more.
"""

from collections.abc import Callable

import numpy as np

from fishenv._arrays import Array
from fishenv.estimators.base import OK, DataYear, Estimate, Filter, Season
from fishenv.estimators.imhse import enclosures, least_squares_kernel
from fishenv.estimators.imhse.branch_and_bound import Encloser, Enclosure, minimise
from fishenv.estimators.imhse.cells import Cells
from fishenv.estimators.imhse.corners import flow, ordered_models
from fishenv.estimators.imhse.error_bounds import (
    Budget,
    ErrorBounds,
    Options,
    SharedOptions,
    path_of,
)
from fishenv.estimators.imhse.guaranteed import (
    bounded_estimate,
    default_horizon,
    make_tracker,
    size_range,
)
from fishenv.estimators.imhse.structured import StructuredTracker
from fishenv.scenarios.tables import Positive
from fishenv.simulation.briefing import Observation

_EXACT = (1.0, 1.0)


class LeastSquaresOptions(SharedOptions):
    precision: Positive | None = None
    budget: Budget = 20_000


class ImhseLeastSquares(Filter):
    """The thesis's IMHSE: enclose the stock that fits a window's catches best."""

    name = "imhse-least-squares"
    options_type = LeastSquaresOptions

    def begin(self, obs: Observation) -> None:
        briefing = self.briefing
        self.settle(horizon=default_horizon(briefing.model))
        noisy = ErrorBounds.of(briefing, Options(), isinstance(obs, DataYear))
        self._medians = Cells.of(briefing, 0)
        tracker = make_tracker(briefing, Options(), noisy, self._medians)
        earlier, self._anywhere = self.options.earlier_effort, tracker.invariant_box(0.0)[..., 0]
        self._box = tracker.invariant_box(earlier)[..., 0] if earlier else self._anywhere
        self.settle(precision=float(1e-6 * self._box.max()))
        self._exact = ErrorBounds(_EXACT, _EXACT, _EXACT, _EXACT, _EXACT, _EXACT, _EXACT)
        self._tracker = make_tracker(briefing, Options(), self._exact, self._medians)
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
        briefing, tracker = self.briefing, self._tracker
        if isinstance(tracker, StructuredTracker):
            fished = np.stack([tracker.year_of(one, self._medians)[0] for one in seasons], axis=1)
            classes, curve = tracker.problems[0][:2]

            def structured(replicate: int) -> Encloser:
                years = enclosures.shares(
                    np.ascontiguousarray(fished[replicate]), classes, classes, 0.0
                )
                return lambda boxes, slopes: Enclosure(
                    *least_squares_kernel.enclose(boxes, years, classes, curve, slopes)
                )

            return structured

        paths = [path_of(season, briefing, self._exact) for season in seasons]
        # A fleet's effort is taken as the chord between its known ends.
        if briefing.model.moves_own_effort and not briefing.control.sets_catch:
            paths = [
                path._replace(rate=(season.after.licensed_effort - path.start) / briefing.step)
                for path, season in zip(paths, seasons, strict=True)
            ]

        def continuous(replicate: int, boxes: Array) -> Enclosure:
            box, cells, catches = boxes.transpose(1, 2, 0), self._medians.repeated(len(boxes)), []
            for path in paths:
                own = path.take(np.full(len(boxes), replicate))
                models = ordered_models(cells, box, own, briefing.step)
                ends = [flow(models[end], box[end], own, end, briefing.step) for end in (0, 1)]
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
        size = size_range(self._medians, box)
        return bounded_estimate(guess, box, size, status)
