"""The fixed protocol: learn on each task's family, and be scored on it and on the shifted one."""

import json
import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from fishenv._extras import require_rl
from fishenv._paths import check_writable, user_path
from fishenv._suite import TASKS, Task
from fishenv._userfiles import describe_failure, load_object
from fishenv._version import __version__
from fishenv.benchmarking import baselines
from fishenv.benchmarking.result import FAMILIES, FILE, RUN_FIELDS, Benchmark
from fishenv.errors import FishenvError, suggest, whole_number
from fishenv.evaluation import compare
from fishenv.evaluation.policy_selection import listed
from fishenv.evaluation.results import writing
from fishenv.policies import make_policy
from fishenv.policies.base import information
from fishenv.policies.registry import label_of

REPLICATES, SEEDS = 200, 3
_FIRST_SEED = 4_000_000_000  # of the luck that is scored on, far from any that people train with
_CONSTANT, _ORACLE = "the best constant", "the oracle"

Rows = list[dict[str, Any]]


def _labelled(given: Any) -> dict[str, Any]:
    if isinstance(given, Mapping):
        return {str(label): one for label, one in given.items()}
    sources = [] if given is None else listed(given)
    if len(found := {label_of(one): one for one in sources}) < len(sources):
        raise FishenvError("Two methods have the same name. Give a dict, with a label for each.")
    return found


def _filled_in(source: Any, task: Task, seed: int) -> Any:
    if not isinstance(source, str | os.PathLike):
        return source
    return os.fspath(source).replace("{task}", task.name).replace("{seed}", str(seed))


def _own_learner(source: Any) -> Callable[[str, int], Any]:
    if isinstance(source, str) and ".py:" in source:
        source = load_object(*source.rsplit(":", 1))
    if not callable(source):
        hint = suggest(str(source), baselines.LEARNERS)
        raise FishenvError(f"Unknown learner '{source}'. {hint} Your own is FILE.py:NAME.")
    return source


@dataclass(frozen=True)
class _Protocol:
    policies: dict[str, Any]
    learners: dict[str, Any]
    replicates: int
    folder: Path  # for what the built-in learners make

    def _learned(self, source: Any, task: Task, seed: int) -> Any:
        if not (isinstance(source, str) and source in baselines.LEARNERS):
            return make_policy(_own_learner(source)(task.scenarios[0], seed))
        path = self.folder / task.name / f"{source}-{seed}.toml"
        if not path.exists():
            path.with_suffix(".npz").unlink(missing_ok=True)  # from an interrupted save
            baselines.LEARNERS[source](task.scenarios[0], seed, path)
        return path

    def run(self, job: tuple[Task, int]) -> tuple[Rows, Rows]:
        """Every method on one task with one seed: the runs, and the failures."""
        (task, seed), runs, failures, entered = job, [], [], {}
        place = {"task": task.name, "seed": seed}
        for label, source in (self.policies | self.learners).items():
            if not baselines.applies(source, task.scenarios[0]):
                continue
            try:
                learns = label in self.learners
                entered[label] = (self._learned if learns else _filled_in)(source, task, seed)
            except Exception as error:  # a user's learner can fail in any way
                failures.append({"method": label} | place | {"error": describe_failure(error)})
        for family, name in zip(FAMILIES, task.scenarios, strict=True) if entered else ():
            constant = baselines.ConstantAction(**baselines.best_constant(name))
            results = compare(
                name, entered | {_CONSTANT: constant, _ORACLE: "oracle"},
                replicates=self.replicates, seed=_FIRST_SEED + seed, regret=False,
            )  # fmt: skip
            board = results.leaderboard.set_index("policy")
            low, high = board.relative_score[[_CONSTANT, _ORACLE]]
            for label, row in board.loc[[one for one in entered if one in board.index]].iterrows():
                sees = "" if information(row) == "catch" else f" (sees the {row.information})"
                runs.append(
                    {"method": f"{label}{sees}", "family": family, **place}
                    | {"score": (row.relative_score - low) / (high - low)}
                    | {"constant": low, "oracle": high}
                    | {key: row[key] for key in ("relative_score", "risk1", "risk3")}
                )
            failures += [
                {"method": one["policy"]} | place | {"error": f"{name}: {one['error']}"}
                for one in results.failures
            ]
        return runs, failures


def _tasks(names: str | Sequence[str] | None) -> list[Task]:
    known = {name: task for task in TASKS for name in (task.name, task.scenarios[0])}
    for name in (asked := listed(names or [task.name for task in TASKS])):
        if name not in known:
            raise FishenvError(f"Unknown task '{name}'. {suggest(name, [t.name for t in TASKS])}")
    return [task for task in TASKS if task in map(known.get, asked)]


def _check(
    policies: dict[str, Any], learners: dict[str, Any], jobs: list[tuple[Task, int]]
) -> None:
    """Before hours of work."""
    for label in (policies.keys() & learners) | ({_CONSTANT, _ORACLE} & {*policies, *learners}):
        raise FishenvError(f"The name '{label}' is taken twice. Give a dict with another label.")
    for source in policies.values():
        for one in {str(found := _filled_in(source, *job)): found for job in jobs}.values():
            make_policy(one)
    for source in learners.values():
        if not (isinstance(source, str) and source in baselines.LEARNERS):
            _own_learner(source)
        elif not source.startswith("tuned-"):
            require_rl()


def benchmark(
    policies: Any = None,
    *,
    learners: Any = None,
    tasks: str | Sequence[str] | None = None,
    seeds: int = SEEDS,
    replicates: int = REPLICATES,
    out: str | os.PathLike[str] | None = None,
    workers: int = 1,
    progress: Callable[[str], None] | None = None,
) -> Benchmark:
    """Score methods on the suite `benchmark`. The best constant action has 0, and the oracle 1.

    With neither `policies` nor `learners`, it runs all the baselines, which takes about an hour.

    Args:
        policies: One, a list, or a dict by label, of anything `make_policy` takes. In a file's
            name, `{task}` and `{seed}` are filled in.
        learners: The same, of functions from a scenario's name and a seed to a policy. The built-in
            ones are "tuned-rule", "tuned-adaptive", "ppo", "recurrent-ppo", "sac" and "td3".
        tasks: The names of some of the tasks. By default, all.
        seeds: How many times each method learns and is scored, each time on other luck.
        replicates: The fisheries that each run is scored on. Published scores use the default.
        out: A folder for `benchmark.json`, and for the policies that built-in learners make. An
            interrupted call reuses those. A finished folder is refused.
        workers: The number of processes. It does not change the results.
        progress: Called with a line of text as work goes on.

    Returns:
        Every run's score, with a seeds-by-tasks `table` and a `summary`.

    Example:
        >>> found = fishenv.benchmark("hockey-stick", tasks="schaefer")
        >>> found.table("hockey-stick")
    """
    if policies is None and learners is None:
        policies, learners = baselines.POLICIES, baselines.USUAL_LEARNERS
    policies, learners, chosen = _labelled(policies), _labelled(learners), _tasks(tasks)
    seeds, replicates = whole_number("seeds", seeds, 1), whole_number("replicates", replicates, 20)
    jobs, workers = (
        [(t, s) for t in chosen for s in range(seeds)],
        whole_number("workers", workers, 1),
    )
    if not (policies or learners):
        raise FishenvError("A benchmark needs at least one policy or learner.")
    _check(policies, learners, jobs)
    if folder := None if out is None else user_path(out):
        check_writable(folder)
        if (folder / FILE).exists():
            raise FishenvError(f"{folder} already holds a finished benchmark. Choose another.")
    runs, failures, say = Rows(), Rows(), progress or (lambda line: None)
    with tempfile.TemporaryDirectory() as scratch:
        protocol = _Protocol(policies, learners, replicates, (folder or Path(scratch)).absolute())
        each: Any = map
        if workers > 1:
            import loky

            each = loky.get_reusable_executor(min(workers, len(jobs))).map
        say(f"Running {len(policies) + len(learners)} methods, on {len(jobs)} tasks and seeds.")
        for done, (found, failed) in enumerate(each(protocol.run, jobs), 1):
            runs, failures, (task, seed) = runs + found, failures + failed, jobs[done - 1]
            say(f"Done {task.name}, seed {seed} ({done} of {len(jobs)}).")
    if not runs:
        cause = f"The first failure: {failures[0]['error']}" if failures else "None suits them."
        raise FishenvError(f"No method ran on these tasks. {cause}")
    settings = {"tasks": [task.name for task in chosen], "seeds": seeds, "replicates": replicates}
    table = pd.DataFrame(runs)[list(RUN_FIELDS)]
    result = Benchmark(table, settings | {"fishenv": __version__}, failures)
    if folder:
        with writing(folder / FILE) as partial:
            partial.write_text(json.dumps(result.to_dict(), indent=1), encoding="utf-8")
    return result
