"""fishenv fit"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from fishenv.cli.output import JsonFlag, check_new, note, print_json, print_table

_MEANINGS = {
    "r": "growth rate",
    "k": "carrying capacity",
    "q": "catchability",
    "b0": "stock at the start",
    "msy": "maximum sustainable yield",
    "effort_msy": "effort at MSY",
    "stock": "stock now",
    "stock_ratio": "stock now / Bmsy",
    "sigma": "scatter of log CPUE",
}


def command(
    data: Annotated[
        str,
        typer.Argument(help="A table with year and two of catch, effort and cpue; or yellowfin."),
    ],
    resilience: Annotated[
        str | None, typer.Option(help="The prior on r: very-low, low, medium, high, or none.")
    ] = None,
    r_range: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="A prior of your own: the 95% range of r."),
    ] = None,
    start: Annotated[
        str, typer.Option(help="virgin if the stock was unfished at first, or free to estimate it.")
    ] = "virgin",
    out: Annotated[Path | None, typer.Option(help="Write the fit as a new scenario file.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit a Schaefer model to catch and CPUE, with its uncertainty."""
    from fishenv.assessment.dynamic import fit
    from fishenv.report.leaderboard import figure
    from fishenv.scenarios import save_scenario

    check_new(out, "a scenario file", ".toml")
    fitted = fit(data, resilience=resilience, r_range=r_range, start=start)
    note(f"Read {fitted.data_summary}.")
    if as_json:
        print_json(fitted.to_dict())
    else:
        intervals = fitted.intervals
        rows = [
            [name, meaning, *map(figure, [getattr(fitted, name), *intervals[name]])]
            for name, meaning in _MEANINGS.items()
        ]
        print_table(["", "", "estimate", "5%", "95%"], rows, words=2)
    for warning in fitted.warnings:
        note(f"Warning: {warning}")
    if out is not None:
        save_scenario(fitted.to_scenario().model_copy(update={"name": out.stem}), out)
        note(f"Wrote {out}. Next: fishenv compare {shlex.quote(str(out))}")
