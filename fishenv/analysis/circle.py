"""The circle criterion for a chain of stages closed by recruitment (Touzeau 1997, III.2).

G(s) takes recruits to spawners. If, about an equilibrium (S*, R*), every chord of phi(t, S) has

    low < (phi(t, S) - R*)/(S - S*) < high

and the Nyquist curve G(i w) lies inside the disc on the diameter from 1/low to 1/high, then the
equilibrium attracts every stock, however phi moves in time. So `high` can be at most 1/G(0).
Touzeau writes this for minus phi, and her (III.12) has its sign reversed.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from fishenv._arrays import Array, total
from fishenv.errors import FishenvError
from fishenv.models.capabilities import StageChain


def transfer(model: StageChain, effort: float, frequencies: Array) -> np.ndarray:
    """G(i w)."""
    aging = model.values["aging"]
    stages = (
        np.cumprod(aging / (1j * frequencies + model.leaving(np.array([effort]))), axis=0) / aging
    )
    return total(model.values["maturity"] * stages)


def frequencies(model: StageChain, effort: float) -> Array:
    leaving = model.leaving(np.array([effort]))
    return np.geomspace(1e-3 * leaving.min() / model.classes, 1e3 * leaving.max(), 20_000)


def sector(model: StageChain, effort: float, high: float | None = None) -> tuple[float, float]:
    """The widest (low, high) for this `high`; by default the largest. `low` may be -inf."""
    steepest = 1 / transfer(model, effort, np.zeros(1)).real.item()
    if high is not None and not 0 <= high <= steepest:
        raise FishenvError(f"max_slope must lie between 0 and 1/G(0), which is {steepest:.6g}.")
    high, curve = (
        steepest if high is None else high,
        transfer(model, effort, frequencies(model, effort)),
    )
    # Inside the disc means Re[(1 - low G) conj(1 - high G)] > 0, which is linear in `low`.
    reach = ((high * abs(curve) ** 2 - curve.real) / (1 - high * curve.real)).max()
    return -1 / float(reach) if reach > 1e-9 / steepest else -np.inf, high


def criterion(model: StageChain, effort: float, high: float | None = None) -> dict[str, Any]:
    """The sector, and whether the model's own mean curve keeps to it."""
    low, high = sector(model, effort, high)
    found: dict[str, Any] = {"low": low if np.isfinite(low) else None, "high": high}
    held = model.size(model.equilibrium(np.array([effort]))).item()
    if held == 0:
        return found
    spawners = np.geomspace(1e-3, 1e3, 4000) * held
    recruits = model.recruits(np.array([held])).item()
    chords = (model.recruits(spawners) - recruits) / (spawners - held)
    return found | {
        "spawners": held,
        "recruits": recruits,
        "least_chord": float(chords.min()),
        "greatest_chord": float(chords.max()),
        "holds": bool(low < chords.min() and chords.max() < high),
    }


def follow(
    model: StageChain,
    effort: float,
    phi: Callable[[float, float], float],
    start: Array,
    times: Array,
) -> Array:
    """The stages, (stages, times), under a recruitment function of one's own."""
    from scipy.integrate import solve_ivp

    v, leaving = model.values, model.leaving(np.array([effort]))[:, 0]
    aging, maturity = v["aging"].item(), v["maturity"][:, 0]

    def rates(time: float, stock: Array) -> Array:
        born = float(phi(time, float(maturity @ stock)))
        if not np.isfinite(born):
            raise FishenvError(f"The recruitment function gave {born} at time {time:g}.")
        return np.append(born, aging * stock[:-1]) - leaving * stock

    span, tolerance = (0, times[-1]), 1e-10 * start.max() + 1e-300
    return solve_ivp(rates, span, start, t_eval=times, rtol=1e-7, atol=tolerance, max_step=0.1).y
