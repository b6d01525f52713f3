"""The agents that `train` makes, as policies and as files."""

import hashlib
import io
import os
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field

from fishenv._arrays import Array
from fishenv._paths import check_writable, user_path
from fishenv._toml import write_toml
from fishenv.errors import FishenvError
from fishenv.policies.agent_view import AgentView, EnvOptions, Interface
from fishenv.policies.files import FORMAT
from fishenv.policies.network import Network, Shape, State, load_network
from fishenv.policies.observations import ObservationSpec
from fishenv.scenarios.tables import Table
from fishenv.simulation.briefing import Briefing, Observation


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


class Agent:
    """A neural network that was trained by reinforcement learning."""

    family = "rl"
    information = "catch"

    def __init__(self, card: AgentFile, network: Network) -> None:
        self.card, self.network = card, network
        self.name = str(card.training.get("algorithm", "agent"))

    def reset(self, briefing: Briefing, n: int) -> None:
        card, network = self.card, self.network
        card.interface.check_fits(briefing)
        options = EnvOptions(**dict(card.observation), names_effort=card.names_effort)
        self._view = view = AgentView(options, briefing, n)
        self.information = view.observations.information
        if (network.inputs, network.outputs) != (view.observations.width, view.width):
            raise FishenvError(
                f"The agent does not fit this scenario: it sees {network.inputs} numbers and gives "
                f"{network.outputs}, where the scenario has {view.observations.width} and "
                f"{view.width}."
            )
        self._state: State = None

    def act(self, obs: Observation) -> Array:
        actions, self._state = self.network(self._view.observations.see(obs), self._state)
        self.estimate = self._view.observations.estimate
        return self._view.real(actions, obs)

    def settings(self) -> dict[str, Any]:
        shown = ("algorithm", "scenarios", "seed", "steps")
        record = {key: str(self.card.training[key]) for key in shown if key in self.card.training}
        return record | self.card.observation.model_dump(exclude_defaults=True)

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
