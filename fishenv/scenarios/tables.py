"""The tables of a scenario file whose keys do not depend on the model."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from fishenv.errors import BadKey, suggest
from fishenv.models.base import Parameter
from fishenv.models.controls import CONTROLS, Control

MAX_STEPS = 100_000

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Spread = Annotated[float, Field(ge=0, le=3)]


def _ordered(pair: list[float]) -> list[float]:
    if len(pair) != 2 or pair[0] > pair[1]:
        raise ValueError(f"must be [low, high], not {pair}")
    return pair


Range = Annotated[list[NonNegative], AfterValidator(_ordered)]


def _costs(given: Any) -> Any:
    for cost in given if isinstance(given, list) and given else [given]:
        if type(cost) not in (int, float) or not 0 <= cost < 1e300:
            raise ValueError(f"must be a number of 0 or more, or one for each fleet, not {given!r}")
    return given


def is_whole(number: float) -> bool:
    return abs(number - round(number)) < 1e-6


class Table(BaseModel):
    """Frozen, finite, and strict about types and unknown keys."""

    model_config = ConfigDict(
        protected_namespaces=(), frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        for key in table if isinstance(table, dict) else ():
            if key not in cls.model_fields:
                raise BadKey((key,), f"is not a known key. {suggest(str(key), cls.model_fields)}")
        return table


class Start(Table):
    stock: Any = None  # checked against the model; unfished if left out
    effort: Any = 0.0


class History(Table):
    """The years before the start, the oldest first. A `cpue` of 0 is a year without one.

    is_first_report: whether a run opens with its last year, and not with a new report.
    stock_ratio: an assessment's status at the start of each year, with its interval. It is only
        drawn in reports.
    """

    first_year: int
    catch: Annotated[list[NonNegative], Field(min_length=1)]
    cpue: list[NonNegative]
    is_first_report: bool = False
    stock_ratio: list[NonNegative] | None = None
    stock_ratio_low: list[NonNegative] | None = None
    stock_ratio_high: list[NonNegative] | None = None

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        for key, values in self:
            if isinstance(values, list) and len(values) != len(self.catch):
                raise BadKey((key,), f"has {len(values)} entries, but catch has {len(self.catch)}")
        return self


class Management(Table):
    action: Literal["effort-rate", "effort", "quota"] = "effort-rate"
    step: Annotated[float, Field(ge=1e-4)] = 1.0
    years: Positive = 100
    max_effort: Positive | None = None
    max_effort_rate: Positive | None = None
    max_quota: Positive | None = None
    quota_years: Annotated[int, Field(ge=1)] = 1
    max_increase: NonNegative | None = None
    max_decrease: Annotated[float, Field(ge=0, le=1)] | None = None

    @model_validator(mode="after")
    def _check_calendar(self) -> Self:
        if not is_whole(max(self.step, 1 / self.step)):
            problem = (
                f"must be whole years or divide a year evenly (0.5, 0.25, 0.1), not {self.step}"
            )
            raise BadKey(("step",), problem)
        if self.years < self.step or not is_whole(self.years / max(self.step, 1)) or self.years < 1:
            problem = (
                f"must be a whole number of years and of steps ({self.step:g}), not {self.years:g}"
            )
            raise BadKey(("years",), problem)
        if self.steps > MAX_STEPS:
            raise BadKey(("years",), f"makes {self.steps:,} steps; the limit is {MAX_STEPS:,}")
        for key in ("max_increase", "max_decrease") if self.control.ramps else ():
            if getattr(self, key) is not None:
                raise BadKey(
                    (key,), "is for an effort or a quota. Here max_effort_rate is the limit"
                )
        return self

    @property
    def control(self) -> type[Control]:
        return CONTROLS[self.action]

    @property
    def change_limits(self) -> tuple[float | None, float | None]:
        return self.max_increase, self.max_decrease

    @property
    def steps(self) -> int:
        return round(self.years / self.step)


class Noise(Table):
    process_sd: Spread = 0.0
    process_rho: Annotated[float, Field(gt=-1, lt=1)] = 0.0
    mortality_cv: Spread = 0.0
    mortality_rho: Annotated[float, Field(gt=-1, lt=1)] = 0.0
    pulse_chance: Annotated[float, Field(ge=0, lt=1)] = 0.0
    pulse_size: Annotated[float, Field(ge=1, le=1e6)] = 1.0
    catchability_cv: Spread = 0.0
    implementation_cv: Spread = 0.0
    implementation_bias: Annotated[float, Field(gt=-1, le=100)] = 0.0
    catch_cv: Spread = 0.0
    catch_bias: Annotated[float, Field(gt=-1, le=100)] = 0.0
    effort_cv: Spread = 0.0
    effort_bias: Annotated[float, Field(gt=-1, le=100)] = 0.0
    catch_at_age_cv: Spread = 0.0
    mean_weight_cv: Spread = 0.0
    bound: Annotated[float, Field(ge=1)] | None = None
    hyperstability: Any = 0.0  # this and the next are checked against DRAWN_FAULTS
    effort_creep: Any = 0.0
    lag: NonNegative = 0.0
    missing: Annotated[float, Field(ge=0, le=1)] = 0.0

    @property
    def reports_exact_effort(self) -> bool:
        """Whether every step's report comes at once, and has the licensed effort itself."""
        slips = self.implementation_cv, self.implementation_bias, self.effort_cv, self.effort_bias
        return not any((*slips, self.lag, self.missing))


# What a manager is never told of the noise.
HIDDEN_NOISE = (
    "catch_bias",
    "effort_bias",
    "implementation_bias",
    "effort_creep",
    "hyperstability",
)


# The keys of [noise] that may have a distribution, so that each replicate has its own.
DRAWN_FAULTS = {
    "effort_creep": Parameter(least=-1 + 1e-9, most=1.0),
    "hyperstability": Parameter(least=-2.0, most=1.0),
}


class Reports(Table):
    catch_at_age: bool = False
    mean_weight: bool = False


class Event(Table):
    year: NonNegative
    stock_factor: NonNegative = 1.0
    effort_factor: NonNegative = 1.0
    model_factors: dict[str, Positive] = Field(default_factory=dict)


class Risk(Table):
    """Thresholds, as shares of each replicate's true MSY stock, and the risk 3 that is accepted.

    from_year: the first year of the run in which risks count. If it is left out, risk 3 skips the
    years in which a closed fishery would fail too.
    green_from_year: the first year in which Kobe green counts.
    """

    limit: Positive = 0.3
    collapse: Positive = 0.1
    accepted: Annotated[float, Field(ge=0, le=1)] = 0.05
    from_year: NonNegative | None = None
    green_from_year: NonNegative | None = None


class Yield(Table):
    kind: Literal["yield"] = "yield"
    discount: Annotated[float, Field(ge=0.01, le=1)] = 1.0
    change_cost: NonNegative = 0.0


class Profit(Table):
    kind: Literal["profit"] = "profit"
    price: Positive
    cost: Annotated[float | list[float], BeforeValidator(_costs)]
    discount: Annotated[float, Field(ge=0.01, le=1)] = 1.0
    change_cost: NonNegative = 0.0


class Regulation(Table):
    kind: Literal["regulation"] = "regulation"
    stock: Positive | None = None
    effort: Positive | None = None
    effort_weight: NonNegative = 0.25
    catch_weight: NonNegative = 0.25
    rate_weight: Positive = 0.5
    closing_cost: bool = True

    @model_validator(mode="after")
    def _check_target(self) -> Self:
        if self.stock is not None and self.effort is not None:
            raise BadKey(("effort",), "and stock both set the target: give one")
        if self.effort_weight == self.catch_weight == 0:
            raise BadKey(("catch_weight",), "and effort_weight are both 0: nothing is regulated")
        return self


class Viability(Table):
    kind: Literal["viability"] = "viability"
    effort: Range | None = None
    catch: Range | None = None
    min_stock: NonNegative = 0.0

    @model_validator(mode="after")
    def _check_domain(self) -> Self:
        if not (self.effort or self.catch or self.min_stock):
            raise BadKey(("kind",), "is viability, which needs effort, catch or min_stock")
        return self


ObjectiveTable = Yield | Profit | Regulation | Viability
OBJECTIVES: dict[str, type[ObjectiveTable]] = {
    "yield": Yield,
    "profit": Profit,
    "regulation": Regulation,
    "viability": Viability,
}
