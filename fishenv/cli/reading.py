"""The flags for reading data, which every command that takes some shares."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from fishenv.errors import FishenvError

if TYPE_CHECKING:
    from fishenv.data.source import Data

Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="ROLE=HEADING",
        help="Name a column as year, catch, effort, cpue, age, stock, fleet or ignore. Repeat for "
        "more.",
    ),
]
Stock = Annotated[
    str | None,
    typer.Option(help="Which stock, if the file has several. fit, compare and advise take all."),
]
Sheet = Annotated[str | None, typer.Option(help="Which sheet, if the workbook has several.")]
Decimal = Annotated[str | None, typer.Option(help="The decimal mark, if 1,234 could be either.")]


def data_from(
    source: str | Sequence[str],
    columns: list[str] | None,
    stock: str | None,
    sheet: str | None,
    decimal: str | None,
) -> "Data":
    from fishenv.data.source import Data

    named: dict[str, list[str]] = {}
    for text in columns or ():
        role, equals, heading = text.partition("=")
        if not equals:
            raise FishenvError(f"--column is written ROLE=HEADING, not '{text}'.")
        named.setdefault(role.strip().lower().replace("_", " "), []).append(heading)
    return Data(source, columns=named, stock=stock, sheet=sheet, decimal=decimal)
