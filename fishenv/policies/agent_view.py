"""A fishery as an agent meets it: the spaces of its observations and actions, and their meaning.

The environments and the policies that score an agent share this one definition.
"""

import math
from typing import Annotated, Any, Self

import numpy as np
from gymnasium.spaces import Box, Discrete, MultiDiscrete, Space
from numpy.typing import NDArray
from pydantic import Field, ValidationError

from fishenv._arrays import Array
from fishenv._validation import first_problem
from fishenv.errors import FishenvError
from fishenv.models.base import Model
from fishenv.policies.observations import ObservationBuilder, ObservationSpec
from fishenv.scenarios.tables import Table
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.scales import MAX_OBSERVATION, action_scale, toward_effort

_LABEL = "fishenv_options"  # an attribute of both spaces


class Interface(Table):
    """What a scenario must share with the ones that an agent was trained on."""

    action: str
    step: float
    fleets: int
    species: int
    ages_reported: int
    mean_weight: bool

    @classmethod
    def of(cls, briefing: Briefing) -> Self:
        return cls(
            action=briefing.action,
            step=briefing.step,
            fleets=max(len(briefing.fleets), 1),
            species=max(len(briefing.species), 1),
            ages_reported=briefing.model.classes * briefing.reports.catch_at_age,
            mean_weight=briefing.reports.mean_weight,
        )

    def differences(self, other: Self, names: tuple[str, str]) -> str:
        """Empty if there are none."""
        return "; ".join(
            f"{key.replace('_', ' ')} is {own} {names[0]} and {getattr(other, key)} {names[1]}"
            for key, own in self
            if own != getattr(other, key)
        )

    def check_fits(self, briefing: Briefing) -> None:
        if differences := self.differences(self.of(briefing), ("for it", "here")):
            raise FishenvError(f"The agent does not fit this scenario: {differences}.")


class EnvOptions(ObservationSpec):
    """All of an environment's options that change what an agent sees or does.

    true_state: whether the true stock and the effort follow the rest of the observation.
    discrete_actions: so many evenly spaced choices for each entry of the action.
    names_effort: whether an action is an effort to head for, and not the rate itself.
    shield: the options of the one that guards the actions.
    """

    true_state: bool = False
    discrete_actions: Annotated[int, Field(ge=2, le=10_000)] | None = None
    names_effort: bool = False
    shield: dict[str, Any] | None = None

    @classmethod
    def checked(cls, **given: Any) -> Self:
        plain = {key: v.item() if isinstance(v, np.generic) else v for key, v in given.items()}
        try:
            return cls(**plain)
        except ValidationError as error:
            where, problem = first_problem(error)
            raise FishenvError(f"{where[0]} {problem}") from None

    @property
    def observation(self) -> ObservationSpec:
        return ObservationSpec(**self.model_dump(include={*ObservationSpec.model_fields}))


def label_of_space(space: object) -> tuple[EnvOptions, Interface] | None:
    """What the environment that made `space` was. A saved model keeps its spaces, and so this."""
    if (label := getattr(space, _LABEL, None)) is None:
        return None
    return EnvOptions.checked(**label["options"]), Interface(**label["interface"])


class AgentView:
    """One run of `n` replicates. Show it each step once, in order.

    truth: for an environment, the model whose classes are reported if the assumed one has none.
    """

    def __init__(
        self, options: EnvOptions, briefing: Briefing, n: int, truth: Model | None = None
    ) -> None:
        self.options, self.briefing = options, briefing
        self.observations = ObservationBuilder(options, briefing, n, options.true_state, truth)
        self.middle, self.reach = action_scale(briefing)
        self.width = math.prod(briefing.action_shape)  # of an action

    def spaces(self) -> tuple[Space[Any], Space[Any]]:
        """Of one replicate's observation, and of its action."""
        observations = Box(0.0, MAX_OBSERVATION, (self.observations.width,), np.float32)
        actions: Space[Any] = Box(-1.0, 1.0, (self.width,), np.float32)
        if count := self.options.discrete_actions:
            actions = Discrete(count) if self.width == 1 else MultiDiscrete([count] * self.width)
        label = {  # plain data, so that a saved model opens without fishenv
            "options": self.options.model_dump(exclude_defaults=True),
            "interface": Interface.of(self.briefing).model_dump(),
        }
        for space in (observations, actions):
            setattr(space, _LABEL, label)
        return observations, actions

    def continuous(self, actions: NDArray[Any], licensed_effort: Array) -> NDArray[Any]:
        """Actions of its space, (replicates, entries), as the scenario's own scaled to [-1, 1]."""
        if count := self.options.discrete_actions:
            if (wrong := ~np.isin(actions, np.arange(count))).any():
                raise FishenvError(
                    f"A discrete action is a whole number from 0 to {count - 1}, "
                    f"not {actions[wrong][0]:g}."
                )
            actions = 2.0 * actions / (count - 1) - 1
        if self.options.names_effort:
            actions = toward_effort(actions.astype(float), licensed_effort, self.briefing)
        return actions

    def real(self, actions: NDArray[Any], obs: Observation) -> Array:
        """The same, as a policy's answer to `obs`."""
        n = len(actions)
        scaled = self.continuous(actions, obs.licensed_effort.reshape(n, -1)).astype(float)
        return (self.middle + self.reach * scaled).reshape(n, *self.briefing.action_shape)
