"""The search for a rule's options, on one fixed set of replicates."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.evaluation import metrics
from fishenv.evaluation.risk_years import RiskYears
from fishenv.evaluation.run import run
from fishenv.policies import make_policy
from fishenv.policies.base import Span
from fishenv.simulation.random import branch, replicate_keys, source_id
from fishenv.simulation.simulator import Simulator

_GREEN_SPREAD = 0.4  # a typical standard deviation of a replicate's share of green years


class Outcome(NamedTuple):
    options: dict[str, Any]
    scores: Array
    relative_score: float
    risk3: float
    risk3_year: float | None
    kobe_green: float


@dataclass(frozen=True)
class Constraints:
    """The most risk 3, and the least share of Kobe green years."""

    max_risk: float = 1.0
    kobe_green: float = 0.0

    def slack(self, outcome: Outcome) -> float:
        """At least 0 if they are met. It is nearly linear in how hard a rule fishes."""
        room = self.max_risk**0.5 - outcome.risk3**0.5
        return min(room, (outcome.kobe_green - self.kobe_green) / 2) if self.kobe_green else room

    def inside(self, replicates: int, errors: float, closed: Outcome | None) -> "Constraints":
        """Tighter by so many standard `errors`, so that new luck seldom breaks these. They are
        never tighter than a `closed` fishery could meet."""
        risk, reach = self.max_risk, errors / math.sqrt(replicates)
        aim = max(risk - reach * math.sqrt(risk * (1 - risk)), closed.risk3 if closed else 0.0)
        green = min(self.kobe_green + reach * _GREEN_SPREAD, closed.kobe_green if closed else 1.0)
        return Constraints(min(aim, risk), self.kobe_green and max(green, self.kobe_green))

    def rank(self, outcome: Outcome | None) -> float:
        """Lower is better."""
        if outcome is None:
            return 1e200
        slack = self.slack(outcome)
        return -outcome.relative_score if slack >= 0 else 1e100 * (1 - slack)


class Trials:
    """A rule on one fixed set of replicates, so that its score is a plain function of options."""

    def __init__(
        self, source: Any, simulator: Simulator, years: RiskYears, seed: int, purpose: str
    ) -> None:
        self._source, self._simulator, self._years = source, simulator, years
        self._keys = branch(replicate_keys(seed, np.arange(simulator.n)), source_id(purpose))
        self.outcomes: dict[str, Outcome | None] = {}
        self.error: FishenvError | None = None

    def __call__(self, options: dict[str, Any]) -> Outcome | None:
        """None if the rule refuses these options, or fails with them."""
        if (key := repr(options)) not in self.outcomes:
            try:
                result = run(self._simulator, make_policy(self._source, **options), self._keys)
            except FishenvError as error:
                self.outcomes[key], self.error = None, self.error or error
            else:
                under, years = result.yearly.under, result.yearly.years
                risk = metrics.risk3(under, len(self._keys), years, self._years.counted(years))
                self.outcomes[key] = Outcome(
                    options, result.score, float(result.relative_score.mean()), risk["risk3"],
                    risk["risk3_year"], float(result.yearly.kobe_green().mean()),
                )  # fmt: skip
        return self.outcomes[key]

    @property
    def tried(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes.values() if outcome is not None]

    def best(self, aim: Constraints) -> Outcome | None:
        """Or, if none meets the `aim`, the nearest."""
        return min(self.tried, key=lambda one: (aim.rank(one), -one.relative_score), default=None)

    def search(
        self, given: dict[str, Any], spans: dict[str, Span], aim: Constraints, budget: int
    ) -> None:
        """Try up to about `budget` settings of the options in `spans`."""

        def at(place: Any) -> Outcome | None:
            found = zip(spans.items(), place, strict=True)
            return self(given | {name: value_at(span, share) for (name, span), share in found})

        if len(spans) == 1 and aim != Constraints():
            _along_one(lambda share: at([share]), aim, budget)
        else:
            _search(lambda place: aim.rank(at(place)), len(spans), budget)


def value_at(span: Span, place: float) -> float:
    """From a place in [0, 1]. A wide range of positive numbers is searched on a log scale."""
    low, high, place = span.low, span.high, min(max(place, 0.0), 1.0)
    value = low * (high / low) ** place if 0 < 12 * low < high else low + place * (high - low)
    return round(value) if span.whole else float(f"{value:.4g}")


def _along_one(at: Callable[[float], Outcome | None], aim: Constraints, budget: int) -> None:
    """An even spread of points, and then the gaps beside the best. Under constraints, the best
    setting is usually where one of them is just met, which false position finds in a few trials."""
    found = {place: at(place) for place in np.linspace(0, 1, max(budget * 2 // 5, 2)).tolist()}
    for trial in range(budget - len(found)):
        places = sorted(found)
        index = min(range(len(places)), key=lambda i: aim.rank(found[places[i]]))
        here, best = places[index], found[places[index]]
        sides = places[max(index - 1, 0) : index] + places[index + 1 : index + 2]
        there = max(sides, key=lambda place: abs(place - here))
        share = 0.5
        if best is not None and (room := aim.slack(best)) >= 0:
            others = [(place, one) for place in sides if (one := found[place]) is not None]
            # Where a neighbour breaks a constraint, the edge lies between the two.
            for place, one in others:
                if (lack := aim.slack(one)) < 0:
                    there, share = place, min(max(room / (room - lack), 0.1), 0.9)
                    if room < 0.002 and trial:
                        return
        if abs(there - here) < 0.002:
            return
        found[here + share * (there - here)] = at(here + share * (there - here))


def _search(loss: Callable[[Array], float], dimensions: int, budget: int) -> None:
    """An even spread of points, then Nelder and Mead's simplex from the best, twice."""
    from scipy.optimize import minimize

    # Roberts's additive sequence: even in any number of dimensions, with no table to import.
    ratio = np.roots([1, *[0] * (dimensions - 1), -1, -1]).real.max()
    spread = (
        0.5 + np.outer(np.arange(budget * 3 // 10), ratio ** -np.arange(1.0, dimensions + 1))
    ) % 1
    best = min(spread, key=loss)
    for share, size in ((0.45, 0.15), (0.25, 0.05)):
        simplex = np.vstack([best, best + np.diag(np.where(best > 0.5, -size, size))])
        limits = {"maxfev": int(share * budget), "xatol": 2e-3, "fatol": math.inf}
        best = minimize(
            loss, best, method="Nelder-Mead", bounds=[(0, 1)] * dimensions,
            options=limits | {"initial_simplex": simplex},
        ).x  # fmt: skip
