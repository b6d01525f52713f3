"""Bounds within a step on a chain of stages: dXi/dt = a X(i-1) - leaving_i Xi."""

import numpy as np

from fishenv._arrays import Array


def furthest(
    start: Array, end: int, inflow: Array, aging: Array, leaving: Array, years: float
) -> Array:
    """The least (`end` 0) or the most (1) that each stage reaches within `years`, if the first is
    fed at the rate `inflow`."""
    stages = start.copy()
    for stage, rate in zip(stages, leaving, strict=True):
        later = stage + (stage - inflow / rate) * np.expm1(-rate * years)
        stage[:] = (np.maximum if end else np.minimum)(stage, later)
        inflow = aging * stage
    return stages


def rate_matrix(births: Array, aging: Array, leaving: Array) -> Array:
    """A in dX/dt = A X, as (stages, stages, replicates). `births` is by each stage's fish."""
    stages = np.arange(len(leaving))
    matrix = np.zeros((len(stages), *leaving.shape))
    matrix[0], matrix[stages[1:], stages[:-1]] = births, aging
    matrix[stages, stages] -= leaving
    return matrix
