"""What `compare` and `run` share: where the work is done, and how its results are shown."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fishenv.cli.output import note, print_json, print_table, say

if TYPE_CHECKING:
    from fishenv.evaluation import Results

Workers = Annotated[
    int | None,
    typer.Option(help="Processes on this machine. By default a long run uses all the cores."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Of a Dask cluster to run on.")
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Skip report.html.")]


def _print_boards(results: "Results") -> None:
    from fishenv.report.leaderboard import boards

    for board in boards(results):
        description = board.scenario["settings"]["description"]
        say()
        say(board.scenario["name"] + (f": {description}" if description else ""), "bold")
        if board.rows:
            print_table(*board.main_table(), words=2)
            say(board.legend(), "dim")
        for headings, cells in board.breakdowns():
            say()
            print_table(headings, cells, words=2)
        for remark in board.notes:
            say(remark)
        say()
        say(board.verdict(), "bold")
        for warning in board.scenario["warnings"]:
            say(f"Warning: {warning}")


def progress(as_json: bool) -> Callable[[str], None]:
    """Warnings will stand beside the answer, so one screen need not show them twice."""
    repeated = not as_json and sys.stdout.isatty() and sys.stderr.isatty()
    return lambda line: None if repeated and line.startswith("Warning: ") else note(line)


def interrupted(folder: Path) -> typer.Exit:
    if folder.exists():
        note(f"\nInterrupted. Finished work is kept: resume with --out {os.fspath(folder)}")
    return typer.Exit(130)


def show(results: "Results", folder: Path, no_report: bool, as_json: bool) -> None:
    """A failed policy gives exit status 2, once the others' results are out."""
    from fishenv.evaluation.results import describe_failed_run

    manifest = results.manifest
    finished = bool(manifest["leaderboard"])
    if as_json:
        keys = ("leaderboard", "failures", "replicates", "seed", "breakdown")
        answer = ("name", "leader", "withheld", "warnings", "knows_parameters")
        answers = [{key: entry.get(key) for key in answer} for entry in manifest["scenarios"]]
        rest = {"scenarios": answers, "out": str(folder) if finished else None}
        print_json({key: manifest[key] for key in keys} | rest)
    else:
        _print_boards(results)
    for failure in results.failures:
        note(f"Error: {describe_failed_run(failure)}")
    if finished and no_report:
        note(f"\nResults: {folder}")
    elif finished:
        from fishenv.report.page import write_report

        write_report(results, folder / "report.html")
        note(f"\nReport: {folder / 'report.html'}")
    if results.failures:
        raise typer.Exit(2)
