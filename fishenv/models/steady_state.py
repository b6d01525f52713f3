"""The equilibrium of a model that gives only its rates of change.

The method is pseudo-transient continuation (Kelley and Keyes 1998), on the logs of the classes. It
begins as an implicit simulation, which heads for the stock that the fishery would settle at. As its
steps grow it becomes Newton's method, which gets there quickly and exactly.
"""

from collections.abc import Callable

import numpy as np

from fishenv._arrays import Array

_MOST_ROUNDS, _GROWTH = 80, 3.0
_NUDGE, _LONGEST_MOVE, _SETTLED = 1e-7, 1.5, 1e-11  # in the logs
_GONE = np.log(1e-9)  # of the start


def steady_state(change: Callable[[Array], Array], start: Array) -> Array:
    """From `start`, (classes, replicates). It is 0 for a stock that dies out or never settles.

    `change` gives the rates of change of classes + 1 copies of the replicates, side by side.
    """
    classes, n = start.shape
    logs, going, years = np.zeros((classes, n)), np.ones(n, bool), 1.0
    nudges = _NUDGE * np.eye(classes, classes + 1, 1)[:, :, None]
    for _ in range(_MOST_ROUNDS):
        stocks = (start[:, None] * np.exp(logs[:, None] + nudges)).reshape(classes, -1)
        growth = np.nan_to_num(change(stocks) / stocks, posinf=1e30, neginf=-1e30)
        growth = growth.reshape(classes, classes + 1, n)
        slopes = np.moveaxis(growth[:, 1:] - growth[:, :1], 2, 0) / _NUDGE
        move = np.linalg.solve(np.eye(classes) / years - slopes, growth[:, 0].T[:, :, None])[
            ..., 0
        ].T
        # A class that is gone stays at the floor, and no longer slows the others.
        move[(logs <= _GONE) & (move < 0)] = 0.0
        length = abs(move).max(axis=0)
        moved = np.maximum(logs + move * (_LONGEST_MOVE / np.maximum(length, _LONGEST_MOVE)), _GONE)
        logs = np.where(going, moved, logs)
        going &= length > _SETTLED * min(years / 1e3, 1.0)
        years = min(_GROWTH * years, 1e7)
        if not going.any():
            break
    settled = ~going | (length < 1e-6)
    return np.where(settled & (logs > _GONE), start * np.exp(logs), 0.0)
