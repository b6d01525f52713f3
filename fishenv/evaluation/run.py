"""One policy, on every replicate of one scenario."""

from collections import defaultdict
from dataclasses import dataclass, field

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
    stock_ratio: Array  # over the MSY level; with several species, the weakest's
    start_stock: Array
    start_ratio: Array
    score: Array
    parts: dict[tuple[str, str, str], Array] = field(default_factory=dict)  # as `Simulator.parts`


def run(simulator: Simulator, policy: Policy, keys: Keys) -> Run:
    simulator.reset(keys)
    n, step = simulator.n, simulator.briefing.step
    per_row = max(round(1 / step), 1)
    stock, ratio, catch, effort = np.zeros((4, simulator.steps // per_row, n))
    parts: dict[tuple[str, str, str], Array] = defaultdict(lambda: np.zeros_like(stock))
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
        caught, spent = simulator.totals()
        catch[row] += caught / (step * per_row)
        effort[row] += spent / per_row
        for key, values in simulator.parts().items():  # a stock is read, and the rest are means
            parts[key][row] = (
                values if key[2] == "stock_ratio" else parts[key][row] + values / per_row
            )
        if (index + 1) % per_row == 0:
            stock[row] = simulator.model.size(simulator.stock)
            ratio[row] = simulator.model.status(simulator.stock, simulator.start_model)
    score += weights[-1] * simulator.objective.closing_value(simulator)
    model = simulator.start_model
    return Run(
        years=max(step, 1.0) * np.arange(1, len(stock) + 1),
        stock=stock,
        catch=catch,
        effort=effort,
        start_stock=model.size(simulator.start_stock),
        stock_ratio=ratio,
        start_ratio=model.status(simulator.start_stock, model),
        score=score,
        parts=dict(parts),
    )
