"""Reference points and equilibrium curves."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.models.base import Model
from fishenv.models.capabilities import Cohorts, SharedCatch
from fishenv.models.golden_rule import Economics
from fishenv.models.search import last_true, maximise


def _steady(name: str, model: Model, effort: Array) -> dict[str, float]:
    size = model.size(model.equilibrium(effort))
    return {f"stock_{name}": size.item(), f"effort_{name}": effort.item()}


def biological(model: Model) -> dict[str, float | None]:
    points: dict[str, float | None] = {k: v.item() for k, v in vars(model.reference_points).items()}
    ceiling = model.effort_ceiling()
    beyond = model.equilibrium(1.001 * ceiling).any()
    crash = last_true(lambda e: model.equilibrium(e)[0] > 0, np.zeros(1), 1.001 * ceiling)
    return points | {"effort_crash": None if beyond else crash.item()}


def by_species(model: SharedCatch) -> list[dict[str, Any]]:
    """Each species' own points, and its stock at the effort that gives the sum's MSY."""
    together = model.sizes(model.equilibrium(model.reference_points.effort_msy))[:, 0]
    return [
        {"species": name, **biological(one), "stock_at_joint_msy": float(stock)}
        for name, one, stock in zip(model.species, model.alone, together, strict=True)
    ]


def economic(model: Model, price: float, cost: float) -> dict[str, float | None]:
    def profit(effort: Array) -> Array:
        return price * model.sustained_catch(effort) - cost * effort

    best, far = model.best_effort(price, cost), 100 * model.effort_ceiling()
    points: dict[str, float | None] = {"mey": profit(best).item(), **_steady("mey", model, best)}
    if cost == 0 or profit(far) > 0:
        return points | {"stock_open_access": None, "effort_open_access": None}
    return points | _steady("open_access", model, last_true(lambda e: profit(e) > 0, best, far))


def golden_rule(model: Model, price: float, cost: float, discount: float) -> dict[str, float]:
    """Clark's steady state: where a little more effort now costs as much later, once discounted."""
    effort = Economics(price, cost, discount).golden_effort(model, rounds=35)
    return _steady("golden_rule", model, effort)


def yield_curve(model: Model, top: float, price: float | None, cost: float) -> pd.DataFrame:
    effort = np.linspace(0, top, 201)
    catch = model.sustained_catch(effort)
    curve = {"effort": effort, "stock": model.size(model.equilibrium(effort)), "catch": catch}
    if price is not None:
        curve["profit"] = price * catch - cost * effort
    if mixed := model.offers(SharedCatch):
        own = zip(
            model.species,
            mixed.sizes(model.equilibrium(effort)),
            mixed.sustained_by_species(effort),
            strict=True,
        )
        for name, stock, landings in own:
            curve |= {f"stock:{name}": stock, f"catch:{name}": landings}
    if cohorts := model.offers(Cohorts):
        curve["yield_per_recruit"], curve["spawners_per_recruit"] = _per_recruit(cohorts, effort)
    return pd.DataFrame(curve)


def _per_recruit(model: Cohorts, effort: Array) -> tuple[Array, Array]:
    stock = model.per_recruit(effort)
    return effort * model.cpue(stock, effort), model.size(stock)


def per_recruit_points(model: Cohorts) -> dict[str, float | None]:
    """The efforts of F_max, F_0.1 and F_40%. None where the curve never gets there."""
    none, top = np.zeros(1), model.effort_ceiling()

    def slope(effort: Array) -> Array:
        return _per_recruit(model, effort + 1e-7 * top)[0] - _per_recruit(model, effort)[0]

    unfished = _per_recruit(model, none)[1]
    points = {
        "effort_max": maximise(lambda e: _per_recruit(model, e)[0], none, top),
        "effort_0.1": last_true(lambda e: slope(e) > 0.1 * slope(none), none, top),
        "effort_spr40": last_true(lambda e: _per_recruit(model, e)[1] > 0.4 * unfished, none, top),
    }
    return {name: e.item() if e < 0.999 * top else None for name, e in points.items()}


def yield_per_recruit(
    fishing_mortality: ArrayLike,
    *,
    mortality: float,
    k: float,
    first_caught: ArrayLike,
    weight: float = 1.0,
    t0: float = 0.0,
    recruited: float = 0.0,
) -> Array:
    """Beverton and Holt's yield of one recruit over its life, in closed form.

    A fish weighs `weight` (1 - exp(-k (age - t0)))^3.

    Args:
        fishing_mortality: A year. It broadcasts with `first_caught`.
        mortality: Natural mortality, a year.
        k: The rate of growth.
        first_caught: The age from which it is fished.
        weight: That of a very old fish.
        t0: The age at which the growth curve is 0.
        recruited: The age at which it joins the stock.
    """
    fishing, age = np.asarray(fishing_mortality, float), np.asarray(first_caught, float)
    if not (mortality > 0 and k > 0 and np.all(fishing >= 0) and np.all(age >= max(recruited, t0))):
        raise FishenvError(
            "mortality and k must be above 0, fishing_mortality at least 0, "
            "and first_caught at least recruited and t0."
        )
    terms = [
        sign * np.exp(-n * k * (age - t0)) / (mortality + fishing + n * k)
        for n, sign in enumerate((1, -3, 3, -1))
    ]
    return fishing * weight * np.exp(-mortality * (age - recruited)) * np.sum(terms, axis=0)
