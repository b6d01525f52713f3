"""Beliefs as weighted Gaussians, and how a step changes them."""

import math
from dataclasses import dataclass
from typing import Self, cast

import numpy as np

from fishenv._arrays import Array
from fishenv.estimators.bayes import kernels
from fishenv.estimators.bayes.kernels import NUDGE
from fishenv.estimators.bayes.layout import CATCHABILITY, CREEP, POWER, SHOCK, Layout
from fishenv.estimators.bayes.steps import LEAST_VARIANCE, Step
from fishenv.models.base import Fishing
from fishenv.models.capabilities import Cohorts
from fishenv.simulation.age_reports import sample_catch
from fishenv.simulation.noise import LogFactor

_ANY_EFFORT = 100.0  # the variance of the log of an effort that only its catch tells of


@dataclass(frozen=True)
class Mixture:
    """The beliefs of `n` replicates. Replicate i has the Gaussians in the columns i, i + n, i + 2n
    and so on. `weight` holds the logs of their weights."""

    mean: Array
    cov: Array
    weight: Array
    n: int

    @property
    def components(self) -> int:
        return len(self.weight) // self.n

    def repeated(self, n: int) -> Self:
        """One replicate's belief, for `n`."""
        mean, cov, weight = (rows.repeat(n, axis=-1) for rows in (self.mean, self.cov, self.weight))
        return type(self)(mean, cov, weight, n)

    def merged(self) -> Self:
        """The one Gaussian that has each replicate's mean and covariance."""
        rows = len(self.mean)
        mean, cov = np.empty((rows, self.n)), np.empty((rows, rows, self.n))
        kernels.merge(self.mean, self.cov, self.weight, mean, cov)
        return type(self)(mean, cov, np.zeros(self.n), self.n)

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        """Of merged mixtures."""
        if len(parts) == 1:
            return parts[0]
        mean, cov = (np.concatenate([getattr(p, k) for p in parts], -1) for k in ("mean", "cov"))
        return cls(mean, cov, np.zeros(mean.shape[1]), mean.shape[1])


@dataclass(frozen=True)
class Updater:
    """drifts: the yearly standard deviation of each row that drifts, by its name."""

    layout: Layout
    process: LogFactor
    drifts: dict[str, float]
    max_effort: float

    def update(self, belief: Mixture, step: Step) -> None:
        """In place. `step` has an entry for each Gaussian."""
        layout, mean, cov = self.layout, belief.mean, belief.cov
        if not step.instant:
            self._wander(belief, step.years)
        mean[POWER], cov[POWER], cov[:, POWER] = step.power, 0.0, 0.0
        cov[POWER, POWER], point, classes = step.power_variance, mean.copy(), layout.classes
        effort, seen, unknown = step.effort, step.seen, np.isnan(step.effort)
        if (by_catch := (step.set_catch > 0) & (effort != 0)).any():
            # Linearise at the effort that takes the catch. The reported one has errors, and slopes
            # that shared them would push the parameters the same way year after year.
            needed = self._effort_for_catch(mean, step.set_catch)
            effort, seen = np.where(unknown, needed, effort), seen.copy()
            gap = np.log(needed[by_catch] / effort[by_catch])
            point[POWER, by_catch] = gap.clip(*layout.limits[:, POWER])
            short = unknown & (needed >= self.max_effort)  # then it is the effort that is known
            cov[POWER, POWER, unknown & ~short], seen[0, short] = _ANY_EFFORT, np.nan
        outputs = self._outputs(point, effort, step)
        if np.isfinite(seen).any():
            reports = seen, step.errors, 1.0 - unknown, 1.0 * by_catch, classes
            if classes > 1:
                # A catch is a sum over the classes, which is far from linear in their logs. So
                # linearise again, where the reports point to.
                better = mean.copy()
                kernels.correct(
                    better, cov.copy(), belief.weight.copy(), point, outputs[classes:], *reports
                )
                point = better.clip(*layout.limits[:, :, None])
                outputs = self._outputs(point, effort, step)
            kernels.correct(mean, cov, belief.weight, point, outputs[classes:], *reports)
        if step.instant:
            mean.clip(*layout.limits[:, :, None], out=mean)
        else:
            shocked = layout.median.shocked
            kernels.move(mean, cov, point, outputs[:classes], shocked, layout.limits)

    def _wander(self, belief: Mixture, years: float) -> None:
        """Draw the step's process noise, and let what drifts drift."""
        mean, cov, process, rows = belief.mean, belief.cov, self.process, self.layout.rows
        mean[SHOCK] = process.mean + process.rho * (mean[SHOCK] - process.mean)
        cov[SHOCK] *= process.rho
        cov[:, SHOCK] *= process.rho
        cov[SHOCK, SHOCK] += (1 - process.rho**2) * process.sd**2
        for name, sd in self.drifts.items():
            cov[rows[name], rows[name]] += sd**2 * years
        if CREEP in rows:
            level, creep = rows[CATCHABILITY], rows[CREEP]
            mean[level] += years * mean[creep]
            cov[level] += years * cov[creep]
            cov[:, level] += years * cov[:, creep]
        if self.layout.classes > 1:  # or else errors in the stock's make-up could never be mended
            for index in range(self.layout.classes):
                cov[index, index] += LEAST_VARIANCE * min(years, 1.0)

    def _effort_for_catch(self, mean: Array, catch: Array) -> Array:
        """Roughly: it need only be near enough to linearise at."""
        layout, effort = self.layout, np.zeros_like(catch)
        model, stock = layout.model(mean[layout.uncertain]), np.exp(mean[: layout.classes])
        for _ in range(3 if model.discrete else 1):
            effort = np.fmin(catch / (model.cpue(stock, effort) + 1e-300), self.max_effort)
        return effort

    def _outputs(self, point: Array, effort: Array, step: Step) -> Array:
        """The classes after `step`, and then its reports, as `kernels` wants them."""
        layout, columns = self.layout, point.shape[1]
        inputs = layout.size if layout.median.noisy_recruits else layout.size - 1
        trials = np.empty((inputs, inputs + 1, columns))
        units = [0.0] * layout.classes + [one.unit for one in layout.unknowns] + [0.0, 0.0]
        for row, (values, unit) in enumerate(zip(trials, units, strict=False)):
            values[:] = point[row] * unit if unit else np.exp(point[row])
            values[row + 1] = values[0] + NUDGE * unit if unit else values[0] * math.exp(NUDGE)
        flat = trials.reshape(inputs, -1)
        count, stock = flat.shape[1], flat[: layout.classes]
        model = layout.batch(list(flat[layout.classes : layout.size + POWER]), count)
        fishing = Fishing(count)
        fishing.effort.reshape(-1, columns)[:] = effort
        fishing.power[:], reports = flat[layout.size + POWER], list[Array]()
        if step.at_age or step.weight:
            exposure = fishing.effort * fishing.power
            numbers, weight = sample_catch(cast(Cohorts, model), stock, exposure)
            reports = [*numbers] * step.at_age + [weight] * step.weight
        if step.instant:
            catch = fishing.power * model.cpue(stock, fishing.effort * fishing.power)
        else:
            fishing.rate.reshape(-1, columns)[:], fishing.time = step.rate, step.time
            if layout.median.noisy_recruits:
                fishing.recruitment[:] = flat[SHOCK]
            top = math.inf if not step.rate.any() else self.max_effort
            model.advance(stock, fishing, step.years, top)
            catch = fishing.catch / step.years
        outputs = np.vstack([stock, catch, *reports])
        np.fmax(outputs, 0.0, out=outputs)  # NaN, for parameters too extreme to integrate
        return outputs.reshape(len(outputs), -1, columns)
