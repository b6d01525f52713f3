"""One policy, on every replicate of one scenario."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from fishenv._arrays import Array, Keys
from fishenv._userfiles import describe_failure
from fishenv.errors import FishenvError
from fishenv.evaluation.coverage import holds_truth
from fishenv.evaluation.yearly import YearlyFigures
from fishenv.policies.base import Policy, next_action, start
from fishenv.simd.arrays import add_scaled
from fishenv.simulation.simulator import Simulator


@dataclass(frozen=True)
class Run:
    """The truth, with an entry a replicate.

    catches: for a stock with a history to set them against, each year's sum over the replicates.
    paths: if they were kept, the stock, stock_ratio, catch, effort and f_ratio, as (years,
        replicates). The first two also have a row for the start.
    parts: with several fleets, the same for each of `Simulator.parts`.
    """

    yearly: YearlyFigures
    score: Array
    relative_score: Array  # over a measure of each replicate's own stock
    final_stock: Array
    catches: list[float] = field(default_factory=list)
    paths: dict[str, Array] = field(default_factory=dict)
    parts: dict[tuple[str, str, str], Array] = field(default_factory=dict)
    profit: Array | None = None  # the mean a year, if there are prices
    covered: Array | None = None  # the share of decisions with the truth in the policy's bounds
    viable: Array | None = None  # the share of time inside the bounds, if there are any


def _payoffs(simulator: Simulator, policy: Policy) -> Iterator[tuple[Array, np.ndarray | None]]:
    """Each step's, and whether the policy's bounds held the truth as it began."""
    for index in range(simulator.steps):
        try:
            if index == 0:
                start(policy, simulator)
            action = next_action(policy, simulator)
            held = holds_truth(policy, simulator)
        except (Exception, SystemExit) as error:
            raise FishenvError(f"At time {simulator.time:g}: {describe_failure(error)}") from error
        yield simulator.step(action), held


def _fishing(simulator: Simulator) -> dict[str, Array]:
    """The step's catch a year, its effort and, with one fleet, its fishing mortality over that at
    MSY as the true model stands now."""
    (catch, effort), step = simulator.totals(), simulator.briefing.step
    found = {"catch": catch if step == 1 else catch / step, "effort": effort}
    if not simulator.briefing.fleets:
        effort_msy = simulator.model.distinct.reference_points.effort_msy
        found["f_ratio"] = simulator.exposure() / effort_msy
    return found


def run(simulator: Simulator, policy: Policy, keys: Keys, keep_paths: bool = False) -> Run:
    simulator.reset(keys)
    briefing, model, goal = simulator.briefing, simulator.start_model, simulator.scenario.objective
    steps = max(round(1 / briefing.step), 1)  # in a year
    years = max(briefing.step, 1.0) * np.arange(1, simulator.steps // steps + 1)
    ratio = model.status(simulator.stock, model)
    yearly = YearlyFigures(years, ratio, briefing.risk, briefing.effort_msy)
    paths = defaultdict(list, stock=[model.size(simulator.stock)], stock_ratio=[ratio])
    parts: dict[tuple[str, str, str], Array] = defaultdict(
        lambda: np.zeros((len(years), len(keys)))
    )
    (score, earned), weights = np.zeros((2, len(keys))), simulator.objective.weights()
    means, catches = dict[str, Array](), []
    covered, bounded = np.zeros(len(keys)), 0
    for index, (payoff, held) in enumerate(_payoffs(simulator, policy)):
        if held is not None:
            covered, bounded = covered + held, bounded + 1
        add_scaled(score, weights[index], payoff)
        if goal.kind in ("profit", "viability"):
            earned += payoff
        (year, place), now = divmod(index, steps), _fishing(simulator)
        if steps > 1:
            now = {k: values / steps + (means[k] if place else 0.0) for k, values in now.items()}
        means = now
        for key, values in simulator.parts().items():  # a stock is read, and the rest are means
            read = key[2] == "stock_ratio"
            parts[key][year] = values if read else parts[key][year] + values / steps
        if place == steps - 1:
            ratio = simulator.model.status(simulator.stock, model)
            yearly.add(ratio, means["catch"], means["effort"], means.get("f_ratio"))
            if len(briefing.history.years):
                catches.append(float(means["catch"].sum()))
            if keep_paths:
                stocks = {"stock": simulator.model.size(simulator.stock), "stock_ratio": ratio}
                for name, values in (stocks | means).items():
                    paths[name].append(values.copy())
    score += weights[-1] * simulator.objective.closing_value(simulator)
    profit = earned / briefing.years if goal.kind == "profit" else None
    if profit is None and (prices := model.fleet_prices):
        profit = prices[0] * yearly.mean("catch") - prices[1] * yearly.mean("effort")
    return Run(
        yearly=yearly,
        score=score,
        relative_score=score / simulator.objective.own_scale(model.distinct),
        final_stock=simulator.model.size(simulator.stock),
        catches=catches,
        paths={name: np.array(rows) for name, rows in paths.items()} if keep_paths else {},
        parts=dict(parts),
        profit=profit,
        covered=covered / bounded if bounded else None,
        viable=earned / briefing.years if goal.kind == "viability" else None,
    )
