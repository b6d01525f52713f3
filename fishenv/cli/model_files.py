"""The flag that brings a user's own models to a command."""

import contextlib
import sys
from typing import Annotated

import typer


def _add(files: list[str] | None) -> list[str]:
    for file in files or ():
        from fishenv.models.registration import add_models_in

        with contextlib.redirect_stdout(sys.stderr):  # the file may print
            add_models_in(file)
    return files or []


ModelFiles = Annotated[
    list[str] | None,
    typer.Option(
        "--model-file",
        metavar="FILE.py",
        callback=_add,
        help="Run this Python file, so that scenarios can name its models. Repeat for more.",
    ),
]
