"""From opened data to one stock's tidy table."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fishenv.data.columns import EMPTY, LEFT_OUT, Column, Tidy, named
from fishenv.data.dating import by_own_times, dated
from fishenv.data.file_sets import named_for, stock_in_name
from fishenv.data.headings import MEASURES, Meaning
from fishenv.data.opened import File, Opened, open_data
from fishenv.data.roles import THE_ONLY_ONE, UNKNOWN, with_roles
from fishenv.data.rows import columns_of
from fishenv.data.source import Data, DataSource
from fishenv.data.species import keep_one_stock
from fishenv.data.stocks import SeveralStocks
from fishenv.data.table import Table
from fishenv.data.years import MAX_YEARS
from fishenv.errors import FishenvError

AN_INDEX = Meaning("cpue", "its file has nothing else, and is joined to the catches")


def _no_table(file: File, data: Opened) -> FishenvError:
    if any(layout.is_sure for layout in file.at_age):
        return FishenvError(f"{file.label}: has catch at age. That is for fishenv vpa.")
    rows = [cells for sheet in file.sheets for _, cells in sheet.head]
    for heading in data.named().keys() - {cell.casefold() for cells in rows for cell in cells}:
        return FishenvError(f"{file.label}: has no column '{heading}'.")
    return FishenvError(
        f"{file.label}: found no header with a year column and two of catch, effort and cpue. "
        f"It starts with '{','.join(rows[0] if rows else [])[:80]}'. Name columns with "
        "--column ROLE=HEADING."
    )


def tables_of(
    data: Opened, origin: list[str], warnings: list[str]
) -> Iterator[tuple[Table, Meaning | None, str | None]]:
    """The chosen stock's tables, each with what its file's name says of it, and the stock's
    name."""
    is_joined = data.is_joined
    for file in data.files:
        if not file.yearly:
            raise _no_table(file, data)
        for layout in file.yearly:
            rows, stock, notes = layout.body.rows(data.stock)
            origin += [*filter(None, [layout.name]), *([f"stock '{stock}'"] if stock else [])]
            warnings += notes
            said = layout.roles | {one.about for one in layout.meanings} & {"effort"}
            held = named_for(layout.body.sheet.name or "") or named_for(file.name)
            if is_joined and held is None and not said & {*MEASURES, "biomass"}:
                held = AN_INDEX
            if held and held.role == "weight" and not is_joined:
                held = None
            yield from ((table, held, stock) for table in layout.read(rows))


def _warn_of_guesses(tidy: Tidy) -> None:
    if unknown := [column for column in tidy.having(LEFT_OUT) if column.reason == UNKNOWN]:
        tidy.warnings.append(
            f"These columns of numbers were not recognised, and are left out: {named(unknown)}. "
            "If one is a catch, an effort or an index, name it with --column ROLE=HEADING."
        )
    only_landings = {one.meaning.part for one in tidy.having("catch")} == {"landings"}
    for column in tidy.columns:
        if column.meaning.doubted and column.use == LEFT_OUT:
            tidy.warnings.append(
                f"The column {column} is left out, as {column.reason}. If it is one more series "
                f"of {column.meaning.about}, name each with --column "
                f"{column.meaning.about}=HEADING."
            )
        if column.reason == THE_ONLY_ONE:
            tidy.warnings.append(f"{column} is taken as the {column.use}, since {THE_ONLY_ONE}.")
        is_unused = column.use == LEFT_OUT and column.reason != EMPTY
        if only_landings and is_unused and column.meaning.part == "discards":
            tidy.warnings.append(
                f"{column} is not used, so the catch has landings but no discards."
            )
    if indices := [column for column in tidy.having("cpue") if column.reason == AN_INDEX.reason]:
        tidy.warnings.append(
            f"Nothing says what {named(indices)} holds, so it is taken as an index of abundance. "
            "If it is an effort, give --column effort=HEADING."
        )


def read_tidy(source: DataSource) -> Tidy:
    data, origin, warnings = open_data(source), list[str](), list[str]()
    columns, stocks, headings = list[Column](), list[str | None](), set[str]()
    for whole, held, stock in tables_of(data, origin, warnings):
        stocks.append(stock)
        headings.update(map(str.casefold, whole.header))
        if any(len(set(whole.texts(at)) - {""}) > 1 for at in whole.positions("age")):
            raise FishenvError(f"{whole.label}: has a row for each age. That is for fishenv vpa.")
        for table, times in map(dated, by_own_times(whole)):
            columns += columns_of(with_roles(table, held, data.is_joined), times, warnings)
    files = data.files
    label = " and ".join(file.label for file in files)
    for heading in data.named().keys() - headings:
        if data.named()[heading] not in ("stock", "year"):  # which a turned table has lost
            raise FishenvError(f"{label}: has no column '{heading}'.")
    years = [year for column in columns for year in column.by_year]
    years = years or [year for column in columns for year in column.rows] or [0]
    if max(years) - min(years) >= MAX_YEARS:
        raise FishenvError(
            f"{label}: spans {min(years)} to {max(years)}; the limit is {MAX_YEARS:,} years."
        )
    span = np.arange(min(years), max(years) + 1)
    tidy = Tidy(label, files[0].name, list(dict.fromkeys(origin)), span, columns, warnings)
    stock = next(filter(None, stocks), None)
    if species := keep_one_stock(tidy, data.stock, stock is not None):
        tidy.origin.append(f"stock '{species}'")
    of_catch = {column.table.label for column in tidy.having("catch")}
    file = next((file for file in files if file.label in of_catch), files[0])
    is_jabbas = len(files) > 1 and file.name.lower().startswith("catch")
    tidy.name = stock or species or (is_jabbas and stock_in_name(file.name)) or file.name
    _warn_of_guesses(tidy)
    return tidy


def stocks_in(data: DataSource) -> dict[str, Data]:
    """Find each stock of a file that holds many, to give to `fit`, `compare` or `advise`.

    Args:
        data: A file, a DataFrame, a list of them, or a `Data`, whose other choices are kept. The
            files are read once for all the stocks.

    Returns:
        Each stock by its name. A file that holds a single stock gives that one.

    Raises:
        FishenvError: For data that cannot be read.

    Example:
        >>> fits = {name: fishenv.fit(one) for name, one in fishenv.stocks_in("all.csv").items()}
    """
    opened = replace(open_data(data), stock=None)
    layouts = (
        opened.only_file.at_age
        if opened.is_at_age
        else [one for f in opened.files for one in f.yearly]
    )
    names = max((layout.body.stocks for layout in layouts), key=len, default=[])
    if len(names) < 2 and not opened.is_at_age:
        try:
            return {names[0] if names else read_tidy(opened).name: opened}
        except SeveralStocks as several:
            names = several.names
    return {name: replace(opened, stock=name) for name in names} or {opened.only_file.name: opened}
