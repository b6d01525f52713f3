"""The pre-recruit model's two time scales (Touzeau 1997, II)."""

from functools import partial

import numpy as np

from fishenv._arrays import Array, total
from fishenv.models.capabilities import ExplicitYoung

SHAPES = {  # by whether the young compete, and whether adults eat them (II.4.2)
    (False, True): "Beverton-Holt",
    (True, False): "square root",
    (True, True): "saturating",
    (False, False): "linear",
}


def _balanced_young(eggs: Array, losses: Array, competition: Array | float) -> Array:
    """The positive root of competition X^2 + losses X = eggs. Competition may be 0."""
    below = losses + np.sqrt(losses**2 + 4 * competition * eggs)
    return np.divide(2 * eggs, below, out=np.zeros_like(below), where=below > 0)


def slow_surface(model: ExplicitYoung, adults: Array) -> Array:
    """The young that stages 1 to n, (stages, cases), hold in balance at epsilon 0 (II.17)."""
    v = model.values
    eggs = total((v["maturity"] * v["eggs"])[1:] * adults)
    losses = v["mortality"][0] + total(v["predation"][1:] * adults)
    return _balanced_young(eggs, losses, v["predation"][0])


def reduced_derivative(model: ExplicitYoung, adults: Array, effort: Array) -> Array:
    """Stages 1 to n with the young on the slow surface (II.22)."""
    return model.derivative(np.vstack([slow_surface(model, adults), adults]), effort)[1:]


def recruitment_shape(model: ExplicitYoung) -> str | None:
    """The stock-recruitment function's shape, if there is one: every stage that lays or eats the
    young must do so alike (II.24)."""
    v = model.values
    roles = np.array([v[key][1:, 0] for key in ("maturity", "eggs", "predation")]).T
    active = np.unique(roles[roles.any(axis=1)], axis=0)
    if len(active) != 1:
        return None
    return SHAPES[bool(v["predation"][0].item()), bool(active[0, 2])]


def recruitment_curves(model: ExplicitYoung, effort: float, spawners: Array) -> dict[str, Array]:
    """Recruits in each of the four cases, with stages in their proportions at `effort`."""
    v, make_up = model.values, model.per_young(np.array([effort]))[1:]
    adults = make_up * spawners / total(v["maturity"][1:] * make_up)
    eggs, eaten = (
        total((v["maturity"] * v["eggs"])[1:] * adults),
        total(v["predation"][1:] * adults),
    )
    return {
        shape: v["aging"]
        * _balanced_young(eggs, v["mortality"][0] + eats * eaten, competes * v["predation"][0])
        for (competes, eats), shape in SHAPES.items()
    }


def slow_fast_paths(
    model: ExplicitYoung, start: Array, effort: float
) -> tuple[Array, Array, Array]:
    """Times, then the full system and the reduced one as (stages, times), at a constant effort."""
    from scipy.integrate import solve_ivp

    # Dense at first, where the young race to the slow surface.
    span, efforts = 4 * model.classes / model.values["aging"].item(), np.array([effort])
    times = span * np.linspace(0, 1, 300) ** 3
    settings = {
        "method": "LSODA",
        "t_eval": times,
        "rtol": 1e-7,
        "atol": 1e-10 * start.max() + 1e-30,
    }
    full, adults = (
        solve_ivp(
            lambda _, x, f=rates: f(x.clip(0)[:, None], efforts)[:, 0], (0, span), first, **settings
        ).y
        for rates, first in (
            (model.derivative, start),
            (partial(reduced_derivative, model), start[1:]),
        )
    )
    return times, full, np.vstack([slow_surface(model, adults), adults])
