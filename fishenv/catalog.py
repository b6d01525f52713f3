"""What comes with fishenv."""

from fishenv.data import DATA_SETS
from fishenv.policies import RULES
from fishenv.scenarios import builtin_names, load_scenario


def list_builtins() -> dict[str, list[dict[str, str]]]:
    """The built-in `scenarios`, `policies` and `data`, each with a `name` and a `description`."""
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
        "policies": [
            {"name": name, "description": (rule.__doc__ or "").rstrip(".")}
            for name, rule in RULES.items()
        ],
        "data": [{"name": name, "description": text} for name, text in DATA_SETS.items()],
    }
