"""An age-structured scenario from a cohort analysis."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError, suggest
from fishenv.models.search import highest_peak
from fishenv.scenarios import Scenario, load_scenario

if TYPE_CHECKING:
    from fishenv.assessment.vpa import Vpa

_RECENT = 3  # years, for selectivity, weights, maturity and mortality
_LEAST_PAIRS = 5
_CROWDING: dict[str, Any] = {"beverton-holt": np.log1p, "ricker": np.positive}  # log(aS/R)
_LOADS = (0.1, 100.0)  # the range of b times the most spawners seen


def _fit_curve(kind: str, spawners: Array, recruits: Array) -> tuple[float, float, Array, bool]:
    """a and b by least squares on logs, the residuals, and whether b ran to its bound."""

    def residuals(place: Array) -> Array:
        load = _LOADS[0] * np.exp(place) * spawners / spawners.max()
        return np.log(recruits / spawners) + _CROWDING[kind](load)

    top = np.log([_LOADS[1] / _LOADS[0]])
    place = highest_peak(lambda at: -residuals(at).var(keepdims=True), top)
    errors = residuals(place)
    # The simulator's noise has mean 1, so the curve is the mean and not the median.
    a = np.exp(errors.mean() + errors.var(ddof=2) / 2)
    b = _LOADS[0] * np.exp(place.item()) / spawners.max()
    return float(a), float(b), errors - errors.mean(), not 0.01 < place.item() < top.item() - 0.01


def _rounded(values: Any) -> Any:
    return np.vectorize(lambda value: float(f"{value:.5g}"))(values).tolist()


def scenario_of(found: "Vpa", kind: str) -> Scenario:
    if kind not in _CROWDING:
        raise FishenvError(f"Cannot fit a '{kind}' curve. {suggest(str(kind), _CROWDING)}")
    numbers, fishing, mortality = (
        t.to_numpy() for t in (found.abundance, found.fishing_mortality, found.mortality)
    )
    ones, assumed = np.ones_like(numbers), ["the limits, the errors of reports and the discount"]
    weight, stock_weight = (
        ones if t is None else t.to_numpy() for t in (found.weight, found.stock_weight)
    )
    maturity = (
        ones * (np.arange(len(found.ages)) > 0)
        if found.maturity is None
        else found.maturity.to_numpy()
    )
    assumed += ["that all but the first age spawn"] * (found.maturity is None)
    assumed += ["that every fish weighs 1"] * (found.weight is None)

    # The last year's recruits are its catch over the terminal F, and tell nothing more.
    lag = found.ages[0]
    spawning = (numbers * maturity * stock_weight).sum(axis=1)
    spawners = spawning[: max(len(numbers) - 1 - lag, 0)]
    recruits = numbers[lag:-1, 0]
    usable = (spawners > 0) & (recruits > 0)
    if usable.sum() < _LEAST_PAIRS:
        raise FishenvError(
            f"{found.name}: {usable.sum()} years have both spawners and their recruits. "
            f"A recruitment curve needs {_LEAST_PAIRS}."
        )
    a, b, errors, bounded = _fit_curve(kind, spawners[usable], recruits[usable])
    rho = float(errors[1:] @ errors[:-1] / (errors @ errors + 1e-300))

    survivors = numbers[-1] * np.exp(-fishing[-1] - mortality[-1])
    fecundity = (maturity * stock_weight)[-_RECENT:].mean(axis=0)
    parents = spawning[-max(lag, 1)]
    start = np.append(a * parents * np.exp(-_CROWDING[kind](b * parents)), survivors[:-1])
    start[-1] += found.plus_group * survivors[-1]
    notes = [
        f"From a VPA of {found.summary}.",
        f"An effort of 1 is the mean F at age of the last {_RECENT} years. Weights, maturity and "
        "natural mortality are their means too. The VPA's own uncertainty is not carried.",
        f"The {kind} curve and its noise are fitted to {usable.sum()} years."
        + " The data do not settle how it bends, so b is at its bound and MSY is a guess." * bounded
        + f" Recruits follow their parents by {lag} years in the data, and by 1 here." * (lag != 1),
        f"Assumed: {'; '.join(assumed)}.",
        *found.warnings,
    ]
    tables = {
        "name": found.name,
        "description": f"Ages {found.ages[0]} to {found.ages[-1]}, from {found.years[-1] + 1} on",
        "notes": notes,
        "model": {
            "kind": "age-structured",
            "plus_group": found.plus_group,
            "mortality": _rounded(mortality[-_RECENT:].mean(axis=0)),
            "fecundity": _rounded(fecundity),
            "q": _rounded(fishing[-_RECENT:].mean(axis=0)),
            "weight": _rounded(weight[-_RECENT:].mean(axis=0).clip(1e-9 * weight.max())),
            "recruitment": {"kind": kind, "a": _rounded(a), "b": _rounded(b)},
        },
        "start": {"stock": _rounded(start), "effort": 1.0},
        "management": {"years": 50},
        "reports": {"catch_at_age": True},
        "noise": {
            "process_sd": round(min(float(errors.std(ddof=2)), 3.0), 3),
            "process_rho": round(min(max(rho, -0.9), 0.9), 3),
            "catch_cv": 0.1,
            "catch_at_age_cv": 0.15,
        },
        "objective": {"kind": "yield", "discount": 0.97},
        "estimators": {"imhse": {"horizon": 2}},
    }
    try:
        return load_scenario(tables)
    except FishenvError as error:
        raise FishenvError(f"{found.name}: the VPA gives no usable scenario. {error}") from None
