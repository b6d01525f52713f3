"""A comparison written in a file, with sweeps over scenarios' keys and policies' options."""

import contextlib
import itertools
import math
import os
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field, field_validator

from fishenv._paths import user_path
from fishenv._toml import check_format, read_toml
from fishenv.assessment.sources import once, scenario_of
from fishenv.errors import BadKey, FishenvError
from fishenv.evaluation.comparison import Progress, carry_out, out_folder
from fishenv.evaluation.plan import Plan
from fishenv.evaluation.results import Results
from fishenv.evaluation.workers import check_workers
from fishenv.policies.files import checked
from fishenv.scenarios import Scenario
from fishenv.scenarios.files import changed
from fishenv.scenarios.tables import Table

FORMAT = 1
MAX_COMBINATIONS = 10_000

Axes = dict[str, list[Any]]


def _axes(table: Any, where: tuple[str, ...] = ()) -> Axes:
    """The lists of a table, under their dotted keys."""
    if isinstance(table, dict):
        return {k: v for key, one in table.items() for k, v in _axes(one, (*where, key)).items()}
    if not isinstance(table, list) or not table or not where:
        raise BadKey(where, f"must be a list of the values to try, not {table!r}")
    if len(set(map(repr, table))) < len(table):
        raise BadKey(where, "has the same value twice")
    return {".".join(where): table}


class Sweep(Table):
    scenario: dict[str, Any] = Field(default_factory=dict)
    policy: dict[str, dict[str, Any]] = Field(default_factory=dict)

    @field_validator("scenario", "policy")
    @classmethod
    def _check_lists(cls, table: dict[str, Any]) -> dict[str, Any]:
        _axes(table)
        return table


class Experiment(Table):
    format: int = FORMAT
    scenarios: Annotated[list[str], Field(min_length=1)]
    policies: list[str] | None = None
    replicates: Annotated[int, Field(ge=1)] = 1000
    seed: Annotated[int, Field(ge=0)] = 0
    regret: bool = True
    sweep: Sweep = Field(default_factory=Sweep)


def _count(table: dict[str, Any]) -> int:
    return math.prod(map(len, _axes(table).values()))


def _combinations(table: dict[str, Any]) -> Iterator[dict[str, Any]]:
    axes = _axes(table)
    return (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))


def _written(values: dict[str, Any], between: str) -> str:
    return between.join(
        f"{key}={str(value).lower() if isinstance(value, bool) else value}"
        for key, value in values.items()
    )


def _columns(kind: str, values: dict[str, Any]) -> dict[str, Any]:
    return {f"{kind}.{k}": str(v) if isinstance(v, list | dict) else v for k, v in values.items()}


def _plan(experiment: Experiment, progress: Progress) -> Plan:
    sweep, swept = experiment.sweep, dict[tuple[str, str], dict[str, Any]]()
    policies = [name for name in experiment.policies or [] if name not in sweep.policy]
    width = len(policies) + sum(map(_count, sweep.policy.values()))
    if len(experiment.scenarios) * _count(sweep.scenario) * max(width, 1) > MAX_COMBINATIONS:
        raise FishenvError(f"The sweeps give more than the limit of {MAX_COMBINATIONS:,} rows.")
    if experiment.policies == [] and not sweep.policy:
        raise FishenvError("policies is empty. Leave it out for all that suit each scenario.")
    for name, options in sweep.policy.items():
        joint = "," if "=" in name.rpartition(":")[2] else ":"
        for values in _combinations(options):
            policies.append(label := name + (joint + _written(values, ",")) * bool(values))
            swept["policy", label] = _columns("policy", values)
    scenarios: list[Scenario] = []
    for base in (scenario_of(source, progress) for source in once(experiment.scenarios)):
        for values in _combinations(sweep.scenario):
            name = f"{base.name} ({_written(values, ', ')})"
            scenarios.append(changed(base, values | {"name": name}) if values else base)
            swept["scenario", scenarios[-1].name] = _columns("scenario", values)
    plan = Plan(experiment.seed, experiment.replicates, experiment.regret, swept)
    plan.add(scenarios, policies or None)
    return plan


def run_experiment(
    path: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run the comparison that an experiment file describes, with its sweeps.

    Args:
        path: The TOML file. It runs in that file's folder, so the paths in it are relative to that.
        out: A folder to store the work in as it goes. The same call resumes from it.
        workers: A number of processes. With None, a run that proves long moves to all the machine's
            cores. It does not change the results.
        scheduler: The address of a Dask scheduler, to run on a cluster.
        progress: Called with a line of text as work goes on.

    Returns:
        The results, with a column of the leaderboard for each sweep.

    Raises:
        FishenvError: If the file is wrong, or if `out` holds a different run.

    Example:
        >>> fishenv.run_experiment("study.toml", out="results/study").leaderboard
    """
    path, progress = user_path(path), progress or (lambda line: None)
    check_workers(workers, scheduler)
    table = read_toml(path)
    check_format(str(path), table, FORMAT)
    if "model" in table or "extends" in table:
        raise FishenvError(f"{path}: is a scenario, not an experiment. Use fishenv compare.")
    experiment = checked(Experiment, table, path)
    folder = None if out is None else out_folder(out).absolute()
    with contextlib.chdir(path.parent):
        try:
            plan = _plan(experiment, progress)
        except FishenvError as error:
            raise FishenvError(f"{path}: {error}") from error.__cause__
        return carry_out(plan, folder, workers, scheduler, progress)
