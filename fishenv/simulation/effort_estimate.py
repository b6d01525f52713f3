"""What a manager can know of an effort that the fleet also moves by itself.

Such a fleet follows its true catch, so its exact effort would give the stock away. The manager has
the latest reported effort, carried forward by later decisions and by the assumed model's fleet.
"""

from collections import deque

import numpy as np

from fishenv._arrays import Array
from fishenv.simulation.briefing import Briefing


class EffortEstimate:
    def __init__(self, briefing: Briefing, start: Array) -> None:
        self._briefing, self._lag = briefing, round(briefing.lag / briefing.step)
        self._reported = self.effort = start.copy()
        self._decisions: deque[Array] = deque()  # those that no report covers yet

    def _carried(self, effort: Array, action: Array, cpue: Array) -> Array:
        briefing = self._briefing
        moved = effort if briefing.control.ramps else action
        drift = briefing.model.fleet_rate(cpue * moved, moved)
        return briefing.control.effort_after(action, effort, drift).clip(0, briefing.max_effort)

    def update(self, action: Array, report: Array) -> None:
        """After a step, with its decision and the report that has just come."""
        _, effort, cpue, missing = report
        self._decisions.append(action.copy())
        if len(self._decisions) > self._lag:
            guess = self._carried(self._reported, self._decisions.popleft(), cpue)
            self._reported = np.where(missing, guess, np.minimum(effort, self._briefing.max_effort))
        self.effort = self._reported
        for decision in self._decisions:
            self.effort = self._carried(self.effort, decision, cpue)
