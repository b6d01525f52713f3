"""The estimator interface."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from fishenv._arrays import Array
from fishenv.simulation.briefing import Briefing, Observation


@dataclass(frozen=True)
class Estimate:
    """The stock now, in the assumed model's classes, with one row a replicate."""

    stock: Array


@runtime_checkable
class Estimator(Protocol):
    def reset(self, briefing: Briefing, n: int) -> None: ...

    def update(self, obs: Observation) -> Estimate:
        """Called once before each decision, from time 0 on."""


class TrueState:
    """The true stock, which no real manager has: it shows what estimation costs."""

    information = "state"

    def reset(self, briefing: Briefing, n: int) -> None:
        """It has no memory."""

    def update(self, obs: Observation) -> Estimate:
        assert obs.stock is not None
        return Estimate(obs.stock)
