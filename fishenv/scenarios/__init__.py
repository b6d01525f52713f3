"""The scenario schema, its files, and the built-in scenarios."""

from fishenv.scenarios.files import ScenarioSource, builtin_names, load_scenario, save_scenario
from fishenv.scenarios.schema import Scenario

__all__ = ["Scenario", "ScenarioSource", "builtin_names", "load_scenario", "save_scenario"]
