"""fishenv compare"""

import contextlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fishenv.cli import reading
from fishenv.cli.output import JsonFlag, new_path, note, print_json, print_table, say
from fishenv.errors import FishenvError

if TYPE_CHECKING:
    from fishenv.evaluation import Results


def _print_boards(results: "Results") -> None:
    from fishenv.report.leaderboard import boards

    for board in boards(results):
        description = board.scenario["settings"]["description"]
        say()
        say(board.scenario["name"] + (f": {description}" if description else ""), "bold")
        if board.rows:
            print_table(board.HEADINGS, board.cells(), words=2)
            say(board.legend(), "dim")
        for headings, cells in board.breakdowns():
            say()
            print_table(headings, cells, words=2)
        for remark in board.notes:
            say(remark)
        say(board.verdict(), "bold")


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
        Path | None, typer.Option(help="A new or empty folder. By default, a new one in results/.")
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip report.html.")] = False,
    no_regret: Annotated[bool, typer.Option("--no-regret", help="Skip the oracle.")] = False,
    column: reading.Columns = None,
    stock: reading.Stock = None,
    sheet: reading.Sheet = None,
    decimal: reading.Decimal = None,
    as_json: JsonFlag = False,
) -> None:
    """Score policies on the same simulated futures, and write a report."""
    from fishenv.evaluation import compare
    from fishenv.evaluation.comparison import is_data
    from fishenv.evaluation.results import check_free, describe_failed_run

    check_free(out or new_path(""))
    flags = column, stock, sheet, decimal
    if any(flags) and not any(map(is_data, scenarios)):
        raise FishenvError("--column, --stock, --sheet and --decimal need a data file to read.")
    sources = [reading.data_from(one, *flags) if is_data(one) else one for one in scenarios]
    with contextlib.redirect_stdout(sys.stderr):  # a user's policy may print
        results = compare(
            sources, policy, replicates=replicates, seed=seed, regret=not no_regret, progress=note
        )
    manifest = results.manifest
    folder = out or new_path("+".join(scenario["name"] for scenario in manifest["scenarios"]))
    finished = bool(manifest["leaderboard"])
    if as_json:
        shown = {key: manifest[key] for key in ("leaderboard", "failures", "replicates", "seed")}
        shown["breakdown"] = manifest["breakdown"]
        print_json(shown | {"out": str(folder) if finished else None})
    else:
        _print_boards(results)
    for failure in results.failures:
        note(f"Error: {describe_failed_run(failure)}")
    if finished:
        results.save(folder)
        if not no_report:
            from fishenv.report.page import write_report

            write_report(results, folder / "report.html")
        note(f"\nResults: {folder}" if no_report else f"\nReport: {folder / 'report.html'}")
    if results.failures:
        raise typer.Exit(2)
