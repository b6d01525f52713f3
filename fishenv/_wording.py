"""Figures as they stand in a sentence."""

from collections.abc import Sequence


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
