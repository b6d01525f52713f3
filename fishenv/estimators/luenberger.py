"""Luenberger's observer: x' = f(x) + L (CPUE - h(x)), with a constant gain L."""

import numpy as np

from fishenv._arrays import Array
from fishenv.estimators.base import Season
from fishenv.estimators.kalman import NoiseOptions, shock_covariance, stated_noise
from fishenv.estimators.observability import sensitivities
from fishenv.estimators.point import PointFilter, innovation
from fishenv.simulation.briefing import Observation


class Luenberger(PointFilter):
    """An observer with a constant gain, designed at the target."""

    name = "luenberger"
    options_type = NoiseOptions

    def begin(self, obs: Observation) -> None:
        from scipy.linalg import solve_discrete_are

        super().begin(obs)
        self.settle(**stated_noise(self.briefing))
        # Placing poles needs every class to be observable, and is ill-conditioned with many. The
        # Riccati equation gives a stable gain whenever there is one.
        briefing = self.briefing
        effort = np.array([briefing.target.effort or briefing.effort_msy])
        stock = briefing.model.equilibrium(effort)
        catch, move = sensitivities(briefing.model, stock[:, 0], effort.item(), briefing.step, 1)
        row = catch / (effort * briefing.step * briefing.model.cpue(stock, effort))  # relative CPUE
        shock = shock_covariance(stock, self.options.process_cv, briefing.model.noisy_recruits)[0]
        noise = self.options.cpue_cv**2
        covariance = solve_discrete_are(move.T, row.T, shock, [[noise]])
        gain = move @ covariance @ row.T / (row @ covariance @ row.T + noise)
        self._gain = gain / briefing.model.cpue(stock, effort)

    def correct(self, season: Season) -> Array:
        stock, expected = self.fish(self.stock, season)
        return stock + self._gain * innovation(season, expected)[0]
