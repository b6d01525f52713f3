"""One policy, on every replicate of one scenario."""

from dataclasses import dataclass

import numpy as np

from fishenv._arrays import Array, Keys
from fishenv._userfiles import describe_failure
from fishenv.errors import FishenvError
from fishenv.policies.base import Policy, next_action, start
from fishenv.simulation.simulator import Simulator


@dataclass(frozen=True)
class Run:
    """The truth, as (years, replicates). With steps longer than a year, a row is a step."""

    years: Array  # the time at the end of each row
    stock: Array  # at that time
    catch: Array  # per year
    effort: Array  # the mean
    start_stock: Array
    stock_msy: Array
    score: Array

    @property
    def stock_ratio(self) -> Array:
        return self.stock / self.stock_msy


def run(simulator: Simulator, policy: Policy, keys: Keys) -> Run:
    simulator.reset(keys)
    n, step = simulator.n, simulator.briefing.step
    per_row = max(round(1 / step), 1)
    stock, catch, effort = np.zeros((3, simulator.steps // per_row, n))
    score, weights = np.zeros(n), simulator.objective.weights()
    for index, weight in enumerate(weights):
        try:
            if index == 0:
                start(policy, simulator)
            action = next_action(policy, simulator)
        except (Exception, SystemExit) as error:
            raise FishenvError(f"At time {simulator.time:g}: {describe_failure(error)}") from error
        score += weight * simulator.step(action)
        row = index // per_row
        stock[row] = simulator.model.size(simulator.stock)
        catch[row] += simulator.fishing.catch / (step * per_row)
        effort[row] += simulator.fishing.mean_effort / per_row
    score += weights[-1] * simulator.objective.closing_value(simulator)
    model = simulator.start_model
    return Run(
        years=max(step, 1.0) * np.arange(1, len(stock) + 1),
        stock=stock,
        catch=catch,
        effort=effort,
        start_stock=model.size(simulator.start_stock),
        stock_msy=model.reference_points.stock_msy,
        score=score,
    )
