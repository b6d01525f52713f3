"""Reference points as a function of the uncertain parameters, without a search in every year.

Their logs are fitted once, over the prior, by a quadratic in the filter's rows. That is exact for
the MSY levels of a Schaefer or a Fox stock.
"""

import itertools

import numpy as np

from fishenv._arrays import Array
from fishenv.estimators.bayes import kernels
from fishenv.estimators.bayes.layout import Layout
from fishenv.models.base import Model
from fishenv.simulation.aims import steady_states
from fishenv.simulation.briefing import Briefing

NAMES = (
    "msy", "stock_msy", "effort_msy", "virgin_stock", "target_stock", "target_effort",
    "target_catch", "golden_stock", "golden_effort",
)  # fmt: skip
_SAMPLE = 512
_DRIFT = 0.5  # the spread of a drifting factor's log that the fit covers
_MOST_CROSSED = 8  # rows; with more, each has its square but no products with the others


def _logs(model: Model, briefing: Briefing) -> Array:
    found = steady_states(model, briefing)
    return np.log(np.array([found[name] for name in NAMES]) + 1e-300)


class ReferenceSurface:
    def __init__(self, layout: Layout, parameters: Array, briefing: Briefing) -> None:
        """`parameters` is a sample of their rows."""
        count, own = len(layout.unknowns), parameters[:, :_SAMPLE]
        self._terms = np.zeros((len(NAMES), count + 1, count + 1))
        self._middle, self._spread = np.zeros((count, 1)), np.ones((count, 1))
        self._terms[:, -1, -1] = _logs(layout.median, briefing)[:, 0]
        if not count:
            return
        drifts = np.random.default_rng(0).normal(0, _DRIFT, (count - len(own), own.shape[1]))
        rows = np.vstack([own, drifts])
        logs = _logs(layout.model(rows), briefing)
        alive = logs[0] > -600  # a draw may have no stock to fish
        rows, logs = rows[:, alive], logs[:, alive]
        self._middle = rows.mean(axis=1, keepdims=True)
        self._spread = rows.std(axis=1, keepdims=True) + 1e-12
        z = np.vstack([(rows - self._middle) / self._spread, np.ones(rows.shape[1])])
        pairs = [
            (a, b)
            for a, b in itertools.combinations_with_replacement(range(count + 1), 2)
            if count <= _MOST_CROSSED or a == b or b == count
        ]
        features = np.array([z[a] * z[b] for a, b in pairs])
        # A few draws cannot settle every term. The curved ones then give way.
        ridge = np.diag([1e-9 if b == count else 1e-3 * len(z[0]) for _, b in pairs])
        fitted = np.linalg.solve(features @ features.T + ridge, features @ logs.T)
        self._terms[:] = 0.0
        for (a, b), terms in zip(pairs, fitted, strict=True):
            self._terms[:, a, b] += terms / 2
            self._terms[:, b, a] += terms / 2

    def at(self, rows: Array) -> tuple[Array, Array]:
        """The log of each of NAMES, (names, replicates), and its slope in each of `rows`."""
        values, slopes = np.empty((len(NAMES), rows.shape[1])), np.empty((len(NAMES), *rows.shape))
        kernels.quadratic(self._terms, (rows - self._middle) / self._spread, values, slopes)
        return values, slopes / self._spread
