"""The optimum that every other policy is measured against."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.optimum import foresight
from fishenv.optimum.decider import Decider
from fishenv.optimum.invasion import InvasionValues, has_table
from fishenv.optimum.programming import ValueFunction
from fishenv.scenarios import Scenario
from fishenv.scenarios.tables import Table
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.options import Configurable
from fishenv.simulation.simulator import Simulator


class Options(Table):
    resolution: Annotated[float, Field(ge=0.5, le=4)] = 1.0


def _is_small(scenario: Scenario) -> bool:
    return scenario.median_model().is_biomass or has_table(scenario)


def is_quick(scenario: Scenario) -> bool:
    """Whether the oracle costs about as much as a comparison of the rules, or less."""
    return _is_small(scenario) or scenario.has_one_future() or foresight.has_adjoint(scenario)


class Oracle(Configurable):
    """The best that full information allows; for a model with classes, a search with foresight."""

    name = "oracle"
    options_type = Options
    information = "state"
    _simulator: Simulator | None = None
    _values: ValueFunction | None = None

    @staticmethod
    def terms(briefing: Briefing) -> Briefing:
        """Those that it is scored on. Several fleets answer their quotas in ways of their own, so
        it manages them by effort, which no quotas could better. Limits on change are not its
        own."""
        if {briefing.max_increase, briefing.max_decrease} != {None}:
            return replace(briefing, max_increase=None, max_decrease=None)
        return briefing.by_effort() if briefing.fleets and briefing.control.sets_catch else briefing

    def attach(self, simulator: Simulator) -> None:
        """Hand over the truth."""
        self._simulator = simulator
        self.information = "state" if _is_small(simulator.scenario) else "future"

    def reset(self, briefing: Briefing, n: int) -> None:
        simulator = self._simulator
        if simulator is None or simulator.briefing.key != briefing.key:
            raise FishenvError("The oracle cannot run inside another policy: it needs the truth.")
        self.configure(briefing.policy_options)
        if self.information == "future":
            self._plan = foresight.best_actions(simulator, self.options.resolution)
            return
        if self._values is None or self._values.scenario is not simulator.scenario:
            kind = InvasionValues if briefing.fleets else ValueFunction
            self._values = kind(simulator, self.options.resolution)
        self._decider = Decider(self._values, simulator)

    def act(self, obs: Observation) -> Array:
        simulator = self._simulator
        assert simulator is not None
        future = self.information == "future"
        action = self._plan[simulator.steps_done] if future else self._decider.decide()
        return np.moveaxis(action, -1, 0)
