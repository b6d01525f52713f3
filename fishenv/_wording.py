"""Figures as they stand in a sentence."""

import math
from collections.abc import Sequence


def figure(value: float, digits: int = 4, like: float | None = None) -> str:
    """`value` with the decimals that give `like` (itself by default) `digits` significant ones."""
    size = abs(value if like is None else like)
    if size and not 1e-4 <= size < 1e10:
        return f"{value:.{digits - 1}e}"
    decimals = digits - 1 - math.floor(math.log10(size)) if size else 0
    return f"{value:z,.{max(decimals, 0)}f}"


def percent(share: float) -> str:
    return "<0.1%" if 0 < share < 0.001 else f"{share:.1%}"


def year_spans(years: Sequence[float], step: float = 1.0) -> str:
    """As in "years 1 to 4 and 20", from years in order that are `step` apart when they adjoin."""
    spans: list[list[float]] = []
    for year in years:
        if spans and year - spans[-1][-1] < 1.5 * step:
            spans[-1][1:] = [year]
        else:
            spans.append([year])
    *earlier, last = (" to ".join(f"{end:g}" for end in span) for span in spans)
    listed = f"{', '.join(earlier)} and {last}" if earlier else last
    return f"{'year' if len(years) == 1 else 'years'} {listed}"
