"""The rows of each stock in a sheet that may hold many."""

import unicodedata
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

from fishenv.data.headings import Meaning, words_of
from fishenv.data.numbers import is_figure
from fishenv.data.sheets import Row, Sheet, is_comment
from fishenv.data.vocabulary import TOTAL
from fishenv.errors import FishenvError, suggest

_MOST_LISTED = 1000

Key = tuple[str, ...]


class SeveralStocks(FishenvError):
    def __init__(self, label: str, names: list[str], hint: str = "") -> None:
        more = ", and more" if len(names) > _MOST_LISTED else ""
        super().__init__(
            f"{label}: holds {len(names)} stocks. Choose one with --stock, or each in turn with "
            f"--stock all.{hint} They are: {', '.join(names[:_MOST_LISTED])}{more}."
        )
        self.names = names

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return FishenvError, (str(self),)


def no_stocks(label: str) -> FishenvError:
    return FishenvError(f"{label}: has no column of stocks. Name it with --column stock=HEADING.")


@dataclass(frozen=True, eq=False)
class Body:
    """The rows of `sheet` that come `after` the header. One pass finds where each stock's lie, so
    that a large export is never held as cells."""

    sheet: Sheet
    after: int
    meanings: list[Meaning]

    @cached_property
    def _positions(self) -> tuple[list[int], list[int]]:
        """Of the columns that name a stock, and of those that tell its assessments apart."""
        head, found = [cells for number, cells in self.sheet.head if number > self.after], []
        for at, meaning in enumerate(self.meanings):
            texts = [cells[at] for cells in head if at < len(cells) and cells[at]]
            # A column called "stock" may hold its size, which differs from row to row.
            sizes = len(set(filter(is_figure, texts))) > len(texts) / 2 > 1
            if meaning.role == "stock" and (meaning.firm or not sizes):
                found.append(at)
        editions = [at for at, meaning in enumerate(self.meanings) if meaning.role == "edition"]
        return found, sorted(editions, key=lambda at: -self.meanings[at].rank)

    @cached_property
    def _spans(self) -> dict[Key, list[list[int]]]:
        """Each run of a stock's rows, as the number before its first and that of its last."""
        positions, spans = [*self._positions[0], *self._positions[1]], dict[Key, list[list[int]]]()
        if not self._positions[0]:
            return spans
        pick, blanks = itemgetter(*positions, 0), [""] * (max(positions) + 1)
        span, current, before = [0, 0], None, self.after
        for number, cells in self.sheet.rows(self.after):
            key = pick(cells if len(cells) >= len(blanks) else cells + blanks)[:-1]
            if key != current and any(map(is_figure, cells)) and not is_comment(cells):
                if any(key):
                    spans.setdefault(current := key, []).append(span := [before, number])
                elif TOTAL.intersection(words_of(" ".join(cells[:5]))):  # of all the stocks
                    span, current = [0, 0], None
            span[1] = before = number  # under a merged cell, a row belongs to the stock above
        return spans

    @cached_property
    def _names(self) -> dict[Key, str]:
        """By the columns that the user named, or else by the one that tells the most apart."""
        count = len(self._positions[0])
        keys = [
            key
            for key, spans in self._spans.items()
            if sum(last - before for before, last in spans) > 1
            or TOTAL.isdisjoint(words_of(" ".join(key)))
        ]
        if any(self.meanings[at].reason == "you named it" for at in self._positions[0]):
            return {key: " ".join(key[:count]) for key in keys}
        best = max(range(count), key=lambda at: len({key[at] for key in keys}), default=0)
        if len({self.meanings[at].rank for at in self._positions[0]}) > 1:  # the format has a key
            best = max(range(count), key=lambda at: self.meanings[self._positions[0][at]].rank)
        return {key: " ".join(unicodedata.normalize("NFC", key[best]).split()) for key in keys}

    @cached_property
    def _called(self) -> dict[str, list[Key]]:
        """A stock may be chosen by its name, or by any other cell that marks its rows."""
        by_name, by_cell = dict[str, list[Key]](), dict[str, list[Key]]()
        for key, name in self._names.items():
            by_name.setdefault(name.casefold(), []).append(key)
            for cell in set(map(str.casefold, key)):
                by_cell.setdefault(cell, []).append(key)
        return by_cell | by_name

    @property
    def stocks(self) -> list[str]:
        return list(dict.fromkeys(self._names.values()))

    def rows(self, wanted: str | None) -> tuple[list[Row], str | None, list[str]]:
        """The wanted stock's rows, its name if it was chosen, and any warning."""
        label, count = self.sheet.label, len(self._positions[0])
        if not self._names or (wanted is None and len(self._names) == 1):
            return list(self.sheet.rows(self.after)), None, []
        keys = (
            list(self._names)
            if wanted is None
            else self._called.get(unicodedata.normalize("NFC", wanted).casefold(), [])
        )
        names = list({self._names[key].casefold(): self._names[key] for key in keys}.values())
        if not keys:
            hint = suggest(wanted or "", self.stocks[:_MOST_LISTED])
            raise FishenvError(f"{label}: has no stock '{wanted}'. {hint}")
        if len(names) > 1:
            raise SeveralStocks(label, names)
        editions, warnings = {key[count:] for key in keys}, []
        if len(editions) > 1:
            latest = max(editions, key=lambda cells: [_lateness(cell) for cell in cells])
            keys = [key for key in keys if key[count:] == latest]
            warnings.append(
                f"{names[0]} has {len(editions)} assessments in this file. The latest is used "
                f"({', '.join(latest)}). To choose another, give its key as --stock."
            )
        spans = sorted(span for key in keys for span in self._spans[key])
        return [row for span in spans for row in self.sheet.rows(*span)], names[0], warnings


def _lateness(cell: str) -> tuple[bool, int, str]:
    """ICES marks the assessment that its advice rests on."""
    return cell.casefold() == "advice", len(cell) if cell.isdigit() else 0, cell
