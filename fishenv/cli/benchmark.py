"""fishenv benchmark"""

import contextlib
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fishenv.cli.output import JsonFlag, expanded, new_path, note, print_json, print_table, say

if TYPE_CHECKING:
    from fishenv.benchmarking.result import Benchmark


def _show(found: "Benchmark") -> None:
    say("Scores on the shifted families (the best constant action has 0, the oracle 1):")
    rows = [
        [method, str(seed), *("" if math.isnan(score) else f"{score:.2f}" for score in scores)]
        for method in found.runs.method.unique()
        for seed, scores in found.table(method).iterrows()
    ]
    print_table(["method", "seed", *found.settings["tasks"]], rows, words=1)
    for (family, tasks), group in found.summary.groupby(["family", "tasks"], sort=False):
        say(f"\nThe {family} families, on {'all the tasks' if tasks == 'all' else tasks}:")
        rows = [
            [
                row.method, f"{row.iqm:.2f}",
                "" if row.iqm_low is None else f"{row.iqm_low:.2f} to {row.iqm_high:.2f}",
                f"{row.risk1:.1%}", f"{row.risk3:.1%}",
            ]
            for row in group.itertuples()
        ]  # fmt: skip
        print_table(["method", "IQM", "95% CI", "risk 1", "risk 3"], rows, words=1)
    say("\nIQM is the interquartile mean: that of the middle half of a method's scores.")


def command(
    policy: Annotated[
        list[str] | None,
        typer.Option(help="As for compare. In a file's name, {task} and {seed} are filled in."),
    ] = None,
    learner: Annotated[
        list[str] | None,
        typer.Option(
            help="tuned-rule, tuned-adaptive, ppo, recurrent-ppo, sac, td3, or FILE.py:NAME for "
            "your own function from a scenario and a seed to a policy."
        ),
    ] = None,
    task: Annotated[list[str] | None, typer.Option(help="Only this one. Repeat for more.")] = None,
    seeds: Annotated[int, typer.Option(help="Times that each method learns and is scored.")] = 3,
    replicates: Annotated[int, typer.Option(help="Fisheries that each run is scored on.")] = 200,
    out: Annotated[
        Path | None,
        typer.Option(callback=expanded, help="A new folder, or one to resume."),
    ] = None,
    workers: Annotated[int, typer.Option(help="Processes.")] = 1,
    as_json: JsonFlag = False,
) -> None:
    """Score agents on the benchmark suite. With no method named, run every baseline (an hour)."""
    from fishenv.benchmarking.protocol import benchmark

    folder = out or new_path("benchmark")
    try:
        with contextlib.redirect_stdout(sys.stderr):  # a user's learner may print
            found = benchmark(
                policy, learners=learner, tasks=task, seeds=seeds, replicates=replicates,
                out=folder, workers=workers, progress=note,
            )  # fmt: skip
    except KeyboardInterrupt:
        note(f"\nInterrupted. With --out {folder}, the same command reuses what was learned.")
        raise typer.Exit(130) from None
    if as_json:
        print_json(found.to_dict() | {"out": str(folder)})
    else:
        _show(found)
    for one in found.failures:
        note(f"{one['method']} failed on {one['task']}, seed {one['seed']}: {one['error']}")
    note(f"Wrote {folder}.")
    if found.failures:
        raise typer.Exit(2)
