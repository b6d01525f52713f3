"""The main job: every policy on every scenario, with the same luck."""

import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from fishenv._paths import user_path
from fishenv.assessment.sources import Source, every_stock, is_data, once, scenario_of
from fishenv.errors import FishenvError
from fishenv.evaluation import store
from fishenv.evaluation.chunks import Job
from fishenv.evaluation.parquet import Columns
from fishenv.evaluation.plan import Plan
from fishenv.evaluation.policy_selection import Policies, listed
from fishenv.evaluation.results import (
    MANIFEST,
    REPLICATES,
    TRAJECTORIES,
    Results,
    check_free,
    data_frame,
    load_results,
    table_writer,
    write_summary,
)
from fishenv.evaluation.summary import Summary
from fishenv.evaluation.workers import Task, check_workers, finish
from fishenv.scenarios import Scenario
from fishenv.scenarios.robustness import robustness_set

MAX_ROWS_IN_MEMORY = 20_000_000
_PROGRESS_SECONDS = 5.0

Progress = Callable[[str], None]


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def _work(
    plan: Plan, kept: store.Store, workers: int | None, scheduler: str | None, progress: Progress
) -> dict[Job, str]:
    """Run the chunks that `kept` lacks. Returns how each job that failed did so first."""
    positions = {job: position for position, job in enumerate(plan.jobs)}
    left = {job: [i for i in job.chunks if not kept.has((positions[job], i))] for job in plan.jobs}
    whole = sum(job.cost(first) for job in plan.jobs for first in job.chunks)
    to_do = sum(job.cost(first) for job in plan.jobs for first in left[job])
    if to_do < whole:
        progress(f"Resuming, with {1 - to_do / whole:.0%} done.")
    failures: dict[Job, dict[int, str]] = {}

    def tasks() -> Iterator[Task]:
        scenario = None
        for job in filter(left.get, plan.jobs):
            if job.scenario is not scenario:
                scenario = job.scenario
                count = sum(j.scenario is scenario and j.label is not None for j in plan.jobs)
                policies = "1 policy" if count == 1 else f"{count} policies"
                progress(f"Running {scenario.name}: {policies}, {plan.replicates:,} replicates.")
            if job.label is None:
                progress("Running the oracle, to measure regret.")
            yield from ((job, first) for first in left[job] if job not in failures)

    done, began = 0, time.monotonic()
    told = began
    for (job, first), chunk in (
        finish(tasks(), to_do, workers, scheduler, progress) if to_do else ()
    ):
        if isinstance(chunk, str):
            failures.setdefault(job, {})[first] = chunk
        else:
            kept.put((positions[job], first), chunk)
        done += job.cost(first)
        if (now := time.monotonic()) - told > _PROGRESS_SECONDS and done < to_do:
            told, remaining = now, _duration((now - began) * (to_do - done) / done)
            progress(f"{1 - (to_do - done) / whole:.0%} done, about {remaining} left.")
    failed = {job: errors[min(errors)] for job, errors in failures.items()}
    for job in (job for job in failed if job.label is None):
        progress(f"Warning: {job.scenario.name} has no regret, as the oracle failed. {failed[job]}")
    return failed


def _in_memory(plan: Plan, work: Callable[[store.Store], dict[Job, str]]) -> Results:
    if sum(job.replicates for job in plan.jobs) > MAX_ROWS_IN_MEMORY:
        raise FishenvError(
            f"More than {MAX_ROWS_IN_MEMORY:,} rows are too many to hold in memory. Give `out`."
        )
    kept, tables = store.Store(), list[Columns]()
    summary = Summary(plan, kept, work(kept), tables.append)
    return Results(summary.manifest, data_frame(tables), data_frame(summary.trajectories))


def out_folder(out: str | os.PathLike[str]) -> Path:
    """Refused at once if it could not hold results, since a fit may come before the first write."""
    folder = user_path(out)
    if not os.path.isfile(folder / store.PLAN):  # noqa: PTH113  (Path's own may raise)
        check_free(folder)
    return folder


def carry_out(
    plan: Plan, out: Path | None, workers: int | None, scheduler: str | None, progress: Progress
) -> Results:
    def work(kept: store.Store) -> dict[Job, str]:
        return _work(plan, kept, workers, scheduler, progress)

    if out is None:
        return _in_memory(plan, work)
    identity = plan.identity()
    if (out / MANIFEST).exists() and store.check_same(out, identity):
        progress(f"{out} already holds these results.")
        return load_results(out)
    with store.opened(out, identity) as kept:
        failed = work(kept)
        if any(job.label is not None and job not in failed for job in plan.jobs):
            with table_writer(out / REPLICATES) as rows:
                summary = Summary(plan, kept, failed, rows)
            with table_writer(out / TRAJECTORIES) as rows:
                for series in summary.trajectories:
                    rows(series)
            write_summary(summary.manifest, out)
            return load_results(out)
    store.discard(out)
    return _in_memory(plan, lambda kept: failed)


def _scenarios(
    sources: Sequence[Any], plan: Plan, progress: Progress, fit_options: Mapping[str, Any] | None
) -> Iterator[Scenario]:
    """Of a file's many stocks, those that cannot be fitted join the plan's failures."""
    for source in sources:
        if (stocks := every_stock(source)) is None:
            yield scenario_of(source, progress, fit_options)
            continue
        failed = []
        for name, stock in stocks.items():
            try:
                yield scenario_of(stock, progress, fit_options)
            except FishenvError as error:
                failed.append({"scenario": name, "policy": "The fit", "error": str(error)})
        if len(failed) == len(stocks):
            raise FishenvError(f"No stock could be fitted. The first: {failed[0]['error']}")
        plan.unfitted += failed


def compare(
    scenarios: "Source | Sequence[Source]",
    policies: Policies | None = None,
    *,
    replicates: int = 1000,
    seed: int = 0,
    regret: bool = True,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    fit_options: Mapping[str, Any] | None = None,
    robustness: bool = False,
) -> Results:
    """Score policies on scenarios, with the same luck for each.

    Args:
        scenarios: One or a list, of anything `load_scenario` takes. Data, as a file, a DataFrame or
            a `Data`, are fitted first, and catch at age goes through a VPA. With stock="all", a
            `Data` gives a scenario for each stock, and those that cannot be fitted are among the
            failures.
        policies: One, a list, or a dict by label, of anything `make_policy` takes. By default, the
            built-in ones that suit each scenario.
        replicates: The number of simulated futures for each policy.
        seed: Fixes the luck.
        regret: Whether to run the oracle, if it is not among the policies, so as to measure regret.
        out: A folder to store the work in as it goes. The same call resumes from it.
        workers: A number of processes. With None, a run that proves long moves to all the machine's
            cores. It does not change the results.
        scheduler: The address of a Dask scheduler, to run on a cluster.
        progress: Called with a line of text as work goes on.
        fit_options: Arguments of `fit` for any data, such as {"resilience": "low"}. The method is
            "state-space" unless they name another.
        robustness: Whether to follow each scenario with its robustness set, in which one thing at a
            time goes wrong.

    Returns:
        The results. A policy that fails is listed in their `failures`, and the others still run.

    Raises:
        FishenvError: For bad input.

    Example:
        >>> fishenv.compare("halibut", ["lq", "hockey-stick"], replicates=200).leaderboard
    """
    plan, progress = Plan(seed, replicates, regret), progress or (lambda line: None)
    check_workers(workers, scheduler)
    folder = None if out is None else out_folder(out)
    if not listed(scenarios) or (policies is not None and policies in ([], (), {})):
        raise FishenvError("A comparison needs at least one scenario and one policy.")
    sources = once(listed(scenarios))
    if fit_options and not any(map(is_data, sources)):
        raise FishenvError(f"The fit's options ({', '.join(fit_options)}) need data to fit.")
    for scenario in _scenarios(sources, plan, progress, fit_options):
        plan.add([scenario], policies)
        if robustness:  # with the same policies, its tuned ones too
            plan.add([*robustness_set(scenario).values()], plan.sources[scenario.name])
    return carry_out(plan, folder, workers, scheduler, progress)
