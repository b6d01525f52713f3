"""An uploaded file: what was read from it, and the advice on it."""

import contextlib
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from fishenv.advising.advise import advise
from fishenv.data.opened import Opened, open_data
from fishenv.data.series import CatchAlone, read_catch, read_series
from fishenv.data.source import Data, Upload
from fishenv.data.tidy import stocks_in
from fishenv.errors import FishenvError
from fishenv.report.advice_text import answer, symbols
from fishenv.web.plain import numbers, paths_of
from fishenv.web.requests import AdviceRequest, ReadRequest

FOLDER = "advice"
_MOST_HEADINGS = 60
_FLAGS = {  # a message's words for the command line, and for this page
    r"(with|give) --column \S+=HEADING": "in the table of columns",
    r"(with|[Gg]ive|[Uu]se) --(stock|sheet|decimal)\b( [A-Z]+\b)?": r"under “\2” on this page",
    r"--([a-z]+(?:-[a-z]+)*)": r"“\1”",
}


def label(filename: str) -> str:
    """Only for showing, and for what it says of the file, as catch.csv does."""
    name = re.split(r"[/\\]", filename)[-1]
    return "".join(letter for letter in name if letter.isprintable())[-120:].lstrip(".") or "data"


def _for_the_page(text: str) -> str:
    for pattern, words in _FLAGS.items():
        text = re.sub(pattern, words, text)
    return text


def _data(files: list[Upload], asked: ReadRequest) -> Data:
    source = files[0] if len(files) == 1 else files
    return Data(
        source, columns=asked.columns, stock=asked.stock, sheet=asked.sheet, decimal=asked.decimal
    )


def _headings(data: Opened) -> list[str]:
    """Those of a file that could not be read, as far as can be told: each sheet's wordiest row."""

    def words(cells: list[str]) -> list[str]:
        return [cell for cell in cells if re.search(r"[^\W\d]", cell)]

    sheets = [sheet for file in data.named_files for sheet in file.sheets]
    rows = [max((words(cells) for _, cells in one.head), key=len, default=[]) for one in sheets]
    return [*dict.fromkeys(cell[:300] for row in rows for cell in row)][:_MOST_HEADINGS]


def _series(data: Opened) -> dict[str, Any]:
    if data.is_at_age:
        table = data.only_file.age_table(data.stock)
        span = f"{table.years[0]} to {table.years[-1]}"
        return {"kind": "ages", "summary": f"catch at age from {span}, for a cohort analysis"}
    try:
        kind, series = "index", read_series(data, gaps=True)
    except CatchAlone:
        kind, series = "catch", read_catch(data)
    return {
        "kind": kind,
        "summary": series.summary.partition(";")[0],
        "columns": series.columns,
        "warnings": [*map(_for_the_page, series.warnings)],
        "years": series.years.tolist(),
        "catch": numbers(series.catch),
        "indices": [
            {"name": name, "values": numbers(values)}
            for name, values in zip(series.names, series.cpue, strict=False)
        ],
    }


def read(given: tuple[list[Upload], ReadRequest], folder: Path, say: Any) -> dict[str, Any]:
    """A file that cannot be read as it stands still offers its stocks, sheets and headings."""
    files, asked = given
    found: dict[str, Any] = {"stocks": [], "sheets": [], "columns": [], "warnings": []}
    with contextlib.suppress(FishenvError):
        whole = open_data(Data(files[0]))
        found["sheets"] = [*dict.fromkeys(filter(None, (s.name for s in whole.only_file.sheets)))]
    data = open_data(_data(files, asked))
    with contextlib.suppress(FishenvError):
        found["stocks"] = [*stocks_in(replace(data, stock=None))]
    if len(found["stocks"]) > 1 and asked.stock is None:
        return found | {"problem": f"This holds {len(found['stocks'])} stocks. Choose one."}
    try:
        return found | _series(data)
    except FishenvError as error:
        roles = {heading: role for role, some in asked.columns.items() for heading in some}
        with contextlib.suppress(FishenvError):
            found["columns"] = [
                {"column": heading, "role": roles.get(heading, ""), "reason": ""}
                for heading in _headings(data)
            ]
        return found | {"problem": _for_the_page(str(error))}


def advice(
    given: tuple[list[Upload], AdviceRequest], folder: Path, say: Callable[[str], None]
) -> dict[str, Any]:
    files, asked = given
    options = asked.model_dump(exclude={*ReadRequest.model_fields})
    try:
        found = advise(_data(files, asked), out=folder / FOLDER, progress=say, **options)
    except FishenvError as error:
        raise FishenvError(_for_the_page(str(error))) from None
    formula, past, future = found.rule.get("formula"), found.scenario.history, None
    if found.policy and found.results:
        future = {v: paths_of(found.results, found.policy, v) for v in ("stock_ratio", "catch")}
    return {
        "name": found.name,
        "policy": found.policy,
        "advice": found.advice,
        "year": found.year,
        "paragraphs": [(title, _for_the_page(text)) for title, text in answer(found.to_dict())],
        "formula": formula and [formula, symbols(formula)],
        "warnings": [*map(_for_the_page, found.warnings)],
        "limit": found.scenario.risk.limit,
        "past": past and past.model_dump(),
        "future": future,
    }
