"""Sequential Monte Carlo under a standard normal prior, and a check that it has converged.

A population is cooled from the prior onto one likelihood after another, so the posteriors of a
series with its last years left out come on the way to the full one. Points are (dimensions, count).
"""

import numpy as np
from scipy.special import ndtri

from fishenv._arrays import Array
from fishenv.assessment.sampler import LogDensity, cool, differential_step

_FREEDOM = 6.0  # of the Student's t that proposes points anywhere in the population's span


class Population:
    def __init__(self, dimensions: int, size: int, seed: int) -> None:
        self._rng, self._size = np.random.default_rng(seed), size
        self.points = self._rng.normal(size=(dimensions, 2 * size))
        self._target: LogDensity = lambda points: np.zeros(points.shape[1])
        self._logs = np.zeros(2 * size)

    def approach(self, target: LogDensity, moves: int) -> None:
        """From the posterior of the last likelihood to that of `target`."""
        source, heat = self._target, 0.0
        gains = target(self.points) - self._logs
        while heat < 1:
            rise, kept = cool(gains, heat, self._size, self._rng)
            heat += rise
            self.points, self._logs = self.points[:, kept], (self._logs + rise * gains)[kept]

            def between(points: Array, heat: float = heat) -> Array:
                new = target(points)
                return heat * new + (1 - heat) * np.where(new > -np.inf, source(points), 0.0)

            self._target = between if heat < 1 else target
            self.move(moves)
            if heat < 1:
                gains = (self._logs - source(self.points)) / heat
        self._target = target

    def _anywhere(self) -> tuple[Array, Array]:
        """Points that do not depend on the present ones, and the log of the odds against each."""
        rng, centre = self._rng, self.points.mean(axis=1, keepdims=True)
        root = np.linalg.cholesky(np.cov(self.points) + 1e-10 * np.eye(len(centre)))
        new = rng.normal(size=self.points.shape)
        new /= np.sqrt(rng.chisquare(_FREEDOM, self._size) / _FREEDOM)
        old = np.linalg.inv(root) @ (self.points - centre)
        ahead, back = (np.log1p((z**2).sum(axis=0) / _FREEDOM) for z in (new, old))
        return centre + root @ new, (_FREEDOM + len(centre)) / 2 * (ahead - back)

    def move(self, moves: int) -> None:
        """Metropolis steps, which leave the posterior as it is and forget the resampling."""
        rng = self._rng
        for _ in range(moves):
            far, odds = self._anywhere()
            near = self.points + differential_step(self.points, rng) * (rng.random(far.shape) < 0.9)
            leaps = rng.random(self._size) < 0.6
            proposal = np.where(leaps, far, near)
            logs = self._target(proposal)
            prior = ((self.points**2).sum(axis=0) - (proposal**2).sum(axis=0)) / 2
            moved = logs - self._logs + prior + leaps * odds > -rng.exponential(size=self._size)
            self.points = np.where(moved, proposal, self.points)
            self._logs = np.where(moved, logs, self._logs)


def r_hat(groups: Array) -> float:
    """Gelman and Rubin's ratio for (groups, draws): near 1 if independent groups agree. It is taken
    on ranks, of the values and of their distance from the median (Vehtari et al. 2021)."""

    def ratio(values: Array) -> float:
        ranks = values.ravel().argsort().argsort().reshape(values.shape)
        scores = ndtri((ranks + 0.5) / ranks.size)
        return float(np.sqrt(1 + scores.mean(axis=1).var(ddof=1) / scores.var(axis=1).mean()))

    return max(ratio(groups), ratio(abs(groups - np.median(groups))))
