"""fishenv fit"""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fishenv._wording import figure
from fishenv.cli import fitting, reading
from fishenv.cli.output import (
    JsonFlag,
    check_new,
    expanded,
    new_path,
    note,
    print_json,
    print_table,
    say,
)
from fishenv.cli.stocks import run_each
from fishenv.errors import FishenvError

if TYPE_CHECKING:
    from fishenv.assessment.result import Fit


def _save(fitted: "Fit", path: Path) -> None:
    from fishenv.scenarios import save_scenario

    save_scenario(fitted.to_scenario().model_copy(update={"name": path.stem}), path)


def _fit_each(
    stocks: dict[str, Any], options: dict[str, Any], folder: Path, scenarios: bool, reports: bool,
    as_json: bool,
) -> None:  # fmt: skip
    from fishenv.assessment.fitting import fit
    from fishenv.evaluation.results import check_free
    from fishenv.report.page import write_report

    def work(stock: Any, path: Path) -> "Fit":
        fitted = fit(stock, **options)
        if scenarios:
            _save(fitted, path.with_suffix(".toml"))
        if reports:
            write_report(fitted, path.with_suffix(".html"))
        return fitted

    def cells(fitted: "Fit") -> list[str]:
        ratios = (
            "" if one is None else f"{one:.2f}" for one in (fitted.stock_ratio, fitted.f_ratio)
        )
        answer = "withheld" if fitted.withheld else ""
        return [answer, figure(fitted.msy), *ratios, str(len(fitted.warnings))]

    check_free(folder)
    run_each(stocks, work, folder, ["", "MSY", "B/Bmsy", "F/Fmsy", "warnings"], cells, as_json)


def command(
    data: Annotated[
        list[str],
        typer.Argument(
            metavar="DATA...",
            help="A table of year and two of catch, effort and cpue; several to join; or yellowfin",
        ),
    ],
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
    smoothing: Annotated[
        str, typer.Option(help="Of effort at equilibrium: none, gulland or fox.")
    ] = "none",
    years_exploited: Annotated[
        int | None, typer.Option(help="Of a fish, for the smoothing.")
    ] = None,
    column: reading.Columns = None,
    stock: reading.Stock = None,
    sheet: reading.Sheet = None,
    decimal: reading.Decimal = None,
    out: Annotated[
        Path | None,
        typer.Option(
            callback=expanded,
            help="Write the fit as a new scenario file. With --stock all, a new folder of them.",
        ),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(callback=expanded, help="A new .html. By default, one in results/."),
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip the report.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Fit a surplus-production model to catch and CPUE, with its uncertainty."""
    from fishenv.assessment import fit_text
    from fishenv.assessment.fitting import fit
    from fishenv.assessment.sources import every_stock, once
    from fishenv.data.columns import role_lines

    options = fitting.fit_options(
        index_time, model=model, shape=shape, method=method, time=time, start=start,
        driven_by=driven_by, resilience=resilience, r_range=r_range, depletion=depletion,
    )  # fmt: skip
    options |= {"smoothing": smoothing, "years_exploited": years_exploited}
    source = reading.data_from(once(data), column, stock, sheet, decimal)
    if (stocks := every_stock(source)) is not None:
        if report is not None:
            raise FishenvError("With --stock all, each stock's report goes in the folder of --out.")
        folder = out or new_path(f"{Path(data[0]).stem}-fits")
        return _fit_each(stocks, options, folder, out is not None, not no_report, as_json)
    check_new(out, "a scenario file", ".toml")
    check_new(report, "a report", ".html")
    fitted = fit(source, **options)
    note(f"Read {fitted.data_summary}.\n{role_lines(fitted.columns)}")
    if as_json:
        print_json(fitted.to_dict())
    else:
        say(f"{fitted.description}.", "bold")
        print_table(fit_text.HEADINGS, fit_text.cells(fitted), words=2)
        if checks := fit_text.checks(fitted):
            say(checks, "dim")
        say(fit_text.verdict(fitted), "bold")
    for warning in fitted.warnings:
        note(f"Warning: {warning}")
    if out is not None:
        _save(fitted, out)
        note(f"Wrote {out}. Next: fishenv compare {shlex.quote(str(out))}")
    if not no_report:
        from fishenv.report.page import write_report

        write_report(fitted, path := report or new_path(f"{fitted.name}-fit", ".html"))
        note(f"Report: {path}")
