"""Everything that a comparison will run, settled before any of it starts."""

import hashlib
import os
import re
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fishenv import _userfiles
from fishenv._paths import user_path
from fishenv._version import __version__
from fishenv.errors import FishenvError, whole_number
from fishenv.evaluation import policy_selection
from fishenv.evaluation.checks import check_scenarios
from fishenv.evaluation.chunks import Job
from fishenv.evaluation.policy_selection import Policies
from fishenv.models import MODELS
from fishenv.policies import PolicySource, make_policy
from fishenv.policies.oracle import Oracle, is_quick
from fishenv.scenarios import Scenario
from fishenv.simulation.simulator import brief

MAX_REPLICATES = 100_000_000
# An oracle that has no row of its own runs on this many replicates at most, to measure regret.
_PAIRED, _PAIRED_IF_SLOW = 1000, 20


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _files(source: PolicySource) -> dict[str, str]:
    """A digest of each file that a policy is made from. An object's state cannot be checked."""
    if not isinstance(source, str | os.PathLike):
        return {"the Python object": uuid.uuid4().hex}
    named = [user_path(part) for part in re.split("[:=]", os.fspath(source))]
    paths = [path for path in named if path.suffix.lower() in (".py", ".toml", ".zip")]
    paths += [path.with_suffix(".npz") for path in paths]
    folders = {path.resolve().parent for path in paths if path.suffix == ".py"}
    paths += [Path(module.__file__ or "") for module in _userfiles.imported_by_files(folders)]
    return {path.name: _digest(path) for path in sorted(paths) if path.is_file()}


@dataclass
class Plan:
    """swept: more leaderboard columns, by ("scenario", name) or ("policy", label).
    unfitted: the failures of stocks that never became a scenario.
    """

    seed: int
    replicates: int
    regret: bool
    swept: Mapping[tuple[str, str], dict[str, Any]] = field(default_factory=dict)
    jobs: list[Job] = field(default_factory=list)
    unfitted: list[dict[str, str]] = field(default_factory=list)
    sources: dict[str, dict[str, PolicySource]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.replicates = whole_number("replicates", self.replicates, 1)
        self.seed = whole_number("seed", self.seed, 0)
        if self.replicates > MAX_REPLICATES:
            raise FishenvError(
                f"{self.replicates:,} replicates are too many; the limit is {MAX_REPLICATES:,}."
            )

    def add(self, scenarios: list[Scenario], policies: Policies | None) -> None:
        earlier = {job.scenario.name: job.scenario for job in self.jobs}
        check_scenarios([*earlier.values(), *scenarios])
        for scenario in scenarios:
            briefed = brief(scenario)
            if policies is None:
                sources = policy_selection.suited(scenario, briefed[0], oracle=self.regret)
            else:
                sources = policy_selection.labelled(policies, scenario)
            self.sources[scenario.name] = sources
            jobs = [
                Job(scenario, briefed, label, make_policy(source), self.replicates, self.seed)
                for label, source in sources.items()
            ]
            if self.regret and not any(isinstance(job.policy, Oracle) for job in jobs):
                paired = min(self.replicates, _PAIRED if is_quick(scenario) else _PAIRED_IF_SLOW)
                jobs.append(Job(scenario, briefed, None, Oracle(), paired, self.seed))
            self.jobs += jobs

    @property
    def header(self) -> dict[str, Any]:
        versions = {name: version(name) for name in ("numpy", "numba", "scipy")}
        return {
            "versions": {"fishenv": __version__} | versions,
            "seed": self.seed,
            "replicates": self.replicates,
        }

    def identity(self) -> dict[str, Any]:
        """All that the results depend on, as JSON can hold it."""
        scenarios = {job.scenario.name: job.scenario.to_dict() for job in self.jobs}
        for settings in scenarios.values():
            for table in ("model", "assumed"):
                digest = MODELS[settings[table].get("kind", settings["model"]["kind"])].code_digest
                if digest is None:
                    settings["the Python object"] = uuid.uuid4().hex
                elif digest:
                    settings[f"the file of its {table}"] = digest
        policies = {
            name: {label: {"source": str(s), "files": _files(s)} for label, s in sources.items()}
            for name, sources in self.sources.items()
        }
        return self.header | {
            "regret": self.regret,
            "scenarios": scenarios,
            "policies": policies,
            "the order of work": [[job.scenario.name, job.label] for job in self.jobs],
        }
