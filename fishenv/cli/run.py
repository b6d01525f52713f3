"""fishenv run"""

import contextlib
import sys
from pathlib import Path
from typing import Annotated

import typer

from fishenv.cli import running
from fishenv.cli.model_files import ModelFiles
from fishenv.cli.output import JsonFlag, expanded, safe_name


def command(
    experiment: Annotated[Path, typer.Argument(callback=expanded, metavar="EXPERIMENT.toml")],
    out: Annotated[
        Path | None,
        typer.Option(callback=expanded, help="The results folder. By default, results/EXPERIMENT."),
    ] = None,
    workers: running.Workers = None,
    scheduler: running.Scheduler = None,
    no_report: running.NoReport = False,
    model_file: ModelFiles = None,
    as_json: JsonFlag = False,
) -> None:
    """Run an experiment file, with its sweeps. Run it again after an interruption to resume."""
    from fishenv.evaluation.experiment import run_experiment

    folder = out or Path("results", safe_name(experiment.stem))
    progress = running.progress(as_json)
    try:
        with contextlib.redirect_stdout(sys.stderr):  # a user's policy may print
            results = run_experiment(
                experiment, out=folder, workers=workers, scheduler=scheduler, progress=progress
            )
    except KeyboardInterrupt:
        raise running.interrupted(folder) from None
    running.show(results, folder, no_report, as_json)
