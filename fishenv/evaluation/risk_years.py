"""The years in which a policy answers for the risk to the stock."""

from functools import cached_property

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.evaluation.run import run
from fishenv.evaluation.yearly import stated_years
from fishenv.scenarios import Scenario
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.fleets import simulator_for
from fishenv.simulation.objectives import Objective
from fishenv.simulation.random import branch, replicate_keys, source_id

_MOST_REPLICATES, _MOST_STEPS = 1000, 200_000  # the second is of all replicates together


class Closure:
    """Stops fishing as fast as the scenario allows."""

    def reset(self, briefing: Briefing, n: int) -> None:
        self._least = briefing.action_range[0]

    def act(self, obs: Observation) -> float:
        return self._least


class RiskYears:
    """Those that count toward risk 3. They follow from the scenario alone, and not from a run's
    seed or size, so a verdict does not flip with them.
    """

    def __init__(self, scenario: Scenario, briefed: tuple[Briefing, Objective]) -> None:
        self._scenario, self._briefed, self._risk = scenario, briefed, scenario.risk

    @cached_property
    def closed(self) -> Array | None:
        """Each year's share of replicates under the limit in a closed fishery, or None if the
        scenario cannot be run."""
        scenario, briefed = self._scenario, self._briefed
        n = min(max(_MOST_STEPS // scenario.management.steps, 20), _MOST_REPLICATES)
        n = 1 if scenario.has_one_future() else n
        keys = branch(replicate_keys(0, np.arange(n)), source_id("closure"))
        try:
            under = run(simulator_for(scenario, n, briefed), Closure(), keys).yearly.under
        except FishenvError:  # every policy's own run will report it
            return None
        return np.divide(under, n)

    def counted(self, years: Array) -> np.ndarray:
        """By default a year is skipped if the start or an event has used up over half of the room
        between a closed fishery's lasting risk and the accepted one. With no room, none is."""
        risk = self._risk
        if (
            risk.from_year is not None
            or (closed := self.closed) is None
            or closed[-1] > risk.accepted
        ):
            return stated_years(years, risk)
        return closed <= (closed[-1] + risk.accepted) / 2

    def least(self, years: Array) -> float | None:
        """A closed fishery's own risk 3."""
        return None if self.closed is None else float(self.closed[self.counted(years)].max())
