"""Bounds on the ratio of each class to each other one, for a chain of stages.

A box alone forgets that the stages rise and fall together, so a catch of the old says nothing of
the young. Ratios keep that, and a shock to the whole stock does not change them. `ratios[i, j]` is
the most that class i can be over class j, with the columns last.
"""

import math

import numpy as np

from fishenv._arrays import Array, total
from fishenv.estimators.imhse.corners import MARGIN
from fishenv.models.linear import exponential

MOST_CLASSES = 12  # the work grows with their cube
_UNBOUNDED = 1e60
_FASTEST = 1e4  # a rate times the step, beyond which the exponential is not trusted
_LONGEST_STEP = 0.125  # years


def of_box(box: Array) -> Array:
    ratios = np.minimum(box[1][:, None] / (box[0] + 1e-100), _UNBOUNDED)
    ratios[np.diag_indices(len(ratios))] = 1.0
    return np.maximum(ratios, 1 / _UNBOUNDED)


def narrowed(box: Array, ratios: Array) -> Array:
    """What the classes' bounds and the ratios say of each other."""
    least, most = (box[0][:, None] / ratios).max(axis=0), (ratios * box[1]).min(axis=1)
    # Some recruitment curves are too steep to integrate at next to no fish.
    return np.array([np.where(least < 1e-9 * most, 0.0, least), most])


def _product(left: Array, right: Array) -> Array:
    return total(left.swapaxes(0, 1)[:, :, None] * right[:, None])


def _mapped(ratios: Array, low: Array, high: Array) -> Array:
    """After X becomes M X, for any M from `low` to `high`. It is the least of three bounds."""
    diagonal, inverse = np.diag_indices(len(ratios)), 1 / ratios.swapaxes(0, 1)
    # The new class i over the old class k, at its most and at its least.
    most, least = _product(high, ratios), _product(low, inverse)
    by_any_class = (most[:, None] / least).min(axis=2)
    by_any_stock = (high[:, None] / low).max(axis=2)
    # As a function of the old ratio t, which moves only one way with it. Over a short step this is
    # the bound that loses nothing.
    others = 1 - np.eye(len(ratios))[:, :, None]
    gain, loss = _product(high * others, ratios), _product(low * others, inverse).swapaxes(0, 1)
    own = [
        (high[diagonal][:, None] * t + gain) / (low[diagonal] + loss * t) for t in (inverse, ratios)
    ]
    found = np.minimum(np.minimum(by_any_class, by_any_stock), np.maximum(*own))
    found[diagonal] = 1.0
    return found.clip(1 / _UNBOUNDED, _UNBOUNDED)


def carried(ratios: Array, rates: Array, years: float) -> Array:
    """After `years` of dX/dt = A X, with A anywhere between the two matrices of `rates`."""
    count = math.ceil(years / _LONGEST_STEP - 1e-9)
    with np.errstate(over="ignore", invalid="ignore"):
        low, high = (exponential(np.moveaxis(end, 2, 0) * years / count) for end in rates)
    low = np.moveaxis(np.fmax(low * (1 - MARGIN) - 1e-15, 1e-100), 0, 2)
    high = np.moveaxis(np.fmin(abs(high) * (1 + MARGIN) + 1e-15, _UNBOUNDED), 0, 2)
    high[:, :, ~(abs(rates).max(axis=(0, 1, 2)) * years / count < _FASTEST)] = _UNBOUNDED
    for _ in range(count):
        ratios = _mapped(ratios, low, high)
    return ratios
