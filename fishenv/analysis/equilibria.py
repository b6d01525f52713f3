"""Equilibria and their stability, at a constant effort and where effort moves by a law."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from fishenv._arrays import Array
from fishenv.models.base import Model
from fishenv.models.search import roots

_FLAT = 1e-7  # an eigenvalue this small beside the largest is taken as 0


def _jacobian(rates: Callable[[Array], Array], point: Array, scale: Array) -> Array:
    """By central differences, but never reaching below zero."""
    nudge = 1e-6 * np.where(point > 0, point, scale)
    above, below = point[:, None] + np.diag(nudge), (point[:, None] - np.diag(nudge)).clip(0)
    return (rates(above) - rates(below)) / (above - below).diagonal()


def _stability(jacobian: Array, discrete: bool) -> dict[str, Any]:
    eigenvalues = np.linalg.eigvals(jacobian + discrete * np.eye(len(jacobian)))
    growth = abs(eigenvalues) - 1 if discrete else eigenvalues.real
    order, flat = np.argsort(-growth), _FLAT * abs(eigenvalues).max()
    shape = "focus" if abs(eigenvalues[order[0]].imag) > flat else "node"
    if abs(growth.max()) <= flat:
        kind = "neutral"
    elif growth.max() < 0:
        kind = f"stable {shape}"
    else:
        kind = "saddle" if growth.min() < -flat else f"unstable {shape}"
    pairs = [[float(value.real), float(value.imag)] for value in eigenvalues[order]]
    return {"kind": kind, "stable": kind.startswith("stable"), "eigenvalues": pairs}


def _entry(system: str, model: Model, stock: Array, effort: float) -> dict[str, Any]:
    column = stock[:, None]
    entry = {
        "system": system,
        "stock": model.size(column).item(),
        "effort": float(effort),
        "catch": effort * model.cpue(column, np.array([effort])).item(),
    }
    return entry | ({"classes": stock.tolist()} if model.classes > 1 else {})


def at_constant_effort(model: Model, effort: float) -> list[dict[str, Any]]:
    """The sustained stock, any threshold under it, and extinction."""
    held, efforts = model.equilibrium(np.array([effort])), np.array([effort])

    def rates(stock: Array) -> Array:
        return model.derivative(np.ascontiguousarray(stock), efforts)

    # Every equilibrium at one effort has its classes in the same proportions.
    shares = [1.0, *roots(lambda s: rates(held * s)[0], 1e-4, 0.999)[::-1]] if held.any() else []
    scale = model.equilibrium(np.zeros(1))[:, 0] + 1e-300
    entries = [
        _entry("constant effort", model, stock, effort)
        | _stability(_jacobian(rates, stock, scale), model.discrete)
        for stock in (share * held[:, 0] for share in [*shares, 0.0])
    ]
    for stock, jacobian in model.singular_equilibria():
        entry = _entry("constant effort", model, stock, effort)
        entries.append(entry | _stability(jacobian, model.discrete))
    return entries


@dataclass(frozen=True)
class Plane:
    """A one-class stock, and an effort that follows its fleet and gain (quota - catch)."""

    name: str
    model: Model
    max_effort: float
    quota: float = 0.0
    gain: float = 0.0

    def rates(self, points: Array) -> Array:
        """Of (stock, effort), by cases."""
        model, stock, effort = self.model, np.ascontiguousarray(points[:1]), points[1]
        catch = effort * model.cpue(stock, effort)
        push = model.fleet_rate(catch, effort) + self.gain * (self.quota - catch)
        return np.array([model.derivative(stock, effort)[0], push])

    def steady_effort(self, stock: Array) -> Array:
        """The effort that holds each `stock` still; negative if it falls even unfished."""
        none = np.zeros(len(stock))
        return self.model.derivative(stock[None], none)[0] / self.model.cpue(stock[None], none)

    @property
    def _scale(self) -> Array:
        points = self.model.reference_points
        return np.array([points.virgin_stock.item(), points.effort_msy.item()])

    def equilibria(self) -> list[dict[str, Any]]:
        unfished = self._scale[0]
        stocks = roots(
            lambda x: self.rates(np.array([x, self.steady_effort(x)]))[1],
            1e-6 * unfished,
            0.99999 * unfished,
        )
        points = [np.array([x, self.steady_effort(np.array([x])).item()]) for x in stocks[::-1]]
        edges = [np.array([unfished, 0.0]), np.zeros(2)]
        points = [point for point in points if 0 <= point[1] <= self.max_effort]
        points += [point for point in edges if self.rates(point[:, None])[1] == 0]
        return [
            _entry(self.name, self.model, point[:1], point[1])
            | _stability(_jacobian(self.rates, point, self._scale), False)
            for point in points
        ]

    def separatrix(self) -> Array | None:
        """(points, 2) of the paths that lead into a fished saddle. They part the starts that settle
        from those that collapse."""
        saddles = [e for e in self.equilibria() if e["kind"] == "saddle" and e["effort"] > 0]
        if not saddles:
            return None
        saddle, scale = np.array([saddles[0]["stock"], saddles[0]["effort"]]), self._scale
        values, vectors = np.linalg.eig(_jacobian(self.rates, saddle, scale))
        inward = vectors[:, values.argmin()] / np.linalg.norm(vectors[:, values.argmin()] / scale)

        def backward(_: float, point: Array) -> Array:
            rates = self.rates(point.clip(0)[:, None])[:, 0]
            return -rates / (np.linalg.norm(rates / scale) + 1e-300)  # by length, not by time

        def leaves(_: float, point: Array) -> float:
            # It also ends where it has come from a source, at which the rates vanish.
            speed = np.linalg.norm(self.rates(point.clip(0)[:, None])[:, 0] / scale)
            return min(
                *point,
                1.2 * scale[0] - point[0],
                self.max_effort - point[1],
                speed + 1e-7 * values.min(),
            )

        leaves.terminal = True  # type: ignore[attr-defined]
        length = 2 + min(self.max_effort / scale[1], 20)
        halves = [
            solve_ivp(
                backward, (0, length), saddle + side * 1e-5 * inward, events=leaves,
                rtol=1e-7, atol=1e-9 * scale, max_step=0.02,
            ).y.T
            for side in (-1, 1)
        ]  # fmt: skip
        curve = np.vstack([halves[0][::-1], saddle, halves[1]])
        return curve if curve[0, 1] < curve[-1, 1] else curve[::-1]
