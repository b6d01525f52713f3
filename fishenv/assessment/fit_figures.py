"""The figures that a fit finds."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True, eq=False, kw_only=True)
class FitFigures:
    """`Fit` describes these."""

    r: float | None = None
    k: float | None = None
    q: float | None = None
    m: float
    b0: float | None = None
    msy: float
    effort_msy: float
    stock_msy: float | None = None
    sigma: float
    process_sd: float | None = None
    process_rho: float | None = None
    stock: float | None = None
    stock_ratio: float | None = None
    f_ratio: float | None = None
    catchabilities: dict[str, float] = field(default_factory=dict)
    sigmas: dict[str, float] = field(default_factory=dict)
    mohns_rho: float | None = None
    hindcast_coverage: float | None = None
    r_hat: float | None = None
    name: str
    data_summary: str
    columns: list[dict[str, str]] = field(default_factory=list)
    model: str
    method: str
    time: str
    start: str
    driven_by: str
    smoothing: str
    r_prior: tuple[float, float] | None = None
    warnings: list[str]
    withheld: str | None = None
    draws: pd.DataFrame = field(repr=False)
    history: pd.DataFrame = field(repr=False)
    indices: pd.DataFrame = field(repr=False)
    retrospective: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    hindcast: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)

    @property
    def intervals(self) -> dict[str, list[float]]:
        """The 90% interval of each estimate."""
        return {name: list(column.quantile([0.05, 0.95])) for name, column in self.draws.items()}

    @property
    def description(self) -> str:
        model = f"A {self.model.title()} model"
        if self.method == "equilibrium":
            effort = (
                "raw effort"
                if self.smoothing == "none"
                else f"{self.smoothing.title()}'s mean of effort"
            )
            before = "0" if self.start == "virgin" else "unknown"
            return f"{model} at equilibrium with {effort}" + (
                "" if self.smoothing == "none" else f", taken as {before} before the data"
            )
        prior = "no informative prior on r"
        if self.r_prior:
            prior = f"a prior on r of {self.r_prior[0]:g} to {self.r_prior[1]:g}"
        if self.method == "catch-only":
            return f"{model} fitted to catch alone, with a stated depletion and {prior}"
        if self.method == "state-space":
            start = "an unfished start" if self.start == "virgin" else "a start that may be fished"
            return f"{model} in {self.time} time, with process error, {start} and {prior}"
        return (
            f"{model} in {self.time} time, driven by {self.driven_by}, "
            f"with a {self.start} start and {prior}"
        )
