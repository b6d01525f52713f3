"""The extended Kalman filter."""

import numpy as np

from fishenv._arrays import Array, from_rows, to_rows
from fishenv.estimators.base import Estimate, Season
from fishenv.estimators.point import PointFilter, innovation
from fishenv.scenarios.tables import Positive, Table
from fishenv.simulation.briefing import Briefing, Observation

_LEAST_CV = 0.01  # with none, the filter stops listening and linearisation errors stay for ever
_INTERVAL = 1.96


class NoiseOptions(Table):
    cpue_cv: Positive | None = None
    process_cv: Positive | None = None


def stated_noise(briefing: Briefing) -> dict[str, float]:
    """The defaults of `NoiseOptions`, for one step."""
    noise = briefing.noise
    cpue = np.linalg.norm([noise.catch_cv, noise.effort_cv, noise.catchability_cv])
    excess = noise.pulse_size - 1
    pulses = (
        noise.pulse_chance
        * (1 - noise.pulse_chance)
        * (excess / (1 + noise.pulse_chance * excess)) ** 2
    )
    process = (np.exp(noise.process_sd**2 * briefing.step) * (1 + pulses) - 1) ** 0.5
    return {"cpue_cv": max(float(cpue), _LEAST_CV), "process_cv": max(float(process), _LEAST_CV)}


def shock_covariance(stock: Array, cv: float, recruits_only: bool) -> Array:
    """(replicates, classes, classes)."""
    shock = cv * stock.T
    if recruits_only:
        shock[:, 1:] = 0.0
    return shock[:, :, None] * shock[:, None, :]


class ExtendedKalman(PointFilter):
    """The extended Kalman filter, with an approximate 95% interval."""

    name = "ekf"
    options_type = NoiseOptions

    def begin(self, obs: Observation) -> None:
        super().begin(obs)
        self.settle(**stated_noise(self.briefing))
        spread = np.maximum(self.stock, self.typical).T
        self._covariance = spread[:, :, None] ** 2 * np.eye(len(self.stock))

    def _forecast(self, stock: Array, covariance: Array, season: Season) -> tuple[Array, Array]:
        move = self.slopes(stock, [season])[2]
        stock = self.fish(stock, season)[0]
        shock = shock_covariance(stock, self.options.process_cv, self.briefing.model.noisy_recruits)
        return stock, move @ covariance @ move.mT + shock

    def correct(self, season: Season) -> Array:
        # A step's CPUE measures the stock at its start, so update first and forecast after.
        expected, row, _ = self.slopes(self.stock, [season])
        surprise, seen = innovation(season, expected[:, 0])
        cross = self._covariance @ row.mT
        noise = (self.options.cpue_cv * expected[:, :, None]) ** 2 + 1e-300
        gain = seen[:, None, None] * cross / (row @ cross + noise)
        kept = np.eye(len(self.stock)) - gain @ row  # Joseph's form keeps the covariance positive
        covariance = kept @ self._covariance @ kept.mT + noise * gain @ gain.mT
        stock = self.plausible(self.stock + gain[:, :, 0].T * surprise)
        stock, self._covariance = self._forecast(stock, covariance, season)
        return stock

    def project(self, seasons: list[Season]) -> Estimate:
        stock, covariance, model = self.stock, self._covariance, self.briefing.model
        for season in seasons:
            stock, covariance = self._forecast(stock, covariance, season)
        reach = _INTERVAL * np.sqrt(abs(from_rows(covariance.diagonal(axis1=1, axis2=2))))
        weights, size = model.size(np.eye(len(stock))), model.size(stock)
        size_reach = _INTERVAL * np.sqrt(abs(covariance @ weights @ weights))
        bounds = to_rows((stock - reach).clip(0)), to_rows(stock + reach)
        sizes = (size - size_reach).clip(0), size + size_reach
        return Estimate(to_rows(stock), *bounds, *sizes, level=0.95)
