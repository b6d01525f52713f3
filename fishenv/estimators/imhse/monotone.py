"""Guaranteed bounds on a stock that is not in cohorts, a step at a time.

A box is carried by its `corners`, and a catch rules out the stocks too small or too large to have
given it. With one class and known parameters, the stocks that remain are an interval, so no longer
window could narrow it. With several classes, their `ratios` are carried too.
"""

from functools import partial

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.estimators.base import BUDGET, INCONSISTENT, OK, DataYear, Season
from fishenv.estimators.imhse import ratios
from fishenv.estimators.imhse.cells import Cells
from fishenv.estimators.imhse.corners import (
    MARGIN,
    bounding,
    fish,
    flow,
    ordered_models,
    step_bounds,
)
from fishenv.estimators.imhse.edge_search import Columns, Excess, last_excluded
from fishenv.estimators.imhse.error_bounds import EffortPath, ErrorBounds, Options, path_of
from fishenv.estimators.imhse.fleet_paths import FleetStep
from fishenv.models.base import Model
from fishenv.simulation.briefing import Briefing

_ROUNDS = 30
_ROUGH = 0.01  # relative: near enough to the edge of a range that is wide in any case
_SETTLED = 1e-3  # with several classes, a box this narrow is not worth narrowing
_VAST = 1000.0  # times the unfished stock, which a stock is assumed never to exceed


def _part(model: Model, path: EffortPath, some: Columns) -> tuple[Model, EffortPath]:
    return (model, path) if isinstance(some, slice) else (model.take(some), path.take(some))


class MonotoneTracker:
    """It has a column for each cell and replicate, with each cell's replicates side by side."""

    def __init__(
        self, briefing: Briefing, options: Options, errors: ErrorBounds, cells: Cells
    ) -> None:
        for name in ("recruitment", "survival_error"):
            if getattr(options, name):
                raise FishenvError(f"imhse: option {name} needs an age- or stage-structured model.")
        self._briefing, self._errors, self._each = briefing, errors, cells
        self._rounds = min(options.budget, _ROUNDS)
        noisy = any(high > (1 + 10 * _ROUGH) * low for low, high in (errors.catch, errors.power))
        exact = cells.low is cells.high and (cells.low.classes == 1 or not noisy)
        self._tolerance = MARGIN if exact else _ROUGH
        usual = briefing.model.without_fleet()
        usual = usual if cells.low is cells.high else usual.per_unit()[1]
        self._vast = _VAST * usual.equilibrium(np.zeros(1))

    def invariant_box(self, effort: float) -> Array:
        """(ends, classes, cells), after a long past at `effort` or more. Its top is closed in on
        from far above; every round of that is itself a valid top."""
        step, cells, errors = self._briefing.step, self._each, self._errors
        ones = np.ones((2, cells.n))
        power = np.array(errors.power)[:, None] * ones
        path = EffortPath(
            effort * ones[0], 0 * ones[0], np.inf, power, np.nan * ones, ones, errors.process
        )
        box = np.array([0 * self._vast, self._vast]).repeat(cells.n, axis=2)
        # Recruits may come by seasons, so the top is compared only once a year.
        times = step * np.arange(round(max(1 / step, 1)) if cells.low.noisy_recruits else 1)
        for _ in range(20_000):
            before = box[1].copy()
            for time in times:
                model = ordered_models(cells, box, path, step)[1]
                box[1] = flow(model, box[1], path._replace(time=time), 1, step)[0]
                np.minimum(box[1], self._vast, out=box[1])
            if np.allclose(box[1], before, rtol=self._tolerance / 2 * step, atol=0):
                break
        if cells.low.noisy_recruits:  # a run may start at the steady state of the year's mean
            box[1] = np.maximum(box[1], model.equilibrium(power[0] * effort))
        return box * 1.001

    def begin(self, box: Array, size: Array) -> None:
        self.box = box.copy()
        self._ratios = ratios.of_box(box) if 1 < box.shape[1] <= ratios.MOST_CLASSES else None
        self.effort: Array | None = None  # (ends, columns), where the fleet's is not known
        self._cells = self._each.repeated(box.shape[2] // self._each.n)

    def restart(self, which: np.ndarray, box: Array, size: Array) -> None:
        """Forget all but that these columns are in their part of `box`."""
        self.box[:, :, which] = box[:, :, which]
        if self._ratios is not None:
            self._ratios[:, :, which] = ratios.of_box(box[:, :, which])

    @property
    def size(self) -> Array:
        return self._cells.size(self.box)

    def advance(self, season: Season) -> np.ndarray:
        """Move on by `season`, and return each column's status. `box` is replaced, not changed, so
        a shallow copy of the tracker can go on ahead of it."""
        box, briefing, step = self.box.copy(), self._briefing, self._briefing.step
        path = path_of(season, briefing, self._errors)._replace(landing=self._cells.landing)
        if briefing.model.moves_own_effort:
            fleet = FleetStep(briefing, self._errors, self._cells, box, path, season)
            known = briefing.noise.reports_exact_effort or isinstance(season.after, DataYear)
            if known or briefing.control.sets_catch:
                path = fleet.chord()
            else:
                path, self.effort = fleet.unseen(self.effort)
        models = ordered_models(self._cells, box, path, step)
        fished = [fish(models[end], box[end], path, end, step) for end in (0, 1)]
        ends = [bounding(models[end], *fished[end], path, end) for end in (0, 1)]
        least, most = ends[0][1], ends[1][1]
        status = np.where((least > path.catch[1]) | (most < path.catch[0]), INCONSISTENT, OK)
        telling = (status == OK) & ((least < path.catch[0]) | (most > path.catch[1]))
        if box.shape[1] > 1:
            telling &= np.any(box[1] - box[0] > _SETTLED * box[1], axis=0)
        if telling.any():
            which = np.flatnonzero(telling)
            own = [model.take(which) for model in models], box[:, :, which], path.take(which)
            if briefing.model.is_biomass and not briefing.model.discrete:
                catches = np.array([catch[which] for _, catch in fished])
                box[:, :, which], done = self._shave_by_ends(*own, which, catches)
            else:
                box[:, :, which], done = self._shave(*own, which)
                status[np.any(box[0] > box[1], axis=0)] = INCONSISTENT
                # The models may rest on the box's other end.
                models = ordered_models(self._cells, np.sort(box, axis=0), path, step)
            status[which[~done & (status[which] == OK)]] = BUDGET
            ends = [flow(models[end], box[end], path, end, step) for end in (0, 1)]
        self.box = np.minimum([stock for stock, _ in ends], self._vast)
        if self._ratios is not None:
            self._carry_ratios(np.sort(box, axis=0), path)
        status[np.any(self.box[0] > self.box[1], axis=0)] = INCONSISTENT
        return status

    def _carry_ratios(self, start: Array, path: EffortPath) -> None:
        cells, step = self._cells, self._briefing.step
        rates = cells.low.rate_bounds(cells.high, step_bounds(start, path, step))
        if rates is not None and self._ratios is not None:
            carried = ratios.carried(np.minimum(self._ratios, ratios.of_box(start)), rates, step)
            self._ratios, self.box = carried, ratios.narrowed(self.box, carried)

    def _edge(
        self, excess: Excess, inner: Array, outer: Array, at_outer: Array, catch: Array
    ) -> tuple[Array, np.ndarray]:
        limits = self._tolerance * catch, self._rounds, self._tolerance
        return last_excluded(excess, inner, outer, at_outer, *limits)

    def _shave(
        self, models: list[Model], box: Array, path: EffortPath, which: np.ndarray
    ) -> tuple[Array, np.ndarray]:
        """Cut each fished class's range to what the catch allows, whatever the others hold."""
        shaved, finished = box.copy(), np.ones(box.shape[2], bool)
        most = ratios.of_box(box) if self._ratios is None else self._ratios[:, :, which]

        def excess_of(index: int, end: int, value: Array, some: Columns) -> Array:
            """From the lower corner, a class is too large if even the least catch is too much."""
            (model, own), within = _part(models[end], path, some), box[:, :, some]
            stock = value * (most[:, index] if end else 1 / most[index])[:, some]
            stock = stock.clip(*within) if self._ratios is not None else within[end].copy()
            stock[index] = value
            if end:  # some recruitment curves are too steep to integrate at next to no fish
                stock = np.maximum(stock, 1e-7 * within[1])
            catch = flow(model, stock, own, end, self._briefing.step)[1]
            return (-1 if end else 1) * (catch - own.catch[1 - end])

        for index in np.flatnonzero(self._each.high.catchability.any(axis=1)).tolist():
            for end in (0, 1):
                excess, outer = partial(excess_of, index, end), box[1 - end, index]
                shaved[1 - end, index], done = self._edge(
                    excess, box[end, index], outer, excess(outer, slice(None)), path.catch[1 - end]
                )
                finished &= done
        return shaved if self._ratios is None else ratios.narrowed(shaved, most), finished

    def _shave_by_ends(
        self, models: list[Model], box: Array, path: EffortPath, which: np.ndarray, catches: Array
    ) -> tuple[Array, np.ndarray]:
        """For one biomass in continuous time, the starts whose ends bound the stock's end.
        `catches` are the corners' own.

        A stock that ends under the lower corner was under it all through the step, and so gave less
        catch than that corner at the greatest catchability. Unlike `_shave`, this does not let the
        catchability be low for the stock while it is high for the catch.
        """
        shaved, finished, cells = box.copy(), np.ones(box.shape[2], bool), self._cells
        spread = (cells.low.fished_least(cells.high) / cells.high.values["q"])[which]
        signs = -1, 1
        factors = [
            path.landing[1 - end] * spread**-sign * (1 - sign * self._tolerance)
            for end, sign in enumerate(signs)
        ]

        def excess_of(end: int, value: Array, some: Columns) -> Array:
            model, own = _part(models[end], path, some)
            catch = fish(model, value[None], own, end, self._briefing.step)[1]
            return signs[end] * (factors[end][some] * catch - own.catch[end])

        for end in (0, 1):
            at_outer = signs[end] * (factors[end] * catches[end] - path.catch[end])
            shaved[end, 0], done = self._edge(
                partial(excess_of, end), box[1 - end, 0], box[end, 0], at_outer, path.catch[end]
            )
            finished &= done
        return shaved, finished
