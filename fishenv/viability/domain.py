"""Bounds on effort, catch rate and stock, and how far inside them a fishery is."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.models.base import Model
from fishenv.scenarios.tables import NonNegative, Positive, Table, Viability
from fishenv.simulation.briefing import Briefing

Bounds = tuple[float, float]
OPEN = (0.0, math.inf)


class Limits(Table):
    """The options that choose a kernel."""

    min_effort: NonNegative | None = None
    max_effort: Positive | None = None
    min_catch: NonNegative | None = None
    max_catch: Positive | None = None
    min_stock: NonNegative | None = None
    max_stock: Positive | None = None
    noise_bound: Annotated[float, Field(ge=0, le=10)] | None = None


@dataclass(frozen=True)
class Domain:
    effort: Bounds = OPEN
    catch: Bounds = OPEN
    stock: Bounds = OPEN

    @classmethod
    def of(cls, goal: Viability) -> Self:
        effort, catch = goal.effort or OPEN, goal.catch or OPEN
        return cls((effort[0], effort[1]), (catch[0], catch[1]), (goal.min_stock, math.inf))

    @classmethod
    def chosen(cls, briefing: Briefing, given: Mapping[str, Any]) -> Self:
        """A viability objective's, with the bounds `given` as min_catch and so on laid over it.
        With neither, the stock is kept above the limit of risk 3."""
        goal = briefing.objective
        ranges = vars(cls.of(goal) if isinstance(goal, Viability) else cls()).copy()
        for name, usual in ranges.items():
            ends = given.get(f"min_{name}"), given.get(f"max_{name}")
            low, high = (old if new is None else new for old, new in zip(usual, ends, strict=True))
            if not 0 <= low <= high:
                raise FishenvError(
                    f"min_{name} ({low:g}) must lie between 0 and max_{name} ({high:g})."
                )
            ranges[name] = float(low), float(high)
        domain = cls(**ranges)
        return cls.above_the_limit(briefing) if domain == cls() else domain

    @classmethod
    def above_the_limit(cls, briefing: Briefing) -> Self:
        return cls(stock=(briefing.risk.limit * briefing.stock_msy, math.inf))

    @property
    def is_box(self) -> bool:
        """Whether effort and catch both have an upper bound."""
        return max(self.effort[1], self.catch[1]) < math.inf

    def margin(self, effort: Array, catch: Array, stock: Array) -> Array:
        """The distance to the nearest bound, negative outside, and at most 1.

        Each is measured in the width of its range, or in the bound itself if it has no other end.
        """
        margin = np.ones(np.broadcast(effort, catch, stock).shape)
        for (low, high), value in zip(vars(self).values(), (effort, catch, stock), strict=True):
            width = (high - low if high < math.inf else low) or high or 1.0
            if low > 0:
                margin = np.minimum(margin, (value - low) / width)
            if high < math.inf:
                margin = np.minimum(margin, (high - value) / width)
        return margin

    def extent(self, model: Model, max_effort: float) -> tuple[Array, Array]:
        """The stocks and the efforts, each (low, high), that lie inside. The stock stops at the
        unfished one, unless the bounds need more."""
        efforts = np.minimum(self.effort, max_effort)
        per_fish = model.cpue(np.ones((1, 1)), np.ones(1)).item()
        low = max(self.stock[0], self.catch[0] / (per_fish * efforts[1]) if efforts[1] else 0.0)
        high = min(
            self.stock[1], self.catch[1] / (per_fish * efforts[0]) if efforts[0] else math.inf
        )
        unfished = model.reference_points.virgin_stock.item()
        return np.array([low, max(min(high, max(unfished, 2 * low)), low)]), efforts

    def __str__(self) -> str:
        parts = []
        for name, (low, high) in vars(self).items():
            if low > 0 and high < math.inf:
                parts.append(f"{name} {low:.4g} to {high:.4g}")
            elif low > 0:
                parts.append(f"{name} at least {low:.4g}")
            elif high < math.inf:
                parts.append(f"{name} at most {high:.4g}")
        return ", ".join(parts) or "no bounds"
