"""fishenv advise"""

import contextlib
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fishenv._wording import figure
from fishenv.cli import fitting, reading, running
from fishenv.cli.model_files import ModelFiles
from fishenv.cli.output import JsonFlag, expanded, new_path, note, print_json, say
from fishenv.cli.stocks import run_each
from fishenv.errors import FishenvError

if TYPE_CHECKING:
    from fishenv.advising.result import Advice


def _goal(help: str) -> Any:
    return typer.Option(help=help, rich_help_panel="The objective", show_default=False)


def _print(advice: "Advice") -> None:
    from fishenv.report.advice_text import answer

    say()
    for index, (title, text) in enumerate(answer(advice.to_dict())):
        say(f"{title} for {advice.name}" if index == 0 else title, "bold")
        say(text)
        if title.startswith("The rule") and advice.rule["formula"]:
            say(f"    {advice.rule['formula']}")
        say()


def _cells(advice: "Advice") -> list[str]:
    amounts = ("" if one is None else figure(one, 3) for one in (advice.advice, advice.last))
    status = f"{advice.status['stock_ratio']:.2f}"
    return [advice.policy or "withheld", str(advice.year), *amounts, status]


def command(
    data: Annotated[
        list[str],
        typer.Argument(
            metavar="DATA_OR_SCENARIO...",
            help="One stock's catch and CPUE, in one file or several; its catch at age; its catch "
            "alone; a scenario; or yellowfin.",
        ),
    ],
    rule: Annotated[
        Path | None,
        typer.Option(
            callback=expanded, metavar="DIR", help="Apply the rule that was adopted there."
        ),
    ] = None,
    control: Annotated[str | None, _goal("What is set: quota (the default) or effort.")] = None,
    interval: Annotated[int | None, _goal("Years between changes of advice; usually 1.")] = None,
    years: Annotated[int | None, _goal("To test rules over; usually 30.")] = None,
    max_risk: Annotated[float | None, _goal("The most risk 3; 0.05 by default.")] = None,
    kobe_green: Annotated[float | None, _goal("The least share of green years; 0.6.")] = None,
    max_increase: Annotated[
        float | None, _goal("The most that advice rises at once; 0.25.")
    ] = None,
    max_decrease: Annotated[float | None, _goal("The most that it falls at once; 0.35.")] = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(
            help="A rule of your own (rules.py:cautious), to tune beside the built-in ones. Naming "
            "a built-in one runs only those named. Repeat for more."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(help="Fixes the luck that rules are scored on.")] = 0,
    out: Annotated[
        Path | None,
        typer.Option(callback=expanded, help="A new folder. By default, one in results/."),
    ] = None,
    no_report: running.NoReport = False,
    resilience: fitting.Resilience = None,
    r_range: fitting.RRange = None,
    depletion: fitting.Depletion = None,
    model: Annotated[
        str | None,
        typer.Option(help="schaefer or fox. By default, every shape that the data allow."),
    ] = None,
    start: fitting.Start = None,
    index_time: fitting.IndexTime = None,
    column: reading.Columns = None,
    stock: reading.Stock = None,
    sheet: reading.Sheet = None,
    decimal: reading.Decimal = None,
    model_file: ModelFiles = None,
    as_json: JsonFlag = False,
) -> None:
    """Assess a stock, choose a tested rule, and advise next year's catch."""
    from fishenv.advising.advise import advise
    from fishenv.assessment.sources import every_stock, is_data, once
    from fishenv.evaluation.results import check_free

    flags, given = (column, stock, sheet, decimal), once(data)
    tables = all(map(is_data, given))
    if not tables and (given[1:] or any(flags)):
        unknown = next(one for one in given if not is_data(one))
        raise FishenvError(f"{unknown} is no file of data. Advice is for one stock at a time.")
    source = reading.data_from(given if given[1:] else given[0], *flags) if tables else given[0]
    options = fitting.fit_options(index_time, model=model, start=start, r_range=r_range)
    folder = out or new_path(f"{Path(given[0]).stem}-advice")

    def work(one: Any, path: Path, progress: Callable[[str], None] | None = None) -> "Advice":
        with contextlib.redirect_stdout(sys.stderr):  # a user's policy may print
            return advise(
                one, out=path, rule=rule and (rule if one is source else rule / path.name),
                resilience=resilience, depletion=depletion, control=control, interval=interval,
                years=years, max_risk=max_risk, kobe_green=kobe_green, max_increase=max_increase,
                max_decrease=max_decrease, policies=policy, seed=seed, report=not no_report,
                fit_options=options, progress=progress,
            )  # fmt: skip

    if (stocks := every_stock(source)) is not None:
        check_free(folder)
        return run_each(
            stocks, work, folder, ["rule", "year", "advice", "last", "B/Bmsy"], _cells, as_json
        )
    advice = work(source, folder, note)
    if as_json:
        print_json(advice.to_dict())
    else:
        _print(advice)
    for warning in advice.warnings:
        note(f"Warning: {warning}")
    note(f"Results: {folder}" if no_report else f"Report: {folder / 'report.html'}")
    if advice.policy and any(advice.adopted_on.get("cpue", ())):
        note(f"Next year: fishenv advise LONGER_DATA {shlex.join(['--rule', str(folder)])}")
