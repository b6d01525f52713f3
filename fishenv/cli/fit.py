"""fishenv fit"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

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
        Path | None, typer.Option(callback=expanded, help="Write the fit as a new scenario file.")
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(callback=expanded, help="A new .html. By default, one in results/."),
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip the report.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Fit a surplus-production model to catch and CPUE, with its uncertainty."""
    from fishenv.assessment.fitting import fit
    from fishenv.report import estimates
    from fishenv.scenarios import save_scenario

    check_new(out, "a scenario file", ".toml")
    check_new(report, "a report", ".html")
    options = fitting.fit_options(
        index_time, model=model, shape=shape, method=method, time=time, start=start,
        driven_by=driven_by, resilience=resilience, r_range=r_range, depletion=depletion,
    )  # fmt: skip
    source = reading.data_from(data, column, stock, sheet, decimal)
    fitted = fit(source, smoothing=smoothing, years_exploited=years_exploited, **options)
    note(f"Read {fitted.data_summary}.")
    if as_json:
        print_json(fitted.to_dict())
    else:
        say(f"{fitted.description}.", "bold")
        print_table(estimates.HEADINGS, estimates.cells(fitted), words=2)
        if checks := estimates.checks(fitted):
            say(checks, "dim")
        say(estimates.verdict(fitted), "bold")
    for warning in fitted.warnings:
        note(f"Warning: {warning}")
    if out is not None:
        save_scenario(fitted.to_scenario().model_copy(update={"name": out.stem}), out)
        note(f"Wrote {out}. Next: fishenv compare {shlex.quote(str(out))}")
    if not no_report:
        from fishenv.report.page import write_report

        write_report(fitted, path := report or new_path(f"{fitted.name}-fit", ".html"))
        note(f"Report: {path}")
