"""Safety where the state is too large for a viability kernel.

An action is allowed if a fallback would still keep to the bounds after it, for every stock in the
estimator's box and under the worst luck. A fallback heads for one effort as fast as is allowed and
holds it; for a floor on the stock, that is the least effort. It is followed until the box is inside
a haven, a box that this effort never lets it leave. Where no action is allowed, the last fallback
that was seen to be safe is still safe, and is taken.
"""

import itertools
import math

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.estimators.imhse.cells import Cells
from fishenv.estimators.imhse.corners import flow, ordered_models
from fishenv.estimators.imhse.error_bounds import EffortPath
from fishenv.models.search import last_true
from fishenv.simulation.briefing import Briefing
from fishenv.simulation.noise import factor_ranges
from fishenv.viability.domain import Domain

_LEVELS = 5  # of effort to fall back on, if the least would break a bound
_MONITORING = 0.01  # of the MSY effort. With none there would be no reports, and never a reopening.
_ROUNDS, _QUOTA_ROUNDS = 7, 10
_LOG_RANGE = 12.0  # of the efforts that are tried for a quota
_SLACK = 1e-3  # a year, by which a haven is wider than it need be, so that it can be scaled
_SHRUNK, _STRETCHED = np.geomspace(1, 1e-3, 60), (1.0, 1.1, 1.5, 3.0, 10.0, 1e4)


class Fallback:
    """cells: one, for all the parameters. reach: the standard deviations of noise to hold against.
    relative: whether the bounds on the stock move with each model's own MSY stock.
    """

    def __init__(
        self, briefing: Briefing, domain: Domain, cells: Cells, reach: float, relative: bool
    ) -> None:
        self.briefing, self.domain, self.cells, self.reach = briefing, domain, cells, reach
        model, unbounded = briefing.model, briefing.noise.model_copy(update={"bound": None})
        self._luck = factor_ranges(unbounded, briefing.step, reach, model.noisy_recruits)
        self._power = np.multiply(self._luck["catchability"], self._luck["implementation"])[:, None]
        self._scale = briefing.stock_msy / cells.stock_msy[::-1] if relative else cells.unit
        # Recruits may come by seasons, and a haven is then one only once a year.
        self._period = round(max(1 / briefing.step, 1)) if model.noisy_recruits else 1
        self._levels = self._steady_levels()
        self._havens = [self._havens_at(level) for level in self._levels]
        ramp = briefing.max_effort / briefing.control.reach
        settling = min(10 + 2 * model.classes, 40) / briefing.step
        self._steps = math.ceil(min(ramp, 10 * settling) + settling)
        kept = [at for at, havens in enumerate(self._havens) if len(havens)]
        self.lasts = bool(kept)  # else the bounds are kept only for as long as it looks ahead
        if kept:
            self._levels, self._havens = self._levels[kept], [self._havens[at] for at in kept]

    @property
    def years(self) -> float:
        """That a fallback is followed for at most."""
        return self._steps * self.briefing.step

    def _steady_levels(self) -> Array:
        """Efforts, or quotas, whose steady states are inside the bounds."""
        briefing, domain, model = self.briefing, self.domain, self.briefing.model
        efforts = np.linspace(_MONITORING * briefing.effort_msy, briefing.max_effort, 1001)
        batch = model.repeated(len(efforts))
        catch = batch.sustained_catch(efforts)
        inside = np.flatnonzero(
            domain.margin(efforts, catch, batch.size(batch.equilibrium(efforts))) > 0
        )
        if not len(inside):
            raise FishenvError(
                f"No policy can keep to {domain} for ever. No steady state lies strictly inside."
            )
        several = domain.catch[0] > 0 or domain.stock[1] < math.inf
        places = np.linspace(0.1, 0.9, _LEVELS) if several else np.zeros(1)
        chosen = inside[(places * len(inside)).astype(int)]
        self._steady = dict(
            zip(
                (catch if briefing.control.sets_catch else efforts)[chosen],
                efforts[chosen],
                strict=True,
            )
        )
        return np.array([*self._steady])

    def _havens_at(self, level: float) -> Array:
        """(havens, ends, classes, 1): the box that the worst luck settles into, and wider ones."""
        effort, model = np.array([self._steady[level]]), self.briefing.model
        box = model.equilibrium(effort) / self.cells.unit[::-1, None]
        slack = 1 + _SLACK * self.briefing.step * self._period * np.array([-1, 1])[:, None, None]
        for _ in range(round(400 / self.briefing.step / self._period)):
            before, box = box, slack * self._cycle(box, level)[0]
            if np.allclose(box, before, rtol=_SLACK / 10 * self.briefing.step, atol=0):
                break
        factors = np.transpose([*itertools.product(_STRETCHED, _SHRUNK)])[::-1]
        boxes = box * factors[:, None]
        later, margin = self._cycle(boxes, level)
        stays = np.all((later[0] >= boxes[0]) & (later[1] <= boxes[1]), axis=0) & (margin >= 0)
        rows = np.split(np.arange(len(stays)), len(_STRETCHED))
        widest = [row[stays[row]][-1] for row in rows if stays[row].any()]
        return np.moveaxis(boxes[:, :, widest, None], 2, 0)

    def _cycle(self, box: Array, level: float) -> tuple[Array, Array]:
        effort, least = np.full(box.shape[2], self._steady[level]), np.ones(box.shape[2])
        for index in range(self._period):
            action = self._toward(level, effort)
            box, effort, margin = self._step(box, effort, action, index * self.briefing.step)
            least = np.minimum(least, margin)
        return box, least

    def _toward(self, level: Array | float, effort: Array) -> Array:
        return self.briefing.control.toward(level + 0 * effort, effort).clip(
            *self.briefing.action_range
        )

    def _under_quota(self, cells: Cells, box: Array, quota: Array, path: EffortPath) -> EffortPath:
        """With the range of effort, times its factors, that may be needed to take `quota`."""
        briefing, ones = self.briefing, np.ones_like(path.power)
        limits = np.outer(self._power, np.where(quota > 0, briefing.max_effort, 0.0))
        widest = path._replace(start=ones[0], power=limits * [[0], [1]])
        models, needed = ordered_models(cells, box, widest, briefing.step), []
        for end, slip in enumerate(self._luck["implementation"]):

            def certain(logs: Array, end: int = end, slip: float = slip) -> np.ndarray:
                trial = path._replace(start=np.exp(logs), power=ones)
                catch = flow(models[1 - end], box[1 - end], trial, 1 - end, briefing.step)[1]
                return (catch >= slip * quota * briefing.step) == end

            # In the logs, since a quota may be a very small share of the stock.
            ends = np.log(limits[end] + 1e-300) - np.array([[_LOG_RANGE], [0.0]])
            found = np.exp(last_true(certain, ends[end], ends[1 - end], _QUOTA_ROUNDS))
            needed.append(found if end else np.where(found > 1.001 * np.exp(ends[0]), found, 0.0))
        return widest._replace(power=np.array(needed))

    def _step(
        self, box: Array, effort: Array, action: Array, time: float
    ) -> tuple[Array, Array, Array]:
        """The box and the effort after `action`, and how far inside the bounds they then are."""
        briefing, control, zero = self.briefing, self.briefing.control, np.zeros_like(action)
        cells, shock = self.cells.repeated(len(action)), self._luck["process"]
        ramp = (effort, action) if control.ramps else (action, zero)
        ends = self._power + zero
        path = EffortPath(
            *ramp, briefing.max_effort, ends, np.nan * ends, cells.landing, shock, time
        )
        effort = (ramp[0] + ramp[1] * briefing.step).clip(0, briefing.max_effort)
        efforts, exposures = np.array([effort, effort]), ends * effort
        if control.sets_catch:
            path = self._under_quota(cells, box, action, path._replace(top=np.inf))
            efforts, exposures = (path.power / ends[::-1]).clip(0, briefing.max_effort), path.power
        models = ordered_models(cells, box, path, briefing.step)
        stocks, catches = zip(
            *(flow(models[e], box[e], path, e, briefing.step) for e in (0, 1)), strict=True
        )
        box, margins = np.array(stocks), []
        for end, size in enumerate(cells.size(box) * self._scale):
            rate = catches[end]
            if not briefing.model.discrete:  # at the step's end, before its shock
                rate = (
                    exposures[end] * cells.landing[end] * models[end].cpue(box[end], efforts[end])
                )
                rate /= shock[end] if briefing.model.shocked else 1.0
            margins.append(self.domain.margin(efforts[end], rate, size))
        return box, effort, np.minimum(*margins)

    def _margin(self, at: int, box: Array, effort: Array, action: Array, time: float) -> Array:
        """Of `action`, and then of fallback number `at`. It is negative unless they are safe."""
        briefing, level, havens = self.briefing, self._levels[at], self._havens[at]
        result, going = np.full(len(action), np.inf), np.arange(len(action))
        done, left = round(time / briefing.step), round((briefing.years - time) / briefing.step)
        for index in range(done, done + min(self._steps, left)):
            box, effort, margin = self._step(box, effort, action, index * briefing.step)
            result[going] = np.minimum(result[going], np.nan_to_num(margin, nan=-1.0))
            action = self._toward(level, effort)
            home = np.all((havens[:, 0] <= box[0]) & (box[1] <= havens[:, 1]), axis=1).any(axis=0)
            home &= (index + 1) % self._period == 0
            if briefing.control.ramps:
                home &= abs(effort - level) <= 1e-9 * briefing.max_effort
            on = ~home & (margin >= 0)
            going, box, effort, action = going[on], box.compress(on, axis=2), effort[on], action[on]
            if not len(going):
                break
        if self.lasts and left > self._steps:
            result[going] = -1e-9
        return result

    def _margins(self, box: Array, effort: Array, action: Array, time: float) -> Array:
        """(fallbacks, replicates)."""
        return np.array(
            [self._margin(at, box, effort, action, time) for at in range(len(self._levels))]
        )

    def _at_once(self, box: Array, effort: Array, time: float) -> Array:
        """The same, with no other action first."""
        actions = [self._toward(level, effort) for level in self._levels]
        return np.array(
            [self._margin(at, box, effort, one, time) for at, one in enumerate(actions)]
        )

    def guard(
        self, box: Array, guess: Array, effort: Array, wish: Array, time: float, kept: np.ndarray
    ) -> tuple[Array, np.ndarray, np.ndarray]:
        """The allowed action nearest to `wish`; the fallback that was last seen to be safe,
        or -1, to hand back as `kept`; and where none is seen to be safe now. Until one has been,
        the best for the box `guess` is taken."""
        margins = self._margins(box, effort, wish, time)
        action, chosen, lost = wish.copy(), margins.argmax(axis=0), margins.max(axis=0) < 0
        if not len(which := np.flatnonzero(lost)):
            return action, chosen, lost
        box, effort = box.take(which, axis=2), effort[which]
        own = self._at_once(box, effort, time)
        lost[which] = own.max(axis=0) < 0
        taken = chosen[which] = np.where(lost[which], kept[which], own.argmax(axis=0))
        if (taken < 0).any() and len(self._levels) > 1:
            likely = self._at_once(guess.take(which, axis=2), effort, time).argmax(axis=0)
            taken = np.where(taken < 0, likely, taken)
        action[which] = self._toward(self._levels[taken], effort)
        for at in range(len(self._levels)):
            free = ~lost[which] & (chosen[which] == at)
            if free.any():
                state = at, box.compress(free, axis=2), effort[free]
                ends = action[which[free]], wish[which[free]]
                action[which[free]] = self._nearest(*state, *ends, time)
        return action, chosen, lost

    def _nearest(
        self, at: int, box: Array, effort: Array, safe: Array, wish: Array, time: float
    ) -> Array:
        return last_true(
            lambda trial: self._margin(at, box, effort, trial, time) >= 0, safe, wish, _ROUNDS
        )
