"""Linear-quadratic regulators: minimise half the integral of z'Qz + R u^2 (Touzeau 1997, annex B).

Each function returns the gains F of the law u = F @ z, one row for each of `steps` decisions that
are `step` years apart. With `steps` = None the horizon is infinite and there is one row.
"""

import numpy as np

from fishenv._arrays import Array
from fishenv.models.linear import Linearisation


def riccati(linear: Linearisation, q: Array, r: float, time_left: Array) -> Array:
    """P at each of the rising `time_left`: the least cost from z is z'Pz/2."""
    from scipy.integrate import solve_ivp

    a, b = linear.dynamics, linear.control

    def slope(_: float, flat: Array) -> Array:
        p = flat.reshape(a.shape)
        return (a.T @ p + p @ a - np.outer(p @ b, b @ p) / r + q).ravel()

    units = np.where(linear.point > 0, linear.point, 1.0)
    typical = (units @ abs(q) @ units) / np.outer(units, units).ravel()
    span, start = (0, time_left[-1]), np.zeros(a.size)
    solution = solve_ivp(slope, span, start, "LSODA", time_left, rtol=1e-9, atol=1e-12 * typical)
    return solution.y.T.reshape(-1, *a.shape)


def continuous_gains(
    linear: Linearisation, q: Array, r: float, step: float, steps: int | None
) -> Array:
    """The best law if the rate could change at every instant."""
    if steps is None:
        p = linear.cost_to_go(q, r)[None]
    else:
        p = riccati(linear, q, r, step * np.arange(1, steps + 1))[::-1]
    return -(p @ linear.control) / r


def sampled_gains(
    linear: Linearisation, q: Array, r: float, step: float, steps: int | None
) -> Array:
    """The best law when the rate is held for a step. It is stable however long the step."""
    move, cost = linear.held(q, r, step)
    p = linear.cost_to_go(q, r, step) if steps is None else np.zeros_like(q)
    gains = []
    for _ in range(steps or 1):
        total = cost + move.T @ p @ move
        gains.append(-total[-1, :-1] / total[-1, -1])
        p = total[:-1, :-1] + np.outer(total[:-1, -1], gains[-1])
    return np.array(gains[::-1])
