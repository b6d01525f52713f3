"""Years as people write them: 1998, 1998/99, 1998.75, 1998-Q3, March 1998 and 31/12/1998."""

import re
from functools import lru_cache
from typing import NamedTuple

from fishenv.data.headings import words_of
from fishenv.data.vocabulary import MONTHS

MAX_YEARS = 1000
_PROVISIONAL = re.compile(r"\s*(\*+|\([a-z]\))$")  # as a star or a letter in brackets marks it
_SEASON = re.compile(r"(\d{1,4})\s*[/_\u2010-\u2015\u2212-]\s*(\d{4}|\d\d?)", re.ASCII)


class Time(NamedTuple):
    """within: the month, quarter or day, as it is written. share: of a decimal year."""

    year: int
    within: str = ""
    share: float = 0.0


@lru_cache(maxsize=4096)
def time_of(text: str) -> Time | None:
    text = _PROVISIONAL.sub("", text[:40])
    text = re.sub(r"^(1)[,. ]([89]\d\d)$|^(2)[,. ](0\d\d)$", r"\1\2\3\4", text)  # as in 1,998
    if found := re.fullmatch(r"(\d{1,4})([.,]0+)?", text, re.ASCII):
        return Time(int(found[1]))
    if re.fullmatch(r"[12]\d{3}[.,]\d+|[12]\.\d+e\+03", text, re.ASCII):
        whole, share = divmod(float(text.replace(",", ".")), 1)
        return Time(int(whole), f"{share:.4f}", round(share, 4))
    if found := _SEASON.fullmatch(text):
        first, second = int(found[1]), found[2]
        if int(second) == (first + 1) % 10 ** len(second) or (first > 999 and 0 < int(second) < 13):
            return Time(first, second)
    words = words_of(text)
    years = [word for word in words if re.fullmatch(r"[12]\d{3}", word, re.ASCII)]
    rest = [word for word in words if word not in years]
    dated = all(w in MONTHS or w in ("q", "t", "s", "m") or re.fullmatch(r"\d\d?", w) for w in rest)
    is_span = len(rest) == 1 and rest[0].isdigit() and (words[0] in years or int(rest[0]) > 12)
    if len(years) == 1 and rest and dated and not is_span:
        return Time(int(years[0]), " ".join(rest))
    return None


def year_in_heading(text: str) -> int | None:
    """FishStat writes [1998], and R puts an X before a number."""
    found = time_of(re.sub(r"^[XY](?=\d)|^\[|\]$", "", text))
    return found.year if found and found.year >= 1000 and not found.share else None
