"""A model near one of its equilibria."""

from dataclasses import dataclass

import numpy as np

from fishenv._arrays import Array
from fishenv.models.base import Model

_SQUARINGS = 22


def exponential(matrices: Array) -> Array:
    """Of each matrix. SciPy's takes longer to import than a comparison does to run."""
    small = matrices / 2**_SQUARINGS
    excess = small + small @ small / 2
    for _ in range(_SQUARINGS):
        excess = 2 * excess + excess @ excess
    return excess + np.eye(matrices.shape[1])


@dataclass(frozen=True)
class Linearisation:
    """dz/dt = dynamics @ z + control * u, with the catch rate's deviation y = catch @ z.

    z is the deviation of (each class, effort) from `point`, and u that of the manager's effort rate
    from `holding_rate`, the rate that cancels the fleet's own. In a discrete model u is added to
    the effort first, and dynamics @ z is then the change over the year.
    """

    point: Array
    holding_rate: float
    dynamics: Array
    control: Array
    catch: Array
    discrete: bool

    def cost_matrix(self, effort_weight: float, catch_weight: float) -> Array:
        """Q such that z'Qz = effort_weight e^2 + catch_weight y^2."""
        on_effort = np.outer(self.control, self.control)
        return effort_weight * on_effort + catch_weight * np.outer(self.catch, self.catch)

    def held(self, q: Array, r: float, step: float) -> tuple[Array, Array]:
        """The map of (z, u) over a step with u held, and the step's cost as a form in them."""
        from scipy.linalg import expm

        n = len(q) + 1
        flow, cost = np.zeros((n, n)), np.zeros((n, n))
        cost[-1, -1] = r
        if self.discrete:
            changed = np.column_stack([np.eye(n - 1), self.control])
            return changed + self.dynamics @ changed, cost + changed.T @ q @ changed
        flow[:-1, :-1], flow[:-1, -1], cost[:-1, :-1] = self.dynamics, self.control, q
        # Van Loan's formula runs the system backwards, which overflows if it is stiff. So apply it
        # to a sliver of the step, and double that up.
        doublings = int(np.log2(1 + step * abs(np.linalg.eigvals(flow)).max())) + 1
        both = expm(np.block([[-flow.T, cost], [np.zeros((n, n)), flow]]) * step / 2**doublings)
        move = both[n:, n:]
        summed = move.T @ both[:n, n:]
        for _ in range(doublings):
            move, summed = move @ move, summed + move.T @ summed @ move
        return move[:-1], (summed + summed.T) / 2

    def cost_to_go(self, q: Array, r: float, step: float | None = None) -> Array:
        """P such that z'Pz is the least cost for ever after, with u held for `step` if given."""
        from scipy.linalg import solve_continuous_are, solve_discrete_are

        if step is None and not self.discrete:
            return solve_continuous_are(self.dynamics, self.control[:, None], q, [[r]])
        move, cost = self.held(q, r, step or 1.0)
        return solve_discrete_are(
            move[:, :-1], move[:, -1:], cost[:-1, :-1], cost[-1:, -1:], s=cost[:-1, -1:]
        )


def slopes_at(model: Model, effort: Array) -> tuple[Array, Array]:
    """The equilibrium at `effort`, as (classes + 1, replicates) with the effort last. Then the
    slopes there, by central differences, as (rates, classes + 1, replicates). The rates are each
    class's, the fleet's own, and the catch."""
    point = np.vstack([model.equilibrium(effort), effort])
    size, n = point.shape
    nudges = 1e-6 * np.where(point > 0, point, 1.0)
    batch = model.take(np.tile(np.arange(n), size)) if model.n > 1 else model

    def rates(sign: int) -> Array:
        moved = (point[:, None] + sign * np.eye(size)[:, :, None] * nudges).reshape(size, -1)
        stock, efforts = np.ascontiguousarray(moved[:-1]), moved[-1]
        caught = efforts * batch.cpue(stock, efforts)
        rows = [batch.derivative(stock, efforts), batch.fleet_rate(caught, efforts), caught]
        return np.vstack(rows).reshape(-1, size, n)

    return point, (rates(1) - rates(-1)) / (2 * nudges)


def linearise(model: Model, effort: float) -> Linearisation:
    """Around the equilibrium of a single `model` at `effort`."""
    efforts = np.array([effort])
    point, slopes = (values[..., 0] for values in slopes_at(model, efforts))
    holding = -model.fleet_rate(model.sustained_catch(efforts), efforts).item()
    control = np.eye(len(point))[-1]
    return Linearisation(point, holding, slopes[:-1], control, slopes[-1], model.discrete)
