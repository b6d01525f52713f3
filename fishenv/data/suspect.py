"""Figures that are more likely a slip of the pen, or a change of unit, than a real change."""

from collections.abc import Iterator

import numpy as np

from fishenv._arrays import Array
from fishenv._wording import figure

_SLIP, _STEP = np.log(5.0), np.log(7.5)  # a tenfold error, less the changes that may hide it
_UNUSUAL = 2.5  # times the change that three years in four stay under
_AROUND, _MOST_NAMED = 3, 3  # years


def _expected(logs: Array, at: int) -> list[float]:
    """From the neighbours. At an end, from the next value and from the trend."""
    if 0 < at < len(logs) - 1:
        return [logs[at - 1], logs[at + 1]]
    near, far = (logs[1], logs[2]) if at == 0 else (logs[-2], logs[-3])
    return [near + np.clip(near - far, -0.5, 0.5)] * 2


def _lasts(logs: Array, at: int) -> bool:
    before, after = logs[max(at - _AROUND, 0) : at], logs[at : at + _AROUND]
    return bool(np.sign(after[0] - before[-1]) * (np.median(after) - np.median(before)) > np.log(4))


def suspect_years(what: str, years: np.ndarray, values: Array) -> Iterator[str]:
    seen = values > 0
    years, values, logs = years[seen], values[seen], np.log(values[seen])
    if len(logs) < 5:
        return
    small = np.quantile(logs, 0.9) - np.log(20)  # a young fishery's catches leap about
    usual, slips = _UNUSUAL * np.quantile(abs(np.diff(logs)), 0.75), []
    for at, log in enumerate(logs):
        gaps = log - np.array(_expected(logs, at))
        beside_a_slip = (at == 0 and abs(logs[1] - logs[2]) > _SLIP) or at - 1 in slips
        is_start = at == 0 and gaps[0] < 0 and logs[2] - logs[1] > 0.5  # of a growing fishery
        stands_out = abs(gaps.mean()) > max(_SLIP, usual) and abs(gaps).min() > np.log(3)
        matters = max(log, log - gaps.mean()) > small
        if stands_out and matters and gaps.prod() > 0 and not (beside_a_slip or is_start):
            slips.append(at)
    for at in slips[:_MOST_NAMED]:
        ratio = np.exp(np.clip(logs[at] - np.mean(_expected(logs, at)), -30, 30))
        size = f"{ratio:.0f} times" if ratio > 1 else f"1/{1 / ratio:.0f} of"
        yield (
            f"The {what} of {years[at]}, {figure(values[at])}, is about {size} that of the years "
            "around it. Check it for a slip, such as a misplaced decimal mark."
        )
    years, logs = np.delete(years, slips), np.delete(logs, slips)
    jumps = np.diff(logs, prepend=logs[0])
    steps = [at for at in range(2, len(logs) - 1) if abs(jumps[at]) > max(_STEP, usual)]
    for at in [at for at in steps if _lasts(logs, at) and logs[at - 1 : at + 1].max() > small][
        :_MOST_NAMED
    ]:
        yield (
            f"The {what} {'rises' if jumps[at] > 0 else 'falls'} about "
            f"{np.exp(abs(jumps[at])):,.0f}-fold from {years[at - 1]} to {years[at]}, and stays "
            "there. Check that its unit does not change."
        )
