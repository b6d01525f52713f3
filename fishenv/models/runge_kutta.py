"""The classical Runge-Kutta method with a fixed step, for models in plain NumPy."""

from collections.abc import Callable

import numpy as np

from fishenv._arrays import Array


def integrate(
    rates: Callable[[Array, float], Array], state: Array, duration: float, steps: int
) -> Array:
    """The state after `duration`. `rates` takes a state and the time since the start."""
    h = duration / steps
    for time in h * np.arange(steps):
        first = rates(state, time)
        second = rates(state + h / 2 * first, time + h / 2)
        third = rates(state + h / 2 * second, time + h / 2)
        state = state + h / 6 * (first + 2 * (second + third) + rates(state + h * third, time + h))
    return state
