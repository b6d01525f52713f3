"""What comes with fishenv."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from fishenv._suite import TASKS
from fishenv.data import DATA_SETS
from fishenv.estimators import ESTIMATORS
from fishenv.policies import BUILT_IN
from fishenv.policies.files import shipped
from fishenv.scenarios import builtin_names, load_scenario


def _described(parts: Mapping[str, type]) -> list[dict[str, str]]:
    return [
        {"name": name, "description": (part.__doc__ or "").rstrip(".")}
        for name, part in parts.items()
    ]


def list_builtins() -> dict[str, list[dict[str, Any]]]:
    """The built-in `scenarios`, `policies`, `estimators`, `data` and `suites`, by `name`; and each
    scenario's `library` of tuned rules and agents."""
    scenarios = [load_scenario(name) for name in builtin_names()]
    return {
        "scenarios": [
            {
                "name": scenario.name,
                "model": scenario.model["kind"],
                "objective": scenario.objective.kind,
                "description": scenario.description,
            }
            for scenario in scenarios
        ],
        "policies": _described(BUILT_IN),
        "library": [
            {"name": name, "description": ", ".join(name.partition("/")[2] for name in names)}
            for name, names in groupby(shipped(), lambda name: name.partition("/")[0])
        ],
        "estimators": _described(ESTIMATORS),
        "data": [{"name": name, "description": text} for name, text in DATA_SETS.items()],
        "suites": [
            {
                "name": "benchmark",
                "description": f"For learning agents: {', '.join(task.name for task in TASKS)}",
                "scenarios": [task.scenarios[0] for task in TASKS],
                "held_out": [task.scenarios[1] for task in TASKS],
                "environments": [task.env_ids[0] for task in TASKS],
            }
        ],
    }
