"""A robustness set: one scenario, with one thing at a time going wrong that its manager does not
know of. Rules are only checked on these, and never tuned."""

from typing import Any

from fishenv.scenarios.files import changed
from fishenv.scenarios.schema import Scenario
from fishenv.scenarios.values import median_of

_CREEP, _HYPERSTABILITY, _GROWTH, _UNREPORTED, _OVERRUN, _MISSING = 0.02, 0.5, 0.7, 0.2, 0.15, 0.2


def _compounded(bias: float, more: float) -> float:
    return round((1 + bias) * (1 + more) - 1, 6)


def _tests(scenario: Scenario) -> dict[str, tuple[str, dict[str, Any]]]:
    """By name, each one's description and its changes."""
    noise, management, model = scenario.noise, scenario.management, scenario.median_model()
    taken, hidden = (
        "quota" if management.control.sets_catch else "licensed effort",
        1 / (1 + _UNREPORTED) - 1,
    )
    year = management.step * (min(5, management.years / 2) // management.step)
    fall = {"year": year, "model_factors": {model.growth_key: _GROWTH}}
    creep, hyperstability = median_of(scenario.faults(), scenario.draws)
    tests: dict[str, tuple[str, dict[str, Any]]] = {
        "effort creep": (
            f"Boats grow {_CREEP:.0%} more effective every year, which flatters the index",
            {"noise.effort_creep": _compounded(creep, _CREEP)},
        ),
        "hyperstable CPUE": (
            "The index falls only half as fast as the stock",
            {"noise.hyperstability": 1 - (1 - hyperstability) * _HYPERSTABILITY},
        ),
        "fall in productivity": (
            f"The stock's productivity falls by {1 - _GROWTH:.0%} after {year:g} years",
            {"events": [*(event.model_dump() for event in scenario.events), fall]},
        ),
        "unreported catch": (
            f"The fleet goes {_UNREPORTED:.0%} over the {taken}, and does not report it",
            {
                "noise.implementation_bias": _compounded(noise.implementation_bias, _UNREPORTED),
                "noise.catch_bias": _compounded(noise.catch_bias, hidden),
                "noise.effort_bias": _compounded(noise.effort_bias, hidden),
            },
        ),
        "quota overrun": (
            f"The fleet goes {_OVERRUN:.0%} over the {taken} on average, and reports it",
            {
                "noise.implementation_bias": _compounded(noise.implementation_bias, _OVERRUN),
                "noise.implementation_cv": max(noise.implementation_cv, 0.1),
            },
        ),
        "late or missing data": (
            f"Reports come a year later still, and {_MISSING:.0%} of them never come",
            {
                "noise.lag": noise.lag + max(management.step, 1.0),
                "noise.missing": 1 - (1 - noise.missing) * (1 - _MISSING),
            },
        ),
    }
    useless = {
        "fall in productivity": model.growth_key not in model.values,
        "hyperstable CPUE": bool(model.fleets) or noise.missing == 1,
        "effort creep": noise.missing == 1,
        "late or missing data": noise.missing == 1
        or noise.lag + management.step + 1 > management.years,
    }
    return {name: test for name, test in tests.items() if not useless.get(name)}


def robustness_set(scenario: Scenario) -> dict[str, Scenario]:
    """By the name of each test. Its scenario is named `SCENARIO: TEST`."""
    believed = {"assumed.noise": scenario.believed_noise_table()}
    return {
        name: changed(
            scenario, believed | changes | {"name": f"{scenario.name}: {name}", "description": text}
        )
        for name, (text, changes) in _tests(scenario).items()
    }
