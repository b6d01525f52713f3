"""The search for the edge of the stocks that a report rules out."""

from collections.abc import Callable

import numpy as np

from fishenv._arrays import Array

Columns = slice | np.ndarray  # all of them, or some by position
Excess = Callable[[Array, Columns], Array]  # of those columns' values; above 0, one is ruled out

_WORTH_SKIPPING = 300  # columns


def last_excluded(
    excess: Excess,
    inner: Array,
    outer: Array,
    at_outer: Array,
    close: Array,
    rounds: int,
    tolerance: float,
) -> tuple[Array, np.ndarray]:
    """Move `outer` toward `inner` over values that `excess` > 0 rules out, and say where it got to
    within `close` of the edge. Only a value seen to be ruled out is ever taken."""
    at_inner = excess(inner, slice(None))
    outer = np.where(at_inner > 0, inner, outer)
    done = (at_outer <= close) | (at_inner > 0)
    negligible = 1e-5 * inner * (outer < inner)  # a lower bound that small is as good as 0
    last, at_last, now, at_now = inner, at_inner, outer, at_outer
    for _ in range(rounds):
        if done.all():
            break
        with np.errstate(divide="ignore", invalid="ignore"):
            trial = now - (at_now - close / 2) * (now - last) / (at_now - at_last)
        trial = np.where((trial - inner) * (outer - trial) > 0, trial, (inner + outer) / 2)
        last, at_last, now, at_now = now, at_now, trial, at_now.copy()
        some = (
            np.flatnonzero(~done)
            if done.sum() > max(_WORTH_SKIPPING, len(done) / 3)
            else slice(None)
        )
        at_now[some] = excess(trial[some], some)
        excluded = ~done & (at_now > 0)
        inner, outer = np.where(done | excluded, inner, trial), np.where(excluded, trial, outer)
        done |= (excluded & (at_now <= close)) | (abs(outer - inner) <= tolerance * outer)
        done |= inner < negligible
    return outer, done
