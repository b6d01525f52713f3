"""fishenv estimate"""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from fishenv.cli import fitting, reading
from fishenv.cli.model_files import ModelFiles
from fishenv.cli.output import (
    PLOTS,
    JsonFlag,
    NoPlotFlag,
    PlotOption,
    check_new,
    new_path,
    note,
    print_json,
    print_table,
    save_plot,
    say,
)

if TYPE_CHECKING:
    from fishenv.estimators.series import Estimates


def _print(found: "Estimates") -> None:
    from fishenv._wording import figure

    columns = found.size_lower, found.size, found.size_upper
    headings = ["year", "status", "lower", "estimate", "upper"]
    rows = [
        [
            str(year),
            status,
            *("" if math.isnan(v) else figure(v, 5, found.size.max()) for v in values),
        ]
        for year, status, *values in zip(found.years, found.status, *columns, strict=True)
    ]
    if found.stock_ratio_lower is not None and found.stock_ratio_upper is not None:
        headings.append("over its MSY level")
        for row, *ends in zip(rows, found.stock_ratio_lower, found.stock_ratio_upper, strict=True):
            row.append("{:.2f} to {:.2f}".format(*ends))
    say(f"{found.size_name} at the end of each year", "bold")
    print_table(headings, rows, words=2)
    if found.parameters:
        left = (
            "" if found.remaining is None else f", of which {found.remaining:.0%} are not ruled out"
        )
        say(f"The uncertain parameters{left}", "bold")
        cells = [
            [name, figure(low), figure(high)] for name, (low, _, high) in found.parameters.items()
        ]
        print_table(["", "lower", "upper"], cells, words=1)
    if found.estimate.ndim == 2:
        say("The plot and --json have each class.", "dim")


def command(
    scenario: Annotated[
        str,
        typer.Argument(help="Gives the assumed model and its noise. Or data alone, to fit first."),
    ],
    data: Annotated[
        str | None,
        typer.Argument(
            help="A table of year, effort and catch. By default, the scenario's history."
        ),
    ] = None,
    method: Annotated[
        str,
        typer.Option(help="imhse, bayes, imhse-least-squares, ekf, luenberger, newton or cpue."),
    ] = "imhse",
    horizon: Annotated[int | None, typer.Option(help="Years in a window.")] = None,
    catch_error: Annotated[
        float | None,
        typer.Option(help="The most that |reported/true - 1| can be; 0.05 by default."),
    ] = None,
    effort_error: Annotated[
        float | None, typer.Option(help="The same for effort, or fishing mortality.")
    ] = None,
    weight_error: Annotated[float | None, typer.Option(help="The same for mean weight.")] = None,
    process_error: Annotated[
        float | None, typer.Option(help="The most that process noise strays from a factor of 1.")
    ] = None,
    survival_error: Annotated[float | None, typer.Option(help="The same for survival.")] = None,
    recruitment: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="Bound the recruits, and trust no curve."),
    ] = None,
    earlier_effort: Annotated[
        float | None, typer.Option(help="Effort before the data was at least this; 0 by default.")
    ] = None,
    budget: Annotated[int | None, typer.Option(help="The work allowed for a window.")] = None,
    creep: Annotated[
        float | None, typer.Option(help="The most that catchability changes in a year, as a share.")
    ] = None,
    cells: Annotated[
        int | None,
        typer.Option(help="Parts that uncertain parameters are cut into; 64 by default."),
    ] = None,
    resilience: fitting.Resilience = None,
    precision: Annotated[float | None, typer.Option(help="For imhse-least-squares.")] = None,
    total_only: Annotated[
        bool, typer.Option("--total-only", help="Pass over catch at age and mean weight.")
    ] = False,
    plot: PlotOption = None,
    no_plot: NoPlotFlag = False,
    column: reading.Columns = None,
    stock: reading.Stock = None,
    sheet: reading.Sheet = None,
    decimal: reading.Decimal = None,
    model_file: ModelFiles = None,
    as_json: JsonFlag = False,
) -> None:
    """Bound the hidden stock from years of effort and catch."""
    from fishenv.assessment.sources import is_data
    from fishenv.estimators.series import estimate

    check_new(plot, "a plot", *PLOTS)
    flags, alone = (column, stock, sheet, decimal), data is None and is_data(scenario)
    found = estimate(
        reading.data_from(scenario, *flags) if alone else scenario,
        None if data is None else reading.data_from(data, *flags), method,
        fit_options=fitting.fit_options(None, resilience=resilience), creep=creep, cells=cells,
        total_only=total_only, horizon=horizon, catch_error=catch_error,
        effort_error=effort_error, weight_error=weight_error, process_error=process_error,
        survival_error=survival_error, recruitment=recruitment, earlier_effort=earlier_effort,
        budget=budget, precision=precision,
    )  # fmt: skip
    note(f"Read {found.data_summary}.")
    shown = ", ".join(f"{key} = {value}" for key, value in found.options.items())
    note(f"{found.method}: {shown}." if shown else f"{found.method}.")
    if as_json:
        print_json(found.to_dict())
    else:
        _print(found)
    for warning in found.warnings:
        note(f"Warning: {warning}")
    if not no_plot:
        from fishenv.report.bounds import plot_estimates

        save_plot(plot_estimates(found), plot or new_path(f"{found.scenario}-estimate", ".png"))
