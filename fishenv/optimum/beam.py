"""Effort paths that keep inside viability bounds in as many steps as they can, by a beam search.

A step inside the bounds is best taken with the least effort that gets there, and a step outside
with the least effort of all, since both leave the most fish. What remains is the choice of steps in
which to rest. Of the paths with the same count of steps inside, the beam keeps the one with the
largest stock.
"""

from collections.abc import Callable

import numpy as np

from fishenv._arrays import Array
from fishenv.simulation.probe import Probe
from fishenv.viability.domain import Domain

WIDTH = 8
_INSIDE = 1 + 1e-4  # how far over a lower bound to aim
_ROUNDS = 5

# From a step's number, its stock, and the efforts before and after it, to its payoff
Attempt = Callable[[int, Array, Array, Array], Array]
Reach = Callable[[int, Array], tuple[Array, Array]]  # the least and most effort after a step


def _least_inside(
    probe: Probe, domain: Domain, catch_at: Callable[[Array], Array], low: Array, high: Array
) -> Array:
    """By the secant method, from no effort and a typical one."""
    wanted = _INSIDE * domain.catch[0]
    last, last_catch, effort = 0 * low, 0 * low, probe.briefing.effort_msy / 10 + 0 * low
    for _ in range(_ROUNDS if wanted else 0):
        catch = catch_at(effort)
        rising = (catch - last_catch) * (effort - last) > 0
        slope = np.divide(
            catch - last_catch, effort - last, out=np.full_like(low, np.inf), where=rising
        )
        last, last_catch, effort = (
            effort,
            catch,
            (effort + (wanted - catch) / slope).clip(low, high),
        )
    return np.maximum(effort * bool(wanted), _INSIDE * domain.effort[0]).clip(low, high)


def best_path(
    probe: Probe, domain: Domain, attempt: Attempt, reach: Reach, stock: Array, effort: Array
) -> Array:
    """(steps, replicates), from this start. `attempt` runs on `probe`, which has `WIDTH` copies of
    the replicates, one after another."""
    n, every = len(effort), np.arange(len(effort))
    stock, effort, inside = np.tile(stock, WIDTH), np.tile(effort, WIDTH), np.zeros(WIDTH * n)
    parents, efforts = [], []
    for step in range(probe.steps):

        def catch_at(after: Array, step: int = step, now: tuple = (stock, effort)) -> Array:
            attempt(step, now[0], now[1], after)
            return probe.catch_rate.copy()

        low, high = reach(step, effort)
        choices, stocks, counts = [_least_inside(probe, domain, catch_at, low, high), low], [], []
        for after in choices:
            counts.append(inside + attempt(step, stock, effort, after) / probe.briefing.step)
            stocks.append(probe.stock)
        stock, inside = np.hstack(stocks), np.rint(np.hstack(counts))
        sizes = np.hstack([probe.model.size(one) for one in stocks]).reshape(-1, n)
        order = np.lexsort((-sizes, -inside.reshape(-1, n)), axis=0)
        repeated = np.diff(inside.reshape(-1, n)[order, every], axis=0, prepend=np.inf) == 0
        kept = order[np.argsort(repeated, axis=0, kind="stable")[:WIDTH], every]
        # The first path never rests: where effort is slow to climb back, that may be the best.
        kept = (np.vstack([0 * every, kept[:-1]]) * n + every).ravel()
        stock, inside, effort = stock[:, kept], inside[kept], np.hstack(choices)[kept]
        parents.append(kept % (WIDTH * n))
        efforts.append(effort)
    probe.stock = stock
    scores = inside * probe.briefing.step + probe.objective.closing_value(probe)
    place, path = scores.reshape(-1, n).argmax(axis=0) * n + every, []
    for parent, effort in zip(parents[::-1], efforts[::-1], strict=True):
        path.append(effort[place])
        place = parent[place]
    return np.array(path[::-1])
