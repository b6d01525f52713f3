"""A step toward the peak of a function in a box, for a batch, from a quadratic fitted around the
present point. Every replicate takes the same number of trials, so none depends on the others."""

import itertools
from collections.abc import Callable

import numpy as np

from fishenv._arrays import Array, total

_REACH = 4.0  # of a step, in nudges
_SHARES = np.array([1.0, 0.5, 0.15])  # of it that are tried
_SWEEPS = 12


def _peak(slope: Array, curve: Array, low: Array, high: Array) -> Array:
    """Of slope.s + s.curve.s/2, a coordinate at a time."""
    step = np.zeros_like(slope)
    for _, k in itertools.product(range(_SWEEPS), range(len(slope))):
        step[k] = 0.0
        rise, bend = slope[k] + total(curve[k] * step), np.minimum(curve[k, k], -1e-300)
        with np.errstate(over="ignore"):
            step[k] = (-rise / bend).clip(low[k], high[k])
    return step


def improve(
    function: Callable[[Array], Array], point: Array, nudges: Array, low: float, high: float
) -> Array:
    """A point that is no worse. `point` and `nudges` are (coordinates, replicates), and `function`
    takes (coordinates, trials, replicates). It is also tried up to a nudge outside the box."""
    count, units = len(point), np.eye(len(point))
    pairs = list(itertools.combinations(range(count), 2))
    stencil = np.array([0 * units[0], *units, *-units, *(units[a] + units[b] for a, b in pairs)])
    near = point[:, None] + stencil.T[:, :, None] * nudges[:, None]
    values = function(near)
    gains = (values - values[0]).clip(-1e100, 1e100)
    up, down = gains[1 : count + 1], gains[count + 1 : 2 * count + 1]
    curve = units[:, :, None] * (up + down)
    for (a, b), both in zip(pairs, gains[2 * count + 1 :], strict=True):
        curve[a, b] = curve[b, a] = both - up[a] - up[b]
    room = ((np.array([low, high])[:, None, None] - point) / nudges).clip(-_REACH, _REACH)
    step = _peak((up - down) / 2, curve, *room) * nudges
    far = (point[:, None] + _SHARES[:, None] * step[:, None]).clip(low, high)
    inside = np.all((low <= near) & (near <= high), axis=0)
    best = np.vstack([np.where(inside, values, -np.inf), function(far)]).argmax(axis=0)
    return np.take_along_axis(np.hstack([near, far]), best[None, None], axis=1)[:, 0]
