"""Results go to standard output, and everything else to standard error."""

import itertools
import json
import os
import re
import sys
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from fishenv._paths import check_writable, user_path
from fishenv.errors import FishenvError


def expanded(path: Path | None) -> Path | None:
    """A shell leaves the ~ of --out=~/study as it is."""
    return None if path is None else user_path(path)


JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]
PlotOption = Annotated[
    Path | None,
    typer.Option(callback=expanded, help="A new .png, .svg or .pdf. By default, one in results/."),
]
NoPlotFlag = Annotated[bool, typer.Option("--no-plot", help="Skip the plot.")]
PLOTS = (".png", ".svg", ".pdf")


def note(line: str) -> None:
    print(line, file=sys.stderr)


def safe_name(name: str) -> str:
    """A file's name, whatever characters `name` has."""
    return re.sub(r"[^\w+-]+", "-", name)[:60].strip("-") or "run"


def new_path(name: str, suffix: str = "") -> Path:
    """A path in results/ that is not taken."""
    stem = safe_name(name)
    stems = itertools.chain([stem], (f"{stem}-{copy}" for copy in itertools.count(2)))
    return next(path for stem in stems if not (path := Path("results", stem + suffix)).exists())


def check_new(path: Path | None, kind: str, *suffixes: str) -> None:
    """Refuse, before any work is done, a name that is wrong or taken."""
    if path is not None and path.suffix.lower() not in suffixes:
        endings = " or ".join(filter(None, [", ".join(suffixes[:-1]), suffixes[-1]]))
        raise FishenvError(f"{path}: {kind}'s name ends in {endings}.")
    if path is not None and os.path.lexists(path):
        raise FishenvError(f"{path} already exists. Choose another name.")
    if path is not None:
        check_writable(path)


def save_plot(figure: Any, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(path, dpi=110)
    except OSError as error:
        raise FishenvError(f"{path}: cannot be written: {error.strerror}.") from None
    note(f"Plot: {path}")


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def _console() -> Any:
    from rich.console import Console

    # Without markup, a name such as "[red]" stays as it was typed.
    return Console(markup=False, highlight=False, emoji=False)


def say(text: str = "", style: str | None = None) -> None:
    _console().print(text, style=style)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], words: int) -> None:
    """The first `words` columns are text, and the rest are figures, which are never cut."""
    from rich import box
    from rich.table import Table

    table, rows = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=0), list(rows)
    console, needed = _console(), 0
    for index, heading in enumerate(headings):
        cells = [row[index] for row in rows]
        if index == len(headings) - 1 and index < words:  # a closing description may wrap
            table.add_column(heading)
            needed += 20
            continue
        width = max(map(len, [*cells, *heading.split()])) + (index < words - 1)
        table.add_column(heading, justify="left" if index < words else "right", width=width)
        needed += width + 1
    for row in rows:
        table.add_row(*row)
    console.width = max(console.width, needed)
    console.print(table)
