"""Each copy's latest reports, as the plain observation holds them."""

import numpy as np
from numpy.typing import NDArray

from fishenv._arrays import Array
from fishenv._jit import borrowing, direct
from fishenv.simulation.scales import MAX_OBSERVATION

_FLOAT32 = np.dtype(np.float32)
_BLOCK = 2048  # numbers, which stay in the fastest cache while the reports are added to them
_SLIDES = 256  # reports that the window can slide by before it is moved back
_PUSHED = "f4[::1], f4[::1], i8, f8[:, :, ::1], i8, f8[:, ::1], f8[::1]"  # the types of `_push`


@borrowing
def _push(
    out: NDArray[np.float32], room: NDArray[np.float32], start: int, reports: Array, slot: int,
    details: Array, units: Array,
) -> None:  # fmt: skip
    """Write each copy's newest report and its details to the window at `start` in `room`, and
    copy the window to `out`."""
    n, reported = details.shape[1], len(units) - len(details)
    width, report = len(out) // n, reports[slot].reshape(-1, n)
    copies = max(_BLOCK // width, 16)
    for first in range(0, n, copies):
        last = min(first + copies, n)
        block, kept = out[first * width : last * width], room[start + first * width :]
        for j, unit in enumerate(units):
            values = report[j, first:last] if j < reported else details[j - reported, first:last]
            for i in range(len(values)):
                kept[np.uint64(i * width + j)] = min(values[i] * unit, MAX_OBSERVATION)
        for i in range(len(block)):
            block[i] = kept[i]


class ReportHistory:
    """The copies lie end to end in a window, each with its newest report first. Sliding the window
    back by one report ages them all, and leaves each copy's first place on its neighbour's oldest.
    """

    def __init__(self, n: int, units: Array, length: int) -> None:
        self._n, self._units, self._size = n, units, n * len(units) * length
        self._start = self._end = _SLIDES * len(units)
        self._room = np.zeros(self._end + self._size, _FLOAT32)
        self._push = direct(f"{__name__}:_push", _PUSHED)

    def _window(self) -> NDArray[np.float32]:
        return self._room[self._start : self._start + self._size]

    def push(self, reports: Array, slot: int, details: Array) -> NDArray[np.float32]:
        """Add the report in `slot` of the simulator's ring, and contiguous `details`. Returns a
        flat copy of the history."""
        if not self._start:
            self._room[self._end :], self._start = self._window(), self._end
        self._start -= len(self._units)
        out = np.empty(self._size, _FLOAT32)
        self._push(out, self._room, self._start, reports, slot, details, self._units)
        return out

    def repeat_newest(self) -> NDArray[np.float32]:
        """Fill each copy's past with its newest report. Returns a copy, with a row for each."""
        reports = self._window().reshape(self._n, -1, len(self._units))
        reports[:, 1:] = reports[:, :1]
        return reports.reshape(self._n, -1).copy()
