"""E = effort * min(stock/trigger, 1), and 0 under the limit. Both are shares of the MSY stock.

With a `percentile` other than 50, the advice is that percentile of the catch which this effort is
predicted to take.
"""

from statistics import NormalDist
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.estimators.base import size_error
from fishenv.policies.advice import AdviceOptions, HarvestRule, effort_span
from fishenv.policies.base import Span
from fishenv.scenarios.tables import NonNegative, Positive
from fishenv.simulation.briefing import Briefing, Observation

Percentile = Annotated[float, Field(gt=0, lt=100)]


class Options(AdviceOptions):
    effort: NonNegative | None = None
    trigger: Positive = 0.5
    limit: NonNegative = 0.3
    percentile: Percentile = 50.0


class IcesMsy(HarvestRule):
    """ICES's MSY rule: F_MSY above a trigger stock, in proportion below it, none under a limit."""

    name = "ices-msy"
    needs_stock = True
    options_type = Options

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        effort = effort_span(briefing, 4.0)
        return {"effort": effort, "trigger": Span(0.2, 3.0), "limit": Span(0.0, 1.2)}

    def prepare(self) -> None:
        self.settle(effort=self.briefing.target.effort)
        super().prepare()

    def advise(self, obs: Observation) -> Array:
        options, status = (
            self.options,
            self.size() / self.briefing.stock_msy / self.learned("stock_msy"),
        )
        share = np.minimum(status / options.trigger, 1.0) * (status >= options.limit)
        return options.effort * self.learned("target_effort") * share

    def limited(self, advice: Array) -> Array:
        if self.options.percentile != 50:
            assert self.estimate is not None
            error = getattr(self.estimate, "catch_error", None)
            error = size_error(self.estimate, self.size()) if error is None else error
            if error is None:
                raise FishenvError("percentile needs an estimator with intervals, such as bayes.")
            advice = advice * np.exp(NormalDist().inv_cdf(self.options.percentile / 100) * error)
        return super().limited(advice)


class PercentileOptions(Options):
    estimator: Any = "bayes"
    percentile: Percentile = 35.0


class IcesMsy35(IcesMsy):
    """ICES's rule for production models: reassess, and advise the catch's 35th percentile."""

    name = "ices-msy-35"
    options_type = PercentileOptions
