"""The steady states that a manager aims at, for any batch of models."""

import numpy as np

from fishenv._arrays import Array
from fishenv.models.base import Model
from fishenv.models.golden_rule import Economics
from fishenv.models.search import last_true
from fishenv.scenarios.tables import Profit, Yield
from fishenv.simulation.briefing import Briefing

_LEAST_EFFORT = 0.02  # of the MSY effort, for a stock that does not pay to fish
# Of the target stock. Discounting alone would have a slow stock fished out.
_LEAST_GOLDEN_STOCK = 0.7
_ROUNDS = 14


def steady_states(model: Model, briefing: Briefing) -> dict[str, Array]:
    """The reference points; the objective's `target_stock`, `target_effort` and `target_catch`; and
    the `golden_stock` and `golden_effort` that are best once the future is discounted.

    Only a yield or a profit objective's move with the parameters.
    """
    points, goal = model.reference_points, briefing.objective
    stock, effort, catch = (np.full(model.n, value) for value in vars(briefing.target).values())
    golden_stock, golden_effort = stock, effort
    if isinstance(goal, Yield | Profit):
        price, cost = (goal.price, np.sum(goal.cost)) if isinstance(goal, Profit) else (1.0, 0.0)
        effort = model.best_effort(price, cost) if cost else points.effort_msy
        effort = np.maximum(effort, _LEAST_EFFORT * points.effort_msy)
        stock, catch = model.size(model.equilibrium(effort)), model.sustained_catch(effort)
        golden_stock, golden_effort, economics = (
            stock,
            effort,
            Economics(price, cost, goal.discount),
        )

        def pays(trial: Array) -> np.ndarray:
            lasts = model.size(model.equilibrium(trial)) > _LEAST_GOLDEN_STOCK * stock
            return lasts & (economics.worth(model, np.where(lasts, trial, effort)).gain > 0)

        if goal.discount < 1:
            golden_effort = last_true(pays, effort, 3 * effort, _ROUNDS)
            golden_stock = model.size(model.equilibrium(golden_effort))
    target = {"target_stock": stock, "target_effort": effort, "target_catch": catch}
    return vars(points) | target | {"golden_stock": golden_stock, "golden_effort": golden_effort}
