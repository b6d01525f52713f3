"""Draws from a posterior in a box, for a density that is cheap in batches.

Points are (dimensions, count), and a box is (dimensions, 2). Everything is seeded.
"""

from collections.abc import Callable

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError

LogDensity = Callable[[Array], Array]

_PARTICLES = 800
_MOVES = 4
_LAST_MOVES = 36


def _effective(weights: Array) -> float:
    return weights.sum() ** 2 / (weights**2).sum()


def cool(logs: Array, heat: float, size: int, rng: np.random.Generator) -> tuple[float, np.ndarray]:
    """The largest rise in `heat` that keeps half of the particles effective, and which `size` of
    them go on."""
    for rise in (1 - heat) * 0.8 ** np.arange(200):
        weights = np.exp(rise * (logs - logs.max()))
        if _effective(weights) >= np.isfinite(logs).sum() / 2:
            break
    return rise, rng.choice(len(logs), size, p=weights / weights.sum())


def differential_step(points: Array, rng: np.random.Generator) -> Array:
    """A share of the difference between two other points, which suits any scale."""
    apart = rng.permutation(points, axis=1) - rng.permutation(points, axis=1)
    return apart * 10 ** rng.uniform(-1, 0.1, points.shape[1])


def sample(log_density: LogDensity, box: Array) -> Array:
    """Equally weighted draws, by sequential Monte Carlo.

    Particles spread over the whole box are cooled onto the posterior, so there is no first guess to
    get wrong.
    """
    rng = np.random.default_rng(0)
    points = rng.uniform(box[:, :1], box[:, 1:], (len(box), 4 * _PARTICLES))
    density = log_density(points)
    points, density = points[:, np.isfinite(density)], density[np.isfinite(density)]
    if len(density) < 20:
        raise FishenvError("Hardly any stock within the fit's bounds could give these catches.")
    heat = 0.0
    while heat < 1:
        rise, kept = cool(density, heat, _PARTICLES, rng)
        heat += rise
        points, density = points[:, kept], density[kept]
        for _ in range(_MOVES if heat < 1 else _LAST_MOVES):
            proposal = points + differential_step(points, rng)
            inside = np.all((box[:, :1] <= proposal) & (proposal <= box[:, 1:]), axis=0)
            proposed = np.full(_PARTICLES, -np.inf)
            proposed[inside] = log_density(proposal[:, inside])
            moved = heat * (proposed - density) > -rng.exponential(size=_PARTICLES)
            points, density = np.where(moved, proposal, points), np.where(moved, proposed, density)
    return points
