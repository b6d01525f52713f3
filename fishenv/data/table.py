"""One stock's rows under a header, and their cells as numbers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fishenv._arrays import Array
from fishenv.data.headings import MEASURES, Meaning, meaning_of
from fishenv.data.numbers import MISSING_CODES, decimal_mark, parse_number
from fishenv.data.sheets import Row
from fishenv.data.source import Data
from fishenv.errors import FishenvError


def meanings_of(
    header: list[str], choices: Data, usual: list[Meaning] | None = None
) -> list[Meaning]:
    """Of each heading. A role that the user named a column for is not guessed for any other."""
    named, found = choices.named(), []
    for heading, guess in zip(header, usual or map(meaning_of, header), strict=True):
        if role := named.get(heading.casefold()):
            guess = replace(guess, role=role, reason="you named it", firm=True)
        elif guess.role in set(named.values()) - {"ignore", "fleet"}:
            reason = f"you named another column as the {guess.role}"
            guess = replace(guess, role="ignore", reason=reason, firm=True)
        found.append(guess)
    return found


@dataclass(frozen=True, eq=False)
class Table:
    """decimal: the mark that the user stated. usual_decimal: the one to assume if none shows.
    across: for a sheet with a row for each series, which has been turned, each one's row.
    timing: the share of the year at which its index is measured, if the format says.
    naming: in a long table, the meaning of the name that a row gives its series.
    """

    label: str
    header: list[str]
    meanings: list[Meaning]
    rows: list[Row]
    decimal: str | None = None
    usual_decimal: str | None = "."
    across: list[int] | None = None
    timing: float | None = None
    naming: Callable[[str], Meaning] = meaning_of

    def positions(self, *roles: str | None) -> list[int]:
        return [at for at, meaning in enumerate(self.meanings) if meaning.role in roles]

    def texts(self, position: int) -> list[str]:
        return [cells[position] if position < len(cells) else "" for _, cells in self.rows]

    def error(self, index: int, position: int, problem: str, year: object = None) -> FishenvError:
        """`index` counts the table's rows."""
        line = f"{self.rows[index].number}" + (f" ({year})" if year else "")
        place = f"row {line}, column '{self.header[position]}'"
        if self.across is not None:
            place = f"row {self.across[position]} ('{self.header[position]}'), column {line}"
        return FishenvError(f"{self.label}, {place}: {problem}.")

    @cached_property
    def _shown_mark(self) -> str | None:
        figures = self.positions(*MEASURES, "biomass", "mean weight", "value") or self.positions(
            None
        )
        return decimal_mark(text for at in figures for text in self.texts(at))

    def numbers(self, position: int, years: np.ndarray) -> Array:
        """NaN where a value is missing. `years` are the rows', for messages."""
        texts, meaning = self.texts(position), self.meanings[position]
        values = np.empty(len(texts))
        mark = self.decimal or decimal_mark(texts) or self._shown_mark
        signed = meaning.part == "unreported"  # ICES's unallocated catch corrects either way
        for index, text in enumerate(texts):
            try:
                value = parse_number(text, mark or (None if "," in text else self.usual_decimal))
                if value < 0 and value not in MISSING_CODES and not signed:
                    raise ValueError(f"the {meaning.role or 'value'} is negative ({value:g})")
            except ValueError as error:
                raise self.error(index, position, str(error), years[index]) from None
            values[index] = np.nan if value in MISSING_CODES else value
        return values
