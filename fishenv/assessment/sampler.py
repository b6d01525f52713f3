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


def sample(log_density: LogDensity, box: Array) -> Array:
    """Equally weighted draws, by sequential Monte Carlo.

    Particles spread over the whole box are cooled onto the posterior, so there is no first guess to
    get wrong. They move by the differences between each other, which suits any scale.
    """
    rng = np.random.default_rng(0)
    points = rng.uniform(box[:, :1], box[:, 1:], (len(box), 4 * _PARTICLES))
    density = log_density(points)
    points, density = points[:, np.isfinite(density)], density[np.isfinite(density)]
    if len(density) < 20:
        raise FishenvError("Hardly any stock within the fit's bounds could give these catches.")
    heat = 0.0
    while heat < 1:
        for rise in (1 - heat) * 0.8 ** np.arange(200):
            weights = np.exp(rise * (density - density.max()))
            if _effective(weights) >= len(weights) / 2:
                break
        heat += rise
        kept = rng.choice(len(density), _PARTICLES, p=weights / weights.sum())
        points, density = points[:, kept], density[kept]
        for _ in range(_MOVES if heat < 1 else _LAST_MOVES):
            apart = rng.permutation(points, axis=1) - rng.permutation(points, axis=1)
            proposal = points + apart * 10 ** rng.uniform(-1, 0.1, _PARTICLES)
            inside = np.all((box[:, :1] <= proposal) & (proposal <= box[:, 1:]), axis=0)
            proposed = np.full(_PARTICLES, -np.inf)
            proposed[inside] = log_density(proposal[:, inside])
            moved = heat * (proposed - density) > -rng.exponential(size=_PARTICLES)
            points, density = np.where(moved, proposal, points), np.where(moved, proposed, density)
    return points
