"""The unit of work: one policy on a range of one scenario's replicates."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fishenv.errors import FishenvError
from fishenv.evaluation import metrics
from fishenv.evaluation.run import run
from fishenv.policies import Policy
from fishenv.policies.agent import Agent
from fishenv.policies.base import Rule, information
from fishenv.policies.explanation import explain
from fishenv.policies.oracle import Oracle
from fishenv.policies.registry import family_of
from fishenv.scenarios import Scenario
from fishenv.simulation.briefing import Briefing
from fishenv.simulation.fleets import simulator_for
from fishenv.simulation.objectives import Objective
from fishenv.simulation.options import Configurable
from fishenv.simulation.random import replicate_keys

MOST_REPLICATES, MOST_RECORDS = 10_000, 1_000_000  # of a chunk; a record is a replicate's year


class ChunkResult(NamedTuple):
    """A finished chunk: a column of figures for its replicates, and whatever else JSON can hold."""

    columns: dict[str, np.ndarray]
    about: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Job:
    """One policy on one scenario. With no label, it is an oracle that only measures regret."""

    scenario: Scenario
    briefed: tuple[Briefing, Objective]
    label: str | None
    policy: Policy
    replicates: int
    seed: int

    @property
    def chunks(self) -> range:
        """Each one's first replicate. Workers have no say in it, so sums always round alike."""
        management = self.scenario.management
        size = max(int(MOST_RECORDS * max(management.step, 1) / management.years), 1)
        return range(0, self.replicates, min(size, MOST_REPLICATES))

    def size(self, first: int) -> int:
        return min(self.chunks.step, self.replicates - first)

    def cost(self, first: int) -> int:
        """A rough measure of the time that a chunk takes."""
        return self.size(first) * self.scenario.management.steps

    def work(self, first: int) -> ChunkResult | str:
        """The chunk that starts at `first`, or how the policy failed in it."""
        policy, risk = self.policy, self.scenario.risk
        keys = replicate_keys(self.seed, first + np.arange(self.size(first)))
        briefing, objective = self.briefed
        terms = policy.terms(briefing) if isinstance(policy, Oracle) else briefing
        simulator = simulator_for(self.scenario, len(keys), (terms, objective))
        try:
            result = run(simulator, policy, keys, keep_paths=first == 0)
        except FishenvError as error:
            simulator.reset(keys)  # an impossible draw is the scenario's fault, and raises again
            return f"Counting from replicate {first:,}: {error}" if first else str(error)
        counts = dict(policy.replicate_notes) if isinstance(policy, Rule) else {}
        about: dict[str, Any] = {"tally": metrics.tally(result, risk) | {"notes": counts}}
        if first == 0:
            about |= {
                "family": family_of(policy),
                "information": information(policy),
                "options": policy.settings() if isinstance(policy, Configurable | Agent) else {},
                "notes": list(policy.notes) if isinstance(policy, Rule) else [],
                "explanation": explain(policy)[:2],
                "level": getattr(getattr(policy, "estimate", None), "level", None),
                "years": result.yearly.years.tolist(),
                "trajectories": metrics.trajectories(result),
            }
        return ChunkResult(metrics.per_replicate(result), about)
