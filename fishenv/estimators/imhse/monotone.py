"""Guaranteed bounds on a continuous stock, a step at a time.

These models keep order: more fish, or less effort, never leaves fewer fish. So a box's two corners
bound everything in it, and a catch rules out the stocks too small or too large to have given it.
With one class the stocks that remain are an interval, so no longer window could narrow it.

The corners are integrated numerically, and each result is then widened by MARGIN.
"""

from collections.abc import Callable

import numpy as np

from fishenv._arrays import Array, total
from fishenv.errors import FishenvError
from fishenv.estimators.base import BUDGET, INCONSISTENT, OK, DataYear, Season
from fishenv.estimators.imhse.error_bounds import (
    EffortPath,
    ErrorBounds,
    Options,
    path_of,
    true_range,
)
from fishenv.models.base import Fishing, Model
from fishenv.simulation.briefing import Briefing

MARGIN = 2e-5  # relative; twice what the integrators are tested to
_ROUNDS = 30
_SETTLED = 1e-3  # with several classes, a box this narrow is not worth narrowing
_VAST = 1000.0  # times the unfished stock, which a stock is assumed never to exceed


def flow(
    model: Model, stock: Array, path: EffortPath, end: int, step: float
) -> tuple[Array, Array]:
    """A lower (`end` 0) or upper (1) bound on the stock after `path`, and on its catch."""
    fishing, stock = Fishing(model.n), stock.copy()
    own, other = path.power[1 - end], path.power[end]
    fishing.effort[:], fishing.rate[:], fishing.power[:] = path.start, path.rate, own
    model.advance(stock, fishing, step, path.top)
    # The most catch is the most effort on the most fish, which the least effort leaves.
    unbounded = np.where((path.start > 0) | (path.rate > 0), np.inf, 0.0)
    catch = np.divide(fishing.catch * other, own, out=unbounded, where=own > 0)
    sign = 1 if end else -1
    slack = MARGIN * stock + 1e-5 * MARGIN * total(stock) + 1e-60
    return np.maximum(stock + sign * slack, 0.0), catch * (1 + sign * MARGIN) + 1e-60 * end


def _last_excluded(
    excess: Callable[[Array], Array],
    inner: Array,
    at_inner: Array,
    outer: Array,
    close: Array,
    rounds: int,
) -> tuple[Array, np.ndarray]:
    """Move `outer` toward `inner` over values that `excess` > 0 rules out, and say where it got to
    within `close` of the edge. Only a value seen to be ruled out is ever taken."""
    at_outer = excess(outer)
    done = at_outer <= close
    last, at_last, now, at_now = inner, at_inner, outer, at_outer
    for _ in range(rounds):
        if done.all():
            break
        with np.errstate(divide="ignore", invalid="ignore"):
            trial = now - (at_now - close / 2) * (now - last) / (at_now - at_last)
        trial = np.where((trial - inner) * (outer - trial) > 0, trial, (inner + outer) / 2)
        last, at_last, now, at_now = now, at_now, trial, excess(trial)
        excluded = ~done & (at_now > 0)
        inner, outer = np.where(done | excluded, inner, trial), np.where(excluded, trial, outer)
        done |= (excluded & (at_now <= close)) | (abs(outer - inner) <= MARGIN * outer)
    return outer, done


class MonotoneTracker:
    def __init__(self, briefing: Briefing, options: Options, errors: ErrorBounds) -> None:
        for name in ("recruitment", "survival_error"):
            if getattr(options, name):
                raise FishenvError(f"imhse: option {name} needs an age- or stage-structured model.")
        self._briefing, self._errors = briefing, errors
        self._rounds = min(options.budget, _ROUNDS)
        self._stock_model = briefing.model.without_fleet()
        self._vast = _VAST * self._stock_model.equilibrium(np.zeros(1))

    def invariant_box(self, effort: float) -> Array:
        """(ends, classes), after a long past at `effort` or more. Its top is closed in on from far
        above; every round of that is itself a valid top."""
        step, model = self._briefing.step, self._stock_model
        power, none = np.array(self._errors.power)[:, None], np.full((2, 1), np.nan)
        path = EffortPath(np.array([effort]), np.zeros(1), np.inf, power, none)
        top = self._vast
        for _ in range(20_000):
            grown = (
                self._errors.process[1] * flow(model.order_bounds(top)[1], top, path, 1, step)[0]
            )
            top, before = np.minimum(grown, self._vast), top
            if np.allclose(top, before, rtol=1e-5 * step, atol=0):
                break
        return np.array([np.zeros(len(top)), 1.001 * top[:, 0]])

    def begin(self, box: Array, size: Array) -> None:
        self.box = box.copy()
        self.effort: Array | None = None  # (ends, replicates), where the fleet's is not known
        self._model = self._stock_model.repeated(box.shape[2])

    def restart(self, which: np.ndarray, box: Array, size: Array) -> None:
        self.box[:, :, which] = box[:, :, None]

    @property
    def size(self) -> Array:
        return np.array([self._model.size(corner) for corner in self.box])

    def advance(self, season: Season) -> np.ndarray:
        """Move on by `season`, and return each replicate's status. `box` is replaced, not
        changed, so a shallow copy of the tracker can go on ahead of it."""
        box, step = self.box.copy(), self._briefing.step
        path = path_of(season, self._briefing, self._errors)
        if self._stock_model is not self._briefing.model:
            known = self._briefing.noise.reports_exact_effort or isinstance(season.after, DataYear)
            chord = known or self._briefing.control.sets_catch
            path = (self._with_fleet if chord else self._with_unseen_fleet)(path, season)
        models = self._model.order_bounds(box[1])
        ends = [flow(models[end], box[end], path, end, step) for end in (0, 1)]
        least, most = ends[0][1], ends[1][1]
        status = np.where((least > path.catch[1]) | (most < path.catch[0]), INCONSISTENT, OK)
        telling = (status == OK) & ((least < path.catch[0]) | (most > path.catch[1]))
        if box.shape[1] > 1:
            telling &= np.any(box[1] - box[0] > _SETTLED * box[1], axis=0)
        if telling.any():
            which = np.flatnonzero(telling)
            catches = least[which], most[which]
            box[:, :, which], done = self._shave(
                [model.take(which) for model in models], box[:, :, which], path.take(which), catches
            )
            status[which] = np.where(done, OK, BUDGET)
            status[np.any(box[0] > box[1], axis=0)] = INCONSISTENT
            ends = [flow(models[end], box[end], path, end, step) for end in (0, 1)]
        self.box = np.array([ends[end][0] * self._errors.process[end] for end in (0, 1)])
        self.box = np.minimum(self.box, self._vast)
        return status

    def _shave(
        self, models: list[Model], box: Array, path: EffortPath, catches: tuple[Array, Array]
    ) -> tuple[Array, np.ndarray]:
        """Cut each fished class's range to what the catch allows, whatever the others hold."""
        shaved, finished = box.copy(), np.ones(box.shape[2], bool)
        fished = self._stock_model.cpue(np.eye(box.shape[1]), np.zeros(1))
        for index in np.flatnonzero(fished).tolist():
            for end, sign in enumerate((1, -1)):
                # From the lower corner, a class is too large if even the least catch is too much.
                limit = path.catch[1 - end]

                def excess(
                    value: Array, end: int = end, sign: int = sign, index: int = index
                ) -> Array:
                    stock = box[end].copy()
                    stock[index] = value
                    catch = flow(models[end], stock, path, end, self._briefing.step)[1]
                    return sign * (catch - path.catch[1 - end])

                shaved[1 - end, index], done = _last_excluded(
                    excess, box[end, index], sign * (catches[end] - limit), box[1 - end, index],
                    MARGIN * limit, self._rounds,
                )  # fmt: skip
                finished &= done
        return shaved, finished

    def _pushes(self, path: EffortPath, efforts: Array) -> tuple[Array, Array]:
        """The least and the greatest rate of change of an effort that stays within `efforts`."""
        step, nothing = self._briefing.step, np.zeros_like(path.start)
        # At a constant effort a stock only rises or only falls, so its ends bound its course.
        steady = [EffortPath(effort, nothing, np.inf, path.power, path.catch) for effort in efforts]
        stocks = [
            np.minimum(self.box[0], flow(self._model, self.box[0], steady[1], 0, step)[0]),
            np.maximum(self.box[1], flow(self._model, self.box[1], steady[0], 1, step)[0]),
        ]
        pushes = path.rate + np.array(
            [
                self._briefing.model.fleet_rate(
                    power * effort * self._model.cpue(stock, effort), effort
                )
                for effort in efforts
                for stock, power in zip(stocks, path.power, strict=True)
            ]
        )
        return pushes.min(axis=0), pushes.max(axis=0)

    def _with_unseen_fleet(self, path: EffortPath, season: Season) -> EffortPath:
        """The same as `_with_fleet` where reports are late, missing or wrong. The effort then has
        bounds of its own, which each report narrows."""
        briefing, start = self._briefing, np.array([path.start, path.start])
        if briefing.control.ramps and self.effort is not None:
            start = self.effort
        efforts = np.array([[0.0], [briefing.max_effort]]) + np.zeros_like(start)
        for _ in range(4):
            moves = briefing.step * np.array(self._pushes(path, efforts))
            efforts = np.clip(
                start + np.array([moves[0].clip(max=0), moves[1].clip(0)]), 0, briefing.max_effort
            )
        end = (start + moves).clip(0, briefing.max_effort)
        if (report := season.report) is not None:
            low, high = told = true_range(report.effort, self._errors.licensed)
            both = np.array([np.maximum(end[0], low), np.minimum(end[1], high)])
            end = np.where(report.missing, end, np.where(both[0] <= both[1], both, told))
        self.effort = end
        share = np.divide(efforts[0], efforts[1], out=np.ones_like(end[0]), where=efforts[1] > 0)
        power = np.array([share * path.power[0], path.power[1]])
        return EffortPath(efforts[1], np.zeros_like(share), np.inf, power, path.catch)

    def _with_fleet(self, path: EffortPath, season: Season) -> EffortPath:
        """The path of a fleet that also moves by itself: the chord between its known ends, with the
        power widened by as much as the fleet can have strayed from that chord."""
        briefing, quotas = self._briefing, self._briefing.control.sets_catch
        step, top = briefing.step, briefing.max_effort
        start, end = path.start, path.start if quotas else season.after.licensed_effort
        lower, upper = np.minimum(start, end), np.maximum(start, end)
        efforts = np.array([np.zeros_like(upper), np.maximum(upper, top)])
        for _ in range(4):
            slowest, fastest = self._pushes(path, efforts)
            if quotas:  # only the end is known, and that only as reported
                stray = step * np.maximum(fastest, -slowest) / self._errors.power[0]
            else:
                stopped = (efforts[0] <= 0) | (efforts[1] >= top)
                spread = np.where(stopped, fastest.clip(0) - slowest.clip(max=0), fastest - slowest)
                stray = step * spread / 4 + MARGIN * upper
                efforts = np.array([lower - stray, upper + stray]).clip(0, top)
        clear = lower > stray
        share = np.divide(stray, lower, out=np.ones_like(stray), where=clear)
        power = path.power * np.array([1 - share, np.where(clear, 1 + share, 1.0)])
        start, rate = np.where(clear, start, upper + stray), clear * (end - start) / step
        return EffortPath(start, rate, np.inf, power, path.catch)
