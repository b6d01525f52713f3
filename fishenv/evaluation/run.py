"""One policy, on every replicate of one scenario."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from fishenv._arrays import Array, Keys, total
from fishenv._userfiles import describe_failure
from fishenv.errors import FishenvError
from fishenv.models.fishermen import FishermenStock
from fishenv.policies.base import Policy, next_action, start
from fishenv.simulation.simulator import Simulator


@dataclass(frozen=True)
class Run:
    """The truth, as (years, replicates). With steps longer than a year, a row is a step."""

    years: Array  # the time at the end of each row
    stock: Array  # at that time
    catch: Array  # per year
    effort: Array  # the mean
    stock_ratio: Array  # over the MSY level; with several species, the weakest's
    start_stock: Array
    start_ratio: Array
    score: Array
    relative_score: Array  # over a measure of each replicate's own stock
    parts: dict[tuple[str, str, str], Array] = field(default_factory=dict)  # as `Simulator.parts`
    f_ratio: Array | None = None  # fishing mortality over its MSY level, if there is one fleet
    profit: Array | None = None  # each replicate's mean a year, if there are prices
    viable: Array | None = None  # each replicate's share of time inside the bounds, if any


def _pressure(simulator: Simulator) -> Array:
    """The step's fishing mortality over that at MSY, as the true model stands now."""
    return simulator.exposure() / simulator.model.reference_points.effort_msy


def run(simulator: Simulator, policy: Policy, keys: Keys) -> Run:
    simulator.reset(keys)
    n, step = simulator.n, simulator.briefing.step
    per_row = max(round(1 / step), 1)
    stock, ratio, catch, effort, pressure = np.zeros((5, simulator.steps // per_row, n))
    parts: dict[tuple[str, str, str], Array] = defaultdict(lambda: np.zeros_like(stock))
    (score, earned), weights = np.zeros((2, n)), simulator.objective.weights()
    single, goal = not simulator.briefing.fleets, simulator.scenario.objective.kind
    for index, weight in enumerate(weights):
        try:
            if index == 0:
                start(policy, simulator)
            action = next_action(policy, simulator)
        except (Exception, SystemExit) as error:
            raise FishenvError(f"At time {simulator.time:g}: {describe_failure(error)}") from error
        payoff = simulator.step(action)
        score += weight * payoff
        earned += payoff
        row = index // per_row
        caught, spent = simulator.totals()
        catch[row] += caught / (step * per_row)
        effort[row] += spent / per_row
        if single:
            pressure[row] += _pressure(simulator) / per_row
        for key, values in simulator.parts().items():  # a stock is read, and the rest are means
            parts[key][row] = (
                values if key[2] == "stock_ratio" else parts[key][row] + values / per_row
            )
        if (index + 1) % per_row == 0:
            stock[row] = simulator.model.size(simulator.stock)
            ratio[row] = simulator.model.status(simulator.stock, simulator.start_model)
    score += weights[-1] * simulator.objective.closing_value(simulator)
    model, yearly = simulator.start_model, earned / simulator.briefing.years
    profit = yearly if goal == "profit" else None
    if profit is None and isinstance(model, FishermenStock):
        profit = total(model.values["price"] * catch - model.values["cost"] * effort) / len(catch)
    return Run(
        years=max(step, 1.0) * np.arange(1, len(stock) + 1),
        stock=stock,
        catch=catch,
        effort=effort,
        start_stock=model.size(simulator.start_stock),
        stock_ratio=ratio,
        start_ratio=model.status(simulator.start_stock, model),
        score=score,
        relative_score=score / simulator.objective.own_scale(model),
        parts=dict(parts),
        f_ratio=pressure if single else None,
        profit=profit,
        viable=yearly if goal == "viability" else None,
    )
