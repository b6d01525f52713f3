"""fishenv compare"""

import contextlib
import sys
from pathlib import Path
from typing import Annotated

import typer

from fishenv.cli import fitting, reading, running
from fishenv.cli.model_files import ModelFiles
from fishenv.cli.output import JsonFlag, expanded, new_path
from fishenv.errors import FishenvError


def command(
    scenarios: Annotated[
        list[str],
        typer.Argument(
            metavar="SCENARIO_OR_DATA...",
            help="Built-in names, scenario files (.toml), or catch and CPUE data to fit first.",
        ),
    ],
    policy: Annotated[
        list[str] | None,
        typer.Option(
            help="A rule (lq, or lq:horizon=10), a tuned one (tuned.toml), your own "
            "(rules.py:cautious), or any of them shielded (shield:lq). Repeat for more. "
            "By default, all that suit the scenario."
        ),
    ] = None,
    replicates: Annotated[int, typer.Option(help="Simulated futures for each policy.")] = 1000,
    seed: Annotated[int, typer.Option(help="Fixes the luck.")] = 0,
    out: Annotated[
        Path | None,
        typer.Option(
            callback=expanded,
            help="A new folder, or one to resume. By default, a new one in results/.",
        ),
    ] = None,
    workers: running.Workers = None,
    scheduler: running.Scheduler = None,
    no_report: running.NoReport = False,
    no_regret: Annotated[bool, typer.Option("--no-regret", help="Skip the oracle.")] = False,
    robustness: Annotated[
        bool,
        typer.Option(
            "--robustness", help="Also run the robustness set: creep, overruns and so on."
        ),
    ] = False,
    model: fitting.Model = None,
    shape: fitting.Shape = None,
    method: fitting.Method = None,
    time: fitting.Time = None,
    start: fitting.Start = None,
    driven_by: fitting.DrivenBy = None,
    resilience: fitting.Resilience = None,
    r_range: fitting.RRange = None,
    depletion: fitting.Depletion = None,
    index_time: fitting.IndexTime = None,
    column: reading.Columns = None,
    stock: reading.Stock = None,
    sheet: reading.Sheet = None,
    decimal: reading.Decimal = None,
    model_file: ModelFiles = None,
    as_json: JsonFlag = False,
) -> None:
    """Score policies on the same simulated futures, and write a report."""
    from fishenv.assessment.sources import is_data
    from fishenv.evaluation import compare

    options = fitting.fit_options(
        index_time, model=model, shape=shape, method=method, time=time, start=start,
        driven_by=driven_by, resilience=resilience, r_range=r_range, depletion=depletion,
    )  # fmt: skip
    progress, flags = running.progress(as_json), (column, stock, sheet, decimal)
    if any(flags) and not any(map(is_data, scenarios)):
        raise FishenvError("--column, --stock, --sheet and --decimal need a data file to read.")
    sources = [reading.data_from(one, *flags) if is_data(one) else one for one in scenarios]
    names = (Path(one).stem if Path(one).exists() else one for one in scenarios)
    folder = out or new_path("+".join(names))
    try:
        with contextlib.redirect_stdout(sys.stderr):  # a user's policy may print
            results = compare(
                sources, policy, replicates=replicates, seed=seed, regret=not no_regret, out=folder,
                workers=workers, scheduler=scheduler, progress=progress, fit_options=options,
                robustness=robustness,
            )  # fmt: skip
    except KeyboardInterrupt:
        raise running.interrupted(folder) from None
    running.show(results, folder, no_report, as_json)
