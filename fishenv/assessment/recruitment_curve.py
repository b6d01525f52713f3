"""Recruitment curves that could have given a VPA's spawners and recruits.

    log recruits = log(a S) - crowding(b S) + a normal error

The spawners S seen in a fished stock are often too few to show where the curve bends. Left free, it
then rises in a straight line, and promises an unfished stock many times any that was ever seen. So
no curve may rise far above the largest year class.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fishenv._arrays import Array

CEILING = 1.2  # a curve's highest mean recruitment, over the largest year class
CROWDING: dict[str, Any] = {"beverton-holt": np.log1p, "ricker": np.positive}  # log(aS/R)
_PEAKS = {"beverton-holt": 1.0, "ricker": 1 / math.e}  # over a/b
_LOADS = np.geomspace(0.1, 100.0, 80)  # b times the most spawners seen; the prior is flat on these
_LEAST_COMPENSATION = 1.2  # a curve's slope at 0, over what just replaces an unfished stock
_TRIES = 20  # draws of a for each b


class Curve(NamedTuple):
    """errors: of log recruitment. capped: the share of the posterior that `CEILING` removed."""

    a: float
    b: float
    errors: Array
    capped: float


def autocorrelation(errors: Array) -> float:
    return float(np.clip(errors[1:] @ errors[:-1] / (errors @ errors + 1e-300), -0.9, 0.9))


def draw_curve(
    kind: str, spawners: Array, recruits: Array, unfished: float, rng: np.random.Generator
) -> Curve | None:
    """One draw from the posterior, or None if no curve could sustain the stock. `unfished` is the
    spawners that one recruit leaves when nobody fishes."""
    b = _LOADS / spawners.max()
    errors = np.log(recruits / spawners) + CROWDING[kind](b[:, None] * spawners)
    level, variance = errors.mean(axis=1), errors.var(axis=1, ddof=2) + 1e-6
    errors -= level[:, None]
    # Years that resemble their neighbours count for less than as many independent ones.
    rho = max(autocorrelation(errors[variance.argmin()]), 0.0)
    count = max(len(spawners) * (1 - rho) / (1 + rho), 3.0)
    # The simulator's noise has mean 1, so the curve is the mean and not the median.
    scatter = np.sqrt(variance / count) * rng.normal(size=(_TRIES, len(b)))
    a = np.exp(level + variance / 2 + scatter)
    weights = (variance / variance.min()) ** (-(count - 1) / 2) + 1e-300
    weights = weights * (a * unfished > _LEAST_COMPENSATION)
    within = weights * (_PEAKS[kind] * a / b <= CEILING * recruits.max())
    if not within.any():
        return None
    attempt, place = divmod(rng.choice(a.size, p=within.ravel() / within.sum()), len(b))
    return Curve(a[attempt, place], b[place], errors[place], 1 - within.sum() / weights.sum())
