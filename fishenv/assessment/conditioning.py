"""An age-structured scenario from a cohort analysis, with its uncertainty."""

from typing import Any, NamedTuple

import numpy as np

from fishenv._arrays import Array
from fishenv.assessment.cohort_tables import CohortTables
from fishenv.assessment.cohorts import MOST_F, Method, reconstruct
from fishenv.assessment.recruitment_curve import (
    CEILING,
    CROWDING,
    Curve,
    autocorrelation,
    draw_curve,
)
from fishenv.errors import FishenvError, suggest
from fishenv.scenarios import Scenario, load_scenario
from fishenv.scenarios.values import rounded

_RECENT = 3  # years, for selectivity, weights, maturity and mortality
_LEAST_PAIRS, _ENOUGH_PAIRS = 5, 10
_DRAWS = 200
_SHARED_ERROR, _OWN_ERROR = 0.3, 0.2  # in the log of the terminal F: of all ages, and of each
_UNSEEN = 1.5  # an MSY stock or catch of so many times the largest seen is an extrapolation


class _Draw(NamedTuple):
    curve: Curve
    stock: Array  # at the start of the year after the data
    q: Array


def _histories(found: CohortTables, rng: np.random.Generator) -> tuple[Array, Array]:
    """Numbers and F, (draws, years, ages), each rebuilt from another terminal F."""
    catch, fishing = found.catch.to_numpy(), found.fishing_mortality.to_numpy()
    errors = _SHARED_ERROR * rng.normal(size=(_DRAWS, 1))
    errors = errors + _OWN_ERROR * rng.normal(size=(_DRAWS, catch.shape[1]))
    last = np.where(fishing[-1] > 0, fishing[-1], fishing[fishing > 0].mean())
    terminal = np.minimum(last * np.exp(errors), np.maximum(last, MOST_F))
    tables, oldest = np.tile(catch, (_DRAWS, 1, 1)), fishing[:, -1 - found.plus_group].copy()
    numbers, drawn, _ = reconstruct(
        tables, np.array(found.mortality, order="C"), np.ones_like(tables), terminal, oldest,
        Method(False, found.plus_group, 1, 1.0, 0),
    )  # fmt: skip
    return numbers, np.where(numbers > 0, drawn, 0.0)


def _draws(found: CohortTables, kind: str, fecundity: Array) -> tuple[list[_Draw], int]:
    """And how many years have both spawners and their recruits. `fecundity` is by year and age."""
    rng, lag, mortality = np.random.default_rng(0), found.ages[0], found.mortality.to_numpy()
    recent = mortality[-_RECENT:].mean(axis=0)
    survival = np.exp(-np.append(0.0, recent[:-1].cumsum()))
    survival[-1] /= max(-np.expm1(-recent[-1]), 1e-9) if found.plus_group else 1.0
    unfished, draws = float(survival @ fecundity[-_RECENT:].mean(axis=0)), []
    for numbers, fishing in zip(*_histories(found, rng), strict=True):
        # The last year's recruits are its catch over the terminal F, and tell nothing more.
        spawning = (numbers * fecundity).sum(axis=1)
        spawners, recruits = spawning[: max(len(numbers) - 1 - lag, 0)], numbers[lag:-1, 0]
        usable = (spawners > 0) & (recruits > 0)
        if usable.sum() < _LEAST_PAIRS:
            raise FishenvError(
                f"{found.name}: {usable.sum()} years have both spawners and their recruits. "
                f"A recruitment curve needs {_LEAST_PAIRS}."
            )
        if curve := draw_curve(kind, spawners[usable], recruits[usable], unfished, rng):
            parents, survivors = (
                spawning[-max(lag, 1)],
                numbers[-1] * np.exp(-fishing[-1] - mortality[-1]),
            )
            sd = curve.errors.std(ddof=2)
            young = curve.a * parents * np.exp(sd * rng.normal() - sd**2 / 2)
            stock = np.append(young * np.exp(-CROWDING[kind](curve.b * parents)), survivors[:-1])
            stock[-1] += found.plus_group * survivors[-1]
            draws.append(_Draw(curve, stock, fishing[-_RECENT:].mean(axis=0)))
    if len(draws) < _DRAWS / 2:
        raise FishenvError(
            f"{found.name}: the VPA gives no usable scenario. No {kind} curve near its recruits "
            "could sustain even an unfished stock. Check the mortality and the maturity."
        )
    return draws, int(usable.sum())


def _warnings(scenario: Scenario, draws: list[_Draw], most_spawners: float) -> list[str]:
    warnings, points = [], scenario.median_model().reference_points
    if np.mean([draw.curve.capped for draw in draws]) > 0.1:
        warnings.append(
            "The data do not show where recruitment levels off as spawners increase. The curves "
            f"are held under {CEILING:g} times the largest year class seen, and MSY rests on that."
        )
    assert scenario.history is not None
    for name, value, seen in (
        ("The spawners at MSY are", points.stock_msy.item(), most_spawners),
        ("MSY is", points.msy.item(), max(scenario.history.catch)),
    ):
        if value > _UNSEEN * seen:
            warnings.append(
                f"{name} {value / seen:.1f} times the most in the data. That is an extrapolation: "
                "it assumes that recruitment, growth and survival hold up in a far larger stock."
            )
    return warnings


def scenario_of(found: CohortTables, kind: str) -> Scenario:
    if kind not in CROWDING:
        raise FishenvError(f"Cannot fit a '{kind}' curve. {suggest(str(kind), CROWDING)}")
    ones, assumed = (
        np.ones(found.catch.shape),
        ["the limits, the errors of reports and the discount"],
    )
    weight, stock_weight = (
        ones if t is None else t.to_numpy() for t in (found.weight, found.stock_weight)
    )
    maturity = (
        ones * (np.arange(len(found.ages)) > 0)
        if found.maturity is None
        else found.maturity.to_numpy()
    )
    if found.maturity is None:
        assumed.append("that all but the first age spawn")
    if found.weight is None:
        assumed.append("that every fish weighs 1")
    fecundity, lag = maturity * stock_weight, found.ages[0]
    draws, pairs = _draws(found, kind, fecundity)
    curves = [draw.curve for draw in draws]
    columns = {"a": [curve.a for curve in curves], "b": [curve.b for curve in curves]}
    for index, age in enumerate(found.ages):
        columns[f"stock_{age}"] = [draw.stock[index] for draw in draws]
        columns[f"q_{age}"] = [draw.q[index] for draw in draws]
    notes = [
        f"From a VPA of {found.summary}.",
        f"An effort of 1 is the mean F at age of the last {_RECENT} years. Weights, maturity and "
        "natural mortality are their means too.",
        f"Each replicate has its own terminal F, assumed to be known within about "
        f"{_SHARED_ERROR:.0%}. The stock follows from it, as does a {kind} curve that is fitted to "
        f"{pairs} years.",
    ]
    if lag != 1:
        notes.append(f"Recruits follow their parents by {lag} years in the data, and by 1 here.")
    notes.append(f"Assumed: {'; '.join(assumed)}.")
    tables: dict[str, Any] = {
        "name": found.name,
        "description": f"Ages {found.ages[0]} to {found.ages[-1]}, from {found.years[-1] + 1} on",
        "notes": notes,
        "model": {
            "kind": "age-structured",
            "plus_group": found.plus_group,
            "mortality": rounded(found.mortality.to_numpy()[-_RECENT:].mean(axis=0)),
            "fecundity": rounded(fecundity[-_RECENT:].mean(axis=0)),
            "q": [{"draws": f"q_{age}"} for age in found.ages],
            "weight": rounded(weight[-_RECENT:].mean(axis=0).clip(1e-9 * weight.max())),
            "recruitment": {"kind": kind, "a": {"draws": "a"}, "b": {"draws": "b"}},
        },
        "start": {"stock": [{"draws": f"stock_{age}"} for age in found.ages], "effort": 1.0},
        "management": {"years": 50},
        "reports": {"catch_at_age": True},
        "noise": {
            "process_sd": round(min(np.mean([one.errors.std(ddof=2) for one in curves]), 3.0), 3),
            "process_rho": round(np.mean([autocorrelation(one.errors) for one in curves]), 3),
            "catch_cv": 0.1,
            "catch_at_age_cv": 0.15,
        },
        "objective": {"kind": "yield", "discount": 0.97},
        "history": {
            "first_year": found.years[0],
            "catch": rounded((found.catch.to_numpy() * weight).sum(axis=1), 7),
            "cpue": [0.0] * len(found.years),
        },
        "estimators": {"imhse": {"horizon": 2}},
        "draws": {name: rounded(values) for name, values in columns.items()},
    }
    if pairs < _ENOUGH_PAIRS:
        tables["withheld"] = (
            f"Only {pairs} years have both spawners and their recruits, which cannot show how one "
            f"depends on the other. At least {_ENOUGH_PAIRS} are needed."
        )
    try:
        most_spawners = (found.abundance.to_numpy() * fecundity).sum(axis=1).max()
        warnings = found.warnings + _warnings(load_scenario(tables), draws, most_spawners)
        return load_scenario(tables | {"notes": notes + warnings, "warnings": warnings})
    except FishenvError as error:
        raise FishenvError(f"{found.name}: the VPA gives no usable scenario. {error}") from None
