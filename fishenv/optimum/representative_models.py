"""A few models that stand in for all that a scenario can draw.

Measured in its own units, a stock's problem depends on a handful of ratios. Two stocks with close
ratios have nearly the same value function, and acting on the other's costs only at second order.
"""

from dataclasses import dataclass

import numpy as np

from fishenv._arrays import Array, total
from fishenv.models.base import Model
from fishenv.scenarios import Scenario, tables
from fishenv.scenarios.values import is_drawn
from fishenv.simulation.draws import draw_model
from fishenv.simulation.random import branch, replicate_keys, source_id

_SAMPLE = 1000
_ROUNDS = 15


def _is_harvest(scenario: Scenario) -> bool:
    return isinstance(scenario.objective, tables.Yield | tables.Profit)


def own_units(scenario: Scenario, model: Model) -> tuple[Array, Array, Array]:
    """Each replicate's unit of stock, of effort and of score."""
    ones = np.ones(model.n)
    if _is_harvest(scenario):
        # Score goes as stock, so that a fish left in the sea is worth the same in both models.
        points = model.reference_points
        return points.stock_msy, points.effort_msy, points.stock_msy
    # Targets and bounds are on effort and catch, which must then mean the same in both.
    return 1 / model.cpue(ones[None], ones), ones, ones


def _ratios(scenario: Scenario, model: Model) -> Array:
    """(ratios, replicates), as logs, weighted by how much each one matters."""
    points, goal = model.reference_points, scenario.objective
    ratios: list[Array] = [
        points.msy / points.stock_msy,
        (points.stock_msy / points.virgin_stock) ** 4,
    ]
    if not _is_harvest(scenario):
        ratios += [points.effort_msy**2, points.msy**2]
    elif not isinstance(goal, tables.Yield) or goal.change_cost:
        ratios += [points.effort_msy**0.5, points.msy / points.effort_msy]
    else:
        ratios += [points.effort_msy**0.5]
    pushes = [model.fleet_rate(share * points.msy, points.effort_msy) for share in (0.0, 1.0)]
    return np.vstack([np.log(ratios), np.arcsinh(pushes / points.effort_msy)])


def _nearest(ratios: Array, centres: Array) -> np.ndarray:
    return total((ratios[:, None, :] - centres[:, :, None]) ** 2).argmin(axis=0)


@dataclass(frozen=True)
class RepresentativeModels:
    """They come from the scenario alone, so a replicate's does not depend on its batch."""

    scenario: Scenario
    models: Model

    @classmethod
    def of(cls, scenario: Scenario, most: int) -> "RepresentativeModels":
        if not any(map(is_drawn, scenario.model_values().values())):
            return cls(scenario, scenario.median_model())
        keys = branch(replicate_keys(0, np.arange(_SAMPLE)), source_id("stand-ins"))
        sample = draw_model(scenario, keys)
        ratios = _ratios(scenario, sample)
        # k-means from the first draws. SciPy's takes longer to import than this does to run.
        centres = ratios[:, :most]
        for _ in range(_ROUNDS):
            groups = _nearest(ratios, centres)
            centres = np.array([ratios[:, groups == g].mean(axis=1) for g in np.unique(groups)]).T
        return cls(scenario, sample.take(np.unique(_nearest(centres, ratios))))

    def match(self, model: Model) -> np.ndarray:
        """The position of each replicate's representative."""
        if self.models.n == 1:
            return np.zeros(model.n, int)
        return _nearest(_ratios(self.scenario, model), _ratios(self.scenario, self.models))
