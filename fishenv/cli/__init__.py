"""The `fishenv` command. Each command imports the API when it runs, which keeps --help quick."""

import atexit
import gc
import io
import logging
import sys
from typing import Annotated

import typer

from fishenv._version import __version__
from fishenv.cli import (
    advise,
    analyze,
    benchmark,
    compare,
    estimate,
    fit,
    listing,
    play,
    report,
    run,
    serve,
    train,
    tune,
    vpa,
)
from fishenv.errors import FishenvError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("advise")(advise.command)
app.command("serve")(serve.command)
app.command("compare")(compare.command)
app.command("run")(run.command)
app.command("play")(play.command)
app.command("fit")(fit.command)
app.command("vpa")(vpa.command)
app.command("estimate")(estimate.command)
app.command("analyze")(analyze.command)
app.command("tune")(tune.command)
app.command("train")(train.command)
app.command("benchmark")(benchmark.command)
app.command("list")(listing.command)
app.command("report")(report.command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fishenv {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Compare rules for managing a fishery. Try: fishenv advise yellowfin"""


def main() -> None:
    # Collecting the libraries' objects, on import and at exit, would be a fifth of a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal may lack a name's characters
    log, notes = logging.getLogger("fishenv"), logging.StreamHandler()
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    try:
        app(prog_name="fishenv")
    except FishenvError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        log.removeHandler(notes)
