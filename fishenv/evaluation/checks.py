"""The checks on scenarios that come before any run."""

from fishenv.errors import FishenvError
from fishenv.estimators import ESTIMATORS
from fishenv.policies import BUILT_IN
from fishenv.scenarios import Scenario
from fishenv.simulation.options import check_table

MAX_REPLICATE_YEARS = 100_000_000  # where a run's yearly records are all held in memory


def check_scenarios(scenarios: list[Scenario]) -> None:
    names = set()
    for scenario in scenarios:
        if scenario.name in names:
            raise FishenvError(f"Two scenarios are named '{scenario.name}'. Rename one.")
        names.add(scenario.name)
        check_table(f"{scenario.name}: policies", scenario.policies, BUILT_IN)
        check_table(f"{scenario.name}: estimators", scenario.estimators, ESTIMATORS)


def check_run(scenarios: list[Scenario], replicates: int) -> None:
    """For a run that is not cut into chunks."""
    check_scenarios(scenarios)
    for scenario in scenarios:
        most = int(MAX_REPLICATE_YEARS / max(scenario.management.years, 10))
        if replicates > most:
            raise FishenvError(
                f"{scenario.name}: {replicates:,} replicates are too many; the limit is {most:,}."
            )
