"""The limits that every rule takes on how its advice may change."""

from typing import Annotated

import numpy as np
from pydantic import Field

from fishenv._arrays import Array
from fishenv.scenarios.tables import NonNegative, Positive, Table


class ChangeLimits(Table):
    max_change: Positive | None = None  # a year, either way, unless one of the next two is given
    max_increase: NonNegative | None = None  # from one advice to the next
    max_decrease: Annotated[float, Field(ge=0, le=1)] | None = None
    min_change: Annotated[float, Field(ge=0, lt=1)] | None = None
    max_catch: Positive | None = None

    @property
    def limits_change(self) -> bool:
        given = self.max_change, self.max_increase, self.max_decrease, self.min_change
        return any(limit is not None for limit in given)

    def limited(self, advice: Array, last: Array, years: float) -> Array:
        """`advice`, which comes `years` after the `last`. Where advice comes several times a year,
        its changes add up to the limit in a year. A closed fishery reopens freely, since any share
        of nothing is nothing."""
        if not self.limits_change:
            return advice
        low, high = 0.0, np.inf
        if self.max_change is not None:
            low, high = (
                max(1 - self.max_change, 0.0) ** years,
                (1 + self.max_change) ** min(years, 100),
            )
        if self.max_decrease is not None:
            low = (1 - self.max_decrease) ** min(years, 1.0)
        if self.max_increase is not None:
            high = (1 + self.max_increase) ** min(years, 1.0)
        if self.min_change:
            advice = np.where(abs(advice - last) < self.min_change * last, last, advice)
        open_ = last > 0
        return np.where(open_, advice.clip(low * last, high * np.where(open_, last, 1.0)), advice)
