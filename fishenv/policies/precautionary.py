"""The hockey stick, on the least stock that the reports allow."""

from typing import Annotated, Any

from pydantic import Field

from fishenv._arrays import Array
from fishenv.policies import hockey_stick
from fishenv.policies.base import Span
from fishenv.scenarios.tables import NonNegative, Positive
from fishenv.simulation.briefing import Briefing


class Options(hockey_stick.Options):
    estimator: Any = "imhse"
    trigger: Positive = 0.5
    limit: NonNegative = 0.1
    # With no fishing there are no reports, and a lower bound that has reached 0 would stay there.
    monitoring: Annotated[float, Field(ge=0, le=1)] = 0.05


class Precautionary(hockey_stick.HockeyStick):
    """Fish in full only while the stock's lower bound is above a trigger."""

    name = "precautionary"
    options_type = Options

    @classmethod
    def suits(cls, briefing: Briefing) -> bool:
        return super().suits(briefing) and briefing.model.has_interval_form

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return super().spans(briefing) | {"trigger": Span(0.05, 2), "limit": Span(0, 1)}

    def seen_stock(self) -> Array:
        assert self.estimate is not None
        if (status := getattr(self.estimate, "stock_ratio", None)) is not None:
            return status.lower * self.briefing.stock_msy
        bound = self.estimate.size_lower
        return super().seen_stock() if bound is None else bound
