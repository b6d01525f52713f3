"""A peer for `adaptive`: a bank of Kalman filters that feeds an escapement rule.

It shares no code with `bayes`, and serves `unknown-stock` alone. Each filter has one fixed draw of
r, k and q, follows the log of the stock, and is weighted by its likelihood.
"""

import numpy as np

import fishenv

MEDIANS, SPREADS, START = np.array([0.278, 10.55, 0.223]), np.array([0.7, 0.2, 0.2]), 5.275
PROCESS, REPORT = 0.15**2, np.log1p(0.2**2)  # variances


class FilterBank:
    """escapement: of the MSY stock. years: over which the surplus above it is taken.
    told: whether it knows the true starting stock, which `adaptive` does not."""

    def __init__(self, escapement: float = 1.0, years: float = 1.0, told: bool = False) -> None:
        self.escapement, self.years, self.told = escapement, years, told

    def reset(self, briefing: fishenv.Briefing, n: int) -> None:
        normal = np.random.default_rng(0).standard_normal((400, 3))
        self.r, self.k, self.q = (MEDIANS * np.exp(SPREADS * normal)).T
        self.mean = np.tile(np.log(START + 0 * self.k if self.told else self.k / 2), (n, 1))
        self.variance = np.full_like(self.mean, 0.0 if self.told else 0.5**2)
        self.weight = np.zeros_like(self.mean)
        self.effort: np.ndarray = np.zeros(n)

    def growth(self, effort: np.ndarray) -> np.ndarray:
        return self.r * (1 - np.exp(self.mean) / self.k) - self.q * effort[:, None]

    def act(self, obs: fishenv.Observation) -> np.ndarray:
        effort = (self.effort + obs.licensed_effort) / 2 if obs.time else obs.licensed_effort
        self.effort, fished = obs.licensed_effort, (effort > 0)[:, None]
        middle = self.mean + (self.growth(effort) / 2 if obs.time else 0.0)
        surprise = np.log(obs.cpue)[:, None] + REPORT / 2 - np.log(self.q) - middle
        spread = self.variance + REPORT
        self.weight -= fished * (surprise**2 / spread + np.log(spread)) / 2
        self.mean += fished * surprise * self.variance / spread
        self.variance *= np.where(fished, REPORT / spread, 1.0)
        if obs.time:
            slope = np.exp(-self.r * np.exp(self.mean) / self.k)
            change = self.growth(effort) * (1 - slope) / -np.log(slope)
            self.mean += change - PROCESS / 2
            self.variance = self.variance * slope**2 + PROCESS
        weights = np.exp(self.weight - self.weight.max(axis=1, keepdims=True))
        excess = self.mean - np.log(self.escapement * self.k / 2)
        wanted = (self.r * (1 - self.escapement / 2) + excess / self.years) / self.q
        return ((weights * wanted).sum(axis=1) / weights.sum(axis=1)).clip(0) - self.effort
