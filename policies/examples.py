"""Policies to copy and change. Run one with

    fishenv compare halibut --policy policies/examples.py:cautious

Every value in `obs` but `time` is an array with one row a replicate, in the scenario's own units.
These return an effort rate, which is clipped to the scenario's limit.
"""

import numpy as np

from fishenv import Briefing, Observation


def cautious(obs: Observation, quota: float = 0.55, gain: float = 0.3) -> np.ndarray:
    """A function has no memory. Set its options as examples.py:cautious:quota=0.5.

    This one chases a catch that suits halibut, and shows why that is less cautious than it sounds:
    when the stock falls, it fishes harder.
    """
    return gain * (quota - obs.catch)


class SmoothedCpue:
    """A class can remember, and its briefing lets it work on any stock.

    This one sets effort in proportion to a running mean of CPUE.
    """

    def __init__(self, memory: float = 0.5) -> None:
        self.memory = memory

    def reset(self, briefing: Briefing, n: int) -> None:
        self.briefing = briefing
        self.index = np.ones(n)  # CPUE over its value at the target

    def act(self, obs: Observation) -> np.ndarray:
        target = self.briefing.target
        latest = obs.cpue / (target.catch / target.effort)
        self.index = self.memory * self.index + (1 - self.memory) * latest
        return (target.effort * self.index - obs.licensed_effort) / self.briefing.step
