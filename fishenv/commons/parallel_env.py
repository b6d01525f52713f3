"""The commons as a PettingZoo parallel environment."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from pettingzoo import ParallelEnv

from fishenv.commons.fishers import Fisher, fisher_kinds
from fishenv.commons.fishery import Commons
from fishenv.envs.batch import Floats
from fishenv.errors import FishenvError
from fishenv.scenarios import ScenarioSource
from fishenv.simulation.action_checks import as_numbers
from fishenv.simulation.random import fresh_seed, replicate_keys
from fishenv.simulation.scales import MAX_OBSERVATION


class CommonsEnv(ParallelEnv):
    """Made by `commons_env`, which describes it."""

    metadata = {"name": "fishenv_commons_v0", "render_modes": []}  # noqa: RUF012
    render_mode = None

    def __init__(self, commons: Commons, bots: Sequence[str]) -> None:
        self.commons, self._kinds, self._seeded = commons, fisher_kinds(bots), False
        if len(bots) > commons.fishers:
            raise FishenvError(f"There are {len(bots)} bots for {commons.fishers} fishers.")
        self.scenario, self.briefing = commons.simulator.scenario, commons.briefing
        self.possible_agents = [f"fisher_{i}" for i in range(commons.fishers - len(bots))]
        self.agents: list[str] = []
        self.observation_spaces = {
            agent: Box(-MAX_OBSERVATION, MAX_OBSERVATION, (commons.width,), np.float32)
            for agent in self.possible_agents
        }
        self.action_spaces = {
            agent: Box(-1.0, 1.0, (1,), np.float32) for agent in self.possible_agents
        }
        self._bots: list[Fisher] = []

    def observation_space(self, agent: str) -> Box:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Box:
        return self.action_spaces[agent]

    def _by_agent(self, values: Any) -> dict[str, Any]:
        return dict(zip(self.possible_agents, values, strict=False))

    def _seen(self) -> tuple[dict[str, Floats], dict[str, dict[str, Any]]]:
        commons, stock = self.commons, self.commons.simulator.stock[:, 0]
        shared = {"stock": stock.item() if len(stock) == 1 else stock.copy()}
        amounts = {"catch": commons.catch, "profit": commons.profit, "tax": commons.taxes}
        years = self.briefing.step * (commons.simulator.steps_done > 0)
        infos = [
            shared
            | {"effort": commons.effort[index].item()}
            | {name: years * values[index].item() for name, values in amounts.items()}
            for index in range(len(self.possible_agents))
        ]
        return self._by_agent(commons.observations()[:, 0]), self._by_agent(infos)

    def reset(self, seed: int | None = None, options: Any = None) -> tuple[dict, dict]:
        if seed is not None or not self._seeded:
            self.commons.batch.seed(replicate_keys(fresh_seed() if seed is None else seed, [0]))
        self.commons.reset()
        self.agents, self._seeded, first = [*self.possible_agents], True, len(self.possible_agents)
        self._bots = [kind(self.commons, first + i) for i, kind in enumerate(self._kinds)]
        return self._seen()

    def step(self, actions: Mapping[str, Any]) -> tuple[dict, dict, dict, dict, dict]:
        commons = self.commons
        if not 0 <= commons.simulator.steps_done < commons.simulator.steps:
            raise FishenvError("The run has not started, or is over: call reset() first.")
        if not isinstance(actions, Mapping) or actions.keys() != {*self.agents}:
            raise FishenvError(f"Give a dict with an action for each of {', '.join(self.agents)}.")
        given = [as_numbers(actions[agent], ((1,), ())).reshape(1) for agent in self.agents]
        rewards = commons.step(np.array([*given, *(bot.act() for bot in self._bots)], float))[:, 0]
        seen, infos = self._seen()
        if commons.over:
            rewards, self.agents = rewards + (closing := commons.closing_reward().item()), []
            infos = {agent: info | {"closing_reward": closing} for agent, info in infos.items()}
        ended, truncated = (dict.fromkeys(seen, flag) for flag in (False, commons.over))
        return seen, self._by_agent(rewards.tolist()), ended, truncated, infos

    def render(self) -> None:
        """It has no render modes. `fishenv serve` draws a commons."""


def commons_env(
    scenario: ScenarioSource = "commons",
    fishers: int = 5,
    *,
    costs: float | Sequence[float] | None = None,
    regulation: str | None = None,
    regulator: Any = None,
    bots: Sequence[str] = (),
    history: int = 4,
) -> CommonsEnv:
    """A PettingZoo `ParallelEnv` in which the agents `fisher_0`, `fisher_1` and so on share a
    stock.

    Each action is a fisher's own effort rate, in [-1, 1]. Each observation has the public reports,
    and then the fisher's own figures and the regulation. Each reward is their profit after tax.

    Args:
        scenario: One with a single fleet, whose action is the effort rate.
        fishers: How many there are, bots included.
        costs: The cost of a unit of effort, for all or for each. By default the scenario's.
        regulation: None, "tax", "quota" or "individual-quotas".
        regulator: The tax on a unit of catch, or the total quota a year, or any policy to set it
            at every step. By default, the level that gives a sole owner's steady state.
        bots: The kinds of the last fishers, whom the computer then plays: "follow-profit",
            "cooperate", "punish", "best-response" or "self-play".
        history: How many of the latest public reports an observation holds.

    Example:
        >>> env = fishenv.commons_env(fishers=3, regulation="tax")
        >>> observations, infos = env.reset(seed=0)
    """
    return CommonsEnv(Commons(scenario, fishers, 1, costs, regulation, regulator, history), bots)
