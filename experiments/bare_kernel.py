"""`hockey-stick` on `halibut` as one fused kernel: the machine's limit for that comparison.

It has the simulator's noise and integrator, and the rule's estimator. It has no other model, rule
or kind of noise, no metric but the score, and no files.
"""

import math

import numba
import numpy as np

import fishenv
from fishenv.models import logistic_kernel
from fishenv.models.base import CATCH, EFFORT, MEAN_EFFORT, POWER, RATE
from fishenv.simulation.noise import log_factors
from fishenv.simulation.random import fill_lognormals, replicate_keys, source_id
from fishenv.simulation.simulator import brief

BLOCK = 128  # replicates, which stay in the fastest cache for all their years


@numba.njit(error_model="numpy")
def _scores(keys, packed, sources, rule, years):  # type: ignore[no-untyped-def]
    start, start_effort, target_effort, limit, trigger, reach, top, discount = rule
    scores, factors = np.zeros(len(keys)), np.empty((2, 1, BLOCK))
    stock, guess = np.empty((1, BLOCK)), np.empty((1, BLOCK))
    true, seen = np.ones((8, BLOCK)), np.ones((8, BLOCK))
    for first in range(0, len(keys), BLOCK):
        own, score = keys[first : first + BLOCK], scores[first : first + BLOCK]
        stock[:], guess[:], true[EFFORT], true[POWER] = start, start, start_effort, 1.0
        for year in range(years):
            for i in range(BLOCK):
                share = min(max((guess[0, i] - limit) / (trigger - limit), 0.0), 1.0)
                rate = min(max(share * target_effort - true[EFFORT, i], -reach), reach)
                true[RATE, i], seen[RATE, i], seen[EFFORT, i] = rate, rate, true[EFFORT, i]
            for row in range(2):
                name, mean, sd = sources[row]
                fill_lognormals(
                    factors[row], guess[0], own, name, year + 1, mean, sd, 0.0, math.inf
                )
            logistic_kernel.advance(stock, true, packed, 1.0, top)
            logistic_kernel.advance(guess, seen, packed, 1.0, top)
            weight = discount**year
            for i in range(BLOCK):
                stock[0, i] *= factors[0, 0, i]
                score[i] += weight * true[CATCH, i]
                ratio = true[CATCH, i] * factors[1, 0, i] / seen[CATCH, i]
                guess[0, i] *= (1 + ratio) / 2 if true[MEAN_EFFORT, i] > 0 else 1.0
    return scores


def run(replicates: int) -> float:
    """The mean score, with no closing value."""
    scenario = fishenv.load_scenario("halibut")
    briefing, objective = brief(scenario)
    noise, target = log_factors(scenario.noise, 1.0), briefing.target
    sources = tuple((source_id(name), *noise[name][:2]) for name in ("process", "catch report"))
    rule = (
        scenario.start.stock, scenario.start.effort, target.effort, 0.3 * target.stock,
        target.stock, briefing.max_effort_rate, briefing.max_effort, objective.discount,
    )  # fmt: skip
    keys = replicate_keys(0, np.arange(BLOCK * math.ceil(replicates / BLOCK)))
    packed = briefing.model._packed  # type: ignore[attr-defined]
    scores = _scores(keys, packed, sources, rule, scenario.management.steps)
    return float(scores.mean() * objective.weights()[0])
