"""The hockey stick, on the least stock that the reports allow."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from fishenv._arrays import Array
from fishenv.estimators.base import Estimate
from fishenv.estimators.imhse.guaranteed import Imhse
from fishenv.policies import hockey_stick
from fishenv.policies.base import Span
from fishenv.scenarios.tables import NonNegative, Positive
from fishenv.simulation.briefing import Briefing, Observation

_TRIGGER, _LIMIT = 0.5, 0.1
_SETTLING = 3  # steps for each class


class Options(hockey_stick.Options):
    estimator: Any = "imhse"
    trigger: Positive | None = None  # type: ignore[assignment]
    limit: NonNegative | None = None  # type: ignore[assignment]
    # With no fishing there are no reports, and a lower bound that has reached 0 would stay there.
    monitoring: Annotated[float, Field(ge=0, le=1)] = 0.05


def _cost_of_doubt(briefing: Briefing) -> float:
    """The share of IMHSE's lower bound on a stock at its target that is left once the parameters
    are uncertain. The default corners shrink by it, or such a stock would hardly be fished."""
    if not briefing.prior.uncertain:
        return 1.0
    effort, bounds = np.array([briefing.target.effort]), []
    catch, terms = np.array([briefing.target.catch]), briefing.by_effort()
    terms = replace(terms, model=terms.model.without_fleet(), lag=0.0)
    for estimator in (Imhse(), Imhse(cells=0)):
        estimator.reset(terms, 1)
        for step in range(_SETTLING * briefing.model.classes):
            seen = (
                catch,
                effort,
                np.array([briefing.target_cpue]),
                np.zeros(1, bool),
                effort,
                effort,
            )
            found = estimator.update(Observation(step * briefing.step, *seen))
        bounds.append(_least_stock(found, briefing))
    return float(np.clip(bounds[0] / (bounds[1] + 1e-300), 0.05, 1.0).item())


def _least_stock(estimate: Estimate, briefing: Briefing) -> Any:
    """On the scale of the briefing's MSY stock, or None if there is no lower bound."""
    status = getattr(estimate, "stock_ratio", None)
    return estimate.size_lower if status is None else status.lower * briefing.stock_msy


class Precautionary(hockey_stick.HockeyStick):
    """Fish in full only while the stock's lower bound is above a trigger."""

    name = "precautionary"
    options_type = Options

    @classmethod
    def suits(cls, briefing: Briefing) -> bool:
        """Recruits that come all through the year leave too low a lower bound to fish on."""
        model = briefing.model
        useful = model.discrete or not model.noisy_recruits
        return super().suits(briefing) and model.has_interval_form and useful

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return super().spans(briefing) | {"trigger": Span(0.02, 2), "limit": Span(0, 1)}

    def prepare(self) -> None:
        options, scale = self.options, 1.0
        if options.trigger is None and isinstance(self._estimator, Imhse):
            scale = _cost_of_doubt(self.briefing)
        self.settle(trigger=round(_TRIGGER * scale, 3), limit=round(_LIMIT * scale, 3))
        super().prepare()

    def seen_stock(self) -> Array:
        assert self.estimate is not None
        bound = _least_stock(self.estimate, self.briefing)
        return super().seen_stock() if bound is None else bound
