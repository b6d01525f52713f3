"""fishenv report"""

from pathlib import Path
from typing import Annotated

import typer

from fishenv.cli.output import JsonFlag, expanded, print_json


def command(
    folder: Annotated[
        Path, typer.Argument(callback=expanded, metavar="DIR", help="A results folder.")
    ],
    as_json: JsonFlag = False,
) -> None:
    """Draw a results folder's report.html again."""
    from fishenv.evaluation import load_results
    from fishenv.report.page import write_report

    path = folder / "report.html"
    write_report(load_results(folder), path)
    if as_json:
        print_json({"report": str(path)})
    else:
        print(f"Report: {path}")
