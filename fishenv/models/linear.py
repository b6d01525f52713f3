"""A model near one of its equilibria."""

from dataclasses import dataclass

import numpy as np

from fishenv._arrays import Array
from fishenv.models.base import Model


@dataclass(frozen=True)
class Linearisation:
    """dz/dt = dynamics @ z + control * u, with the catch rate's deviation y = catch @ z.

    z is the deviation of (each class, effort) from `point`, and u that of the manager's effort rate
    from `holding_rate`, the rate that cancels the fleet's own.
    """

    point: Array
    holding_rate: float
    dynamics: Array
    control: Array
    catch: Array

    def cost_matrix(self, effort_weight: float, catch_weight: float) -> Array:
        """Q such that z'Qz = effort_weight e^2 + catch_weight y^2."""
        on_effort = np.outer(self.control, self.control)
        return effort_weight * on_effort + catch_weight * np.outer(self.catch, self.catch)

    def catch_per_fish(self) -> Array:
        """The catch that one more fish in each class brings in all later years, at this effort."""
        return np.linalg.lstsq(self.dynamics[:-1, :-1].T, -self.catch[:-1])[0]


def linearise(model: Model, effort: float) -> Linearisation:
    """Central differences around the equilibrium of a single `model` at `effort`."""
    point = np.append(model.equilibrium(np.array([effort]))[:, 0], effort)

    def rates(z: Array) -> Array:
        stock, efforts = np.ascontiguousarray(z[:-1]), z[-1]
        catch = efforts * model.cpue(stock)
        return np.vstack(
            [model.derivative(stock, efforts), model.fleet_rate(catch, efforts), catch]
        )

    nudge = 1e-6 * np.where(point > 0, point, 1.0)
    column = point[:, None]
    slopes = (rates(column + np.diag(nudge)) - rates(column - np.diag(nudge))) / (2 * nudge)
    control = np.eye(len(point))[-1]
    return Linearisation(point, -float(rates(column)[-2, 0]), slopes[:-1], control, slopes[-1])
