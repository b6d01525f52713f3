"""Trained agents as policies: fishenv's own from their files, and any model with SB3's
`predict`."""

import hashlib
import io
import math
import os
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field

from fishenv._arrays import Array
from fishenv._paths import check_writable, user_path
from fishenv._toml import write_toml
from fishenv.errors import FishenvError
from fishenv.policies.base import information
from fishenv.policies.files import FORMAT
from fishenv.policies.network import Network, Shape, State, load_network
from fishenv.policies.observations import ObservationBuilder, ObservationSpec
from fishenv.scenarios.tables import Table
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.scales import action_scale, report_units, toward_effort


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


class AgentFile(Table):
    format: int = FORMAT
    kind: Literal["agent"] = "agent"
    weights_sha256: str = ""  # of the .npz file that has the card's name
    interface: Interface
    observation: ObservationSpec
    network: Shape
    names_effort: bool = False  # its output is an effort to head for, and not the rate itself
    shield: dict[str, float | str] | None = (
        None  # the options of the one that it was trained behind
    )
    training: dict[str, Any] = Field(default_factory=dict)  # a record; nothing depends on it


class Learned(ABC):
    """Sees and acts in an environment's units."""

    spec: ObservationSpec
    information = "catch"
    names_effort = False

    def watch(self, briefing: Briefing, n: int, inputs: int, outputs: int) -> None:
        self._observations, self._shape = (
            ObservationBuilder(self.spec, briefing, n),
            briefing.action_shape,
        )
        self._briefing, (self._middle, self._reach) = briefing, action_scale(briefing)
        self.information = information(self._observations.estimator)
        own = self._observations.width, math.prod(self._shape)
        if (inputs, outputs) != own:
            raise FishenvError(
                f"The agent does not fit this scenario: it sees {inputs} numbers and gives "
                f"{outputs}, where the scenario has {own[0]} and {own[1]}."
            )

    @abstractmethod
    def choose(self, observations: np.ndarray) -> Array: ...

    def act(self, obs: Observation) -> Array:
        actions = self.choose(self._observations.see(obs)).astype(float)
        self.estimate = self._observations.estimate
        if self.names_effort:
            actions = toward_effort(
                actions, obs.licensed_effort.reshape(actions.shape), self._briefing
            )
        return (self._middle + self._reach * actions).reshape(len(actions), *self._shape)


class Agent(Learned):
    """A neural network that was trained by reinforcement learning."""

    def __init__(self, card: AgentFile, network: Network) -> None:
        self.card, self.network, self.spec = card, network, card.observation
        self.names_effort = card.names_effort
        self.name = str(card.training.get("algorithm", "agent"))

    def reset(self, briefing: Briefing, n: int) -> None:
        if differences := self.card.interface.differences(
            Interface.of(briefing), ("for it", "here")
        ):
            raise FishenvError(f"The agent does not fit this scenario: {differences}.")
        self.watch(briefing, n, self.network.inputs, self.network.outputs)
        self._state: State = None

    def choose(self, observations: np.ndarray) -> Array:
        actions, self._state = self.network(observations, self._state)
        return actions

    def settings(self) -> dict[str, Any]:
        shown = ("algorithm", "scenarios", "seed", "steps")
        record = {key: str(self.card.training[key]) for key in shown if key in self.card.training}
        return record | self.spec.model_dump(exclude_defaults=True)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a new card, and the weights beside it."""
        path, packed = user_path(path), io.BytesIO()
        check_agent_path(path)
        np.savez_compressed(packed, **dict[str, Any](self.network.arrays))
        digest = hashlib.sha256(packed.getvalue()).hexdigest()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.with_suffix(".npz").write_bytes(packed.getvalue())
        except OSError as error:
            raise FishenvError(f"{path}: cannot be written: {error.strerror}.") from None
        write_toml(self.card.model_dump(exclude_none=True) | {"weights_sha256": digest}, path)


def check_agent_path(path: Path) -> None:
    if path.suffix.lower() != ".toml":
        raise FishenvError(f"{path}: an agent's name ends in .toml.")
    check_writable(path.parent)
    for taken in filter(Path.exists, (path, path.with_suffix(".npz"))):
        raise FishenvError(f"{taken} already exists. Choose another name.")


def load_agent(card: AgentFile, path: Path) -> Agent:
    weights = path.with_suffix(".npz")
    network = load_network(card.network, weights)
    if card.weights_sha256 not in ("", hashlib.sha256(weights.read_bytes()).hexdigest()):
        raise FishenvError(f"{weights}: is not the file that {path.name} was saved with.")
    return Agent(card, network)


class Predictor(Learned):
    """A model that was trained on one of the environments, with any `history`."""

    def __init__(self, model: Any) -> None:
        self._model, self.name = model, type(model).__name__

    def reset(self, briefing: Briefing, n: int) -> None:
        spaces = self._model.observation_space, self._model.action_space
        inputs, outputs = (math.prod(space.shape or (0,)) for space in spaces)
        self.spec = ObservationSpec(history=max(inputs // len(report_units(briefing)), 1))
        self.watch(briefing, n, inputs, outputs)
        self._state, self._fresh = None, np.ones(n, bool)

    def choose(self, observations: np.ndarray) -> Array:
        actions, self._state = self._model.predict(
            observations, self._state, self._fresh, deterministic=True
        )
        self._fresh = np.zeros_like(self._fresh)
        return np.reshape(actions, (len(observations), -1))
