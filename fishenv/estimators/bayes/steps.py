"""What one step's decision and report tell the filter: how hard the stock was fished, and what was
seen of it."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.estimators.base import DataYear, Season
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.noise import LogFactor, log_factors

LEAST_VARIANCE = (
    1e-4  # of a report's log. With none, the errors of linearising would stay for ever.
)
_UNKNOWN_EFFORT = 0.5  # the standard deviation of the log of an effort that is only a guess
_NEAR_THE_CAP = 0.8  # of the largest effort: beyond it, the fleet may have left some of its quota


@dataclass(frozen=True)
class Step:
    """Every array has the replicates last.

    effort, rate: a ramp. The effort is NaN where only the catch is known.
    power, power_variance: of the log of the true exposure over that effort.
    seen, errors: the log of each report, or NaN, and its variance. The reports are the catch a
        year, then any catch at age, then any mean weight.
    set_catch: the catch a year where it was the catch that was set, and the effort that followed
        from it; NaN elsewhere.
    instant: whether nothing is fished, and the first report is a CPUE.
    """

    time: float
    years: float
    effort: Array
    rate: Array
    power: Array
    power_variance: Array
    seen: Array
    errors: Array
    set_catch: Array
    at_age: bool = False
    weight: bool = False
    instant: bool = False

    def take(self, replicates: slice, copies: int) -> Self:
        """Some of the replicates, side by side `copies` times."""
        taken: dict[str, Any] = {
            name: np.tile(values[..., replicates], copies)
            for name, values in vars(self).items()
            if isinstance(values, np.ndarray)
        }
        return replace(self, **taken)


def _log(values: Array, known: np.ndarray | bool = True) -> Array:
    return np.log(values, out=np.full(values.shape, np.nan), where=known & (values > 0))


class Steps:
    """Reads seasons under the errors that the manager believes in. A `cpue_cv` stands for all those
    on catch, effort and catchability."""

    def __init__(self, briefing: Briefing, cpue_cv: float | None) -> None:
        self._briefing, noise = briefing, briefing.noise
        if cpue_cv is not None:
            exact = dict.fromkeys(("effort_cv", "catchability_cv", "implementation_cv"), 0.0)
            noise = noise.model_copy(update=exact | {"catch_cv": cpue_cv})
        self._noise = log_factors(noise, briefing.step)

    def _step(
        self, time: float, ramp: tuple[Array, Array], power: tuple[Array | float, Array | float],
        catch: tuple[Array, Array | float], report: Observation | None,
    ) -> Step:  # fmt: skip
        """`power` and `catch` are each the mean and the variance of a log."""
        model, zero = self._briefing.model, np.zeros_like(catch[0])
        seen, errors, details = [catch[0][None]], [catch[1] + zero], dict[str, Any]()
        if report is not None and model.reports_by_age:
            at_age, weight = report.catch_at_age, report.mean_weight
            if at_age is not None and at_age.shape[1] == model.classes:
                source, details["at_age"] = self._noise["catch at age"], True
                seen.append(_log(at_age.T, ~report.missing) - source.mean)
                errors += [source.sd**2 + zero] * model.classes
            if weight is not None:  # with no catch, the report holds an old weight
                source, details["weight"] = self._noise["mean weight"], True
                fresh = ~report.missing & ((report.catch > 0) | (report.time == 0))
                seen.append(_log(weight, fresh)[None] - source.mean)
                errors.append(source.sd**2 + zero)
        own = self._noise["catchability"]
        return Step(
            time, self._briefing.step, *ramp, power[0] + own.mean + zero,
            power[1] + own.sd**2 + zero, np.vstack(seen), np.maximum(errors, LEAST_VARIANCE),
            zero + np.nan, **details,
        )  # fmt: skip

    def first(self, obs: Observation) -> Step:
        """The report of the starting instant."""
        catch, effort = self._noise["catch report"], self._noise["effort report"]
        cpue = _log(obs.cpue, ~obs.missing) - catch.mean + effort.mean, catch.sd**2 + effort.sd**2
        ramp = obs.licensed_effort, np.zeros_like(obs.cpue)
        return replace(self._step(0.0, ramp, (0.0, 0.0), cpue, obs), instant=True)

    def past(self, catch: float, cpue: float) -> Step:
        """A year of the history, whose `cpue` may be NaN."""
        effort, catches = np.array([catch / cpue if catch else 0.0]), np.array([catch])
        return replace(self._by_effort_spent(0.0, effort, *self._catch(catches), None), years=1.0)

    def of(self, season: Season) -> Step:
        before, after, report = season
        catch = np.full_like(after.catch, np.nan)
        if report is not None:
            catch = np.where(report.missing, np.nan, report.catch)
        if isinstance(after, DataYear):
            if after.fishing_mortality is not None:
                raise FishenvError("bayes needs an effort; only imhse takes fishing mortality.")
            guessed = np.isnan(after.effort) & np.isnan(catch)
            effort = np.where(guessed, after.licensed_effort, after.effort)
            effort = np.where(np.isnan(effort) & (catch == 0), 0.0, effort)
            step = self._by_effort_spent(before.time, effort, *self._catch(catch), report)
            return replace(step, power_variance=step.power_variance + guessed * _UNKNOWN_EFFORT**2)
        if self._briefing.control.sets_catch:
            return self._under_quota(season, catch)
        return self._step(
            before.time, self._ramp(season), self._slip(season), self._catch(catch), report
        )

    def _catch(self, reported: Array) -> tuple[Array, float]:
        source = self._noise["catch report"]
        return _log(reported) - source.mean, source.sd**2

    def _by_effort_spent(
        self, time: float, effort: Array, catch: Array, variance: Array | float,
        report: Observation | None,
    ) -> Step:  # fmt: skip
        source = self._noise["effort report"]
        ramp, power = (effort, np.zeros_like(effort)), (-source.mean, source.sd**2)
        step = self._step(time, ramp, power, (catch, variance), report)
        # Of catch and effort, the one that is known better is taken as the cause of the other.
        cause = np.isnan(effort) | (step.power_variance > variance)
        return replace(step, set_catch=np.where(cause, np.exp(catch), np.nan))

    def _under_quota(self, season: Season, catch: Array) -> Step:
        """The quota is a second reading of the catch, and the only one until a report comes."""
        quota, slip, report = season.after.last_action, self._noise["implementation"], season.report
        allowed, (seen, variance) = _log(quota) + slip.mean, self._catch(catch)
        effort = np.full_like(quota, np.nan)
        if report is not None:
            np.divide(catch, report.cpue, out=effort, where=catch > 0)
        effort[(quota == 0) | (catch == 0)] = 0.0
        free = effort < _NEAR_THE_CAP * self._briefing.max_effort
        trust = free * variance / (variance + slip.sd**2 + LEAST_VARIANCE)
        unknown = np.isnan(effort)
        seen = np.where(unknown, allowed, seen + trust * (allowed - seen))
        variances = np.where(unknown, slip.sd**2, (1 - trust) * variance)
        step = self._by_effort_spent(season.before.time, effort, seen, variances, report)
        taken = (effort < self._briefing.max_effort * (1 - 1e-6)) & (free | (seen > allowed - 0.1))
        return replace(step, set_catch=np.where(unknown | taken, np.exp(allowed), np.nan))

    def _ramp(self, season: Season) -> tuple[Array, Array]:
        briefing, action = self._briefing, season.after.last_action
        start, end = season.before.licensed_effort, season.after.licensed_effort
        if briefing.model.moves_own_effort:
            start = start if briefing.control.ramps else action
            return start, (end - start) / briefing.step
        if briefing.model.discrete or not briefing.control.ramps:
            return end, np.zeros_like(end)
        # An effort that is not where the decision led was moved by an event.
        expected = (start + action * briefing.step).clip(0, briefing.max_effort)
        moved = abs(expected - end) > 1e-9 * briefing.max_effort
        return np.where(moved, (end - action * briefing.step).clip(0), start), action

    def _slip(self, season: Season) -> tuple[Array | float, Array | float]:
        """The implementation error, of which the reported effort tells something."""
        slip, error, report = self._noise["implementation"], self._noise["effort report"], season[2]
        if not slip.sd or report is None or self._briefing.model.moves_own_effort:
            return slip.mean, slip.sd**2
        gap = _log(report.effort, ~report.missing) - _log(season.after.licensed_effort)
        trust = np.isfinite(gap) * slip.sd**2 / (slip.sd**2 + error.sd**2)
        surprise = np.nan_to_num(gap) - slip.mean - error.mean
        return slip.mean + trust * surprise, (1 - trust) * slip.sd**2


def process_noise(briefing: Briefing, cv: float | None, years: float) -> LogFactor:
    """Over steps of `years`. Pulses of recruits are merged in, with their mean and variance."""
    noise = briefing.noise
    if cv is not None:
        sd = math.sqrt(math.log1p(cv**2) / briefing.step)
        noise = noise.model_copy(update={"process_sd": sd, "pulse_chance": 0.0})
    own = log_factors(noise, years, briefing.model.noisy_recruits)["process"]
    chance, excess = noise.pulse_chance, noise.pulse_size - 1
    pulses = math.log1p(chance * (1 - chance) * (excess / (1 + chance * excess)) ** 2)
    variance = max(own.sd**2 + pulses, LEAST_VARIANCE * min(years, 1.0))
    return LogFactor(own.mean - pulses / 2, math.sqrt(variance), own.rho * own.sd**2 / variance)
