"""Linear-quadratic regulators: minimise half the integral of z'Qz + R u^2 (Touzeau 1997, annex B).

Each function returns the gains F of the law u = F @ z, one row for each of `steps` decisions that
are `step` years apart. With `steps` = None the horizon is infinite and there is one row.
"""

import numpy as np
from scipy.linalg import expm, solve_continuous_are, solve_discrete_are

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
        p = solve_continuous_are(linear.dynamics, linear.control[:, None], q, [[r]])[None]
    else:
        p = riccati(linear, q, r, step * np.arange(1, steps + 1))[::-1]
    return -(p @ linear.control) / r


def _held(linear: Linearisation, q: Array, r: float, step: float) -> tuple[Array, Array]:
    """The map of (z, u) over one step with u held, and that step's cost as a form in (z, u)."""
    n = len(q) + 1
    flow, cost = np.zeros((n, n)), np.zeros((n, n))
    flow[:-1, :-1], flow[:-1, -1] = linear.dynamics, linear.control
    cost[:-1, :-1], cost[-1, -1] = q, r
    # Van Loan's formula runs the system backwards, which overflows if it is stiff. So apply it to
    # a sliver of the step, and double that up.
    doublings = int(np.log2(1 + step * abs(np.linalg.eigvals(flow)).max())) + 1
    both = expm(np.block([[-flow.T, cost], [np.zeros((n, n)), flow]]) * step / 2**doublings)
    move = both[n:, n:]
    total = move.T @ both[:n, n:]
    for _ in range(doublings):
        move, total = move @ move, total + move.T @ total @ move
    return move[:-1], (total + total.T) / 2


def sampled_gains(
    linear: Linearisation, q: Array, r: float, step: float, steps: int | None
) -> Array:
    """The best law when the rate is held for a step. It is stable however long the step."""
    move, cost = _held(linear, q, r, step)
    p = np.zeros_like(q)
    if steps is None:
        p = solve_discrete_are(
            move[:, :-1], move[:, -1:], cost[:-1, :-1], cost[-1:, -1:], s=cost[:-1, -1:]
        )
    gains = []
    for _ in range(steps or 1):
        total = cost + move.T @ p @ move
        gains.append(-total[-1, :-1] / total[-1, -1])
        p = total[:-1, :-1] + np.outer(total[:-1, -1], gains[-1])
    return np.array(gains[::-1])
