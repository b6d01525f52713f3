"""Ouahbi, Iggidr and El Bagdouri's (2002) feedback for the pre-recruit model.

With pi_i the equilibrium's stage i over its stage 0, and k_i = f_i l_i - p_i X0*,

    gamma_i = (sum over j >= i of k_j pi_j) / (a + m_i + q_i Eb)
    V = (epsilon x0^2 + sum gamma_i (x_i/pi_i)^2) / 2,  with x = X - X*
    S = sum q_i gamma_i/pi_i^2 (X_i - Xi*) X_i

Under dE/dt = -d (E - Eb) + d g S, the function V + (E - Eb)^2/(2 d g) never rises, for any positive
d and g. The paper has d = g = 1.
"""

from dataclasses import dataclass

import numpy as np

from fishenv._arrays import Array, total
from fishenv.models.capabilities import ExplicitYoung


@dataclass(frozen=True)
class Hypothesis:
    name: str
    statement: str
    holds: bool


def young_limit(model: ExplicitYoung) -> float:
    """The number of young (mu) above which some stage eats more of them than it lays."""
    v = model.values
    eggs, predation = (v["maturity"] * v["eggs"])[1:, 0], v["predation"][1:, 0]
    return float(min(eggs[predation > 0] / predation[predation > 0], default=np.inf))


def hypotheses(model: ExplicitYoung, effort: float) -> list[Hypothesis]:
    """Under these the equilibrium at `effort` exists and attracts every stock."""
    v, efforts = model.values, np.array([effort])
    eggs = v["maturity"] * v["eggs"]
    laid = total(eggs * model.per_young(efforts)).item()
    lost = (v["mortality"][0] + v["aging"] * v["epsilon"]).item()
    young, limit = model.equilibrium(efforts)[0].item(), young_limit(model)
    return [
        Hypothesis("H1", "competition or predation limits the young", bool(v["predation"].any())),
        Hypothesis(
            "H2", f"eggs per young ({laid:.4g}) exceed their losses ({lost:.4g})", laid > lost
        ),
        Hypothesis(
            "H3",
            f"each stage lays more than it eats: the young ({young:.4g}) are under {limit:.4g}",
            young < limit,
        ),
        Hypothesis("H4", "the last stage spawns", bool(eggs[-1].any())),
    ]


class LyapunovLaw:
    def __init__(self, model: ExplicitYoung, effort: float) -> None:
        v, efforts = model.values, np.array([effort])
        self.equilibrium, shares = model.equilibrium(efforts), model.per_young(efforts)
        net_eggs = (v["maturity"] * v["eggs"] - v["predation"] * self.equilibrium[0]) * shares
        leaving = v["aging"] + v["mortality"] + v["q"] * effort
        gamma = np.cumsum(net_eggs[::-1], axis=0)[::-1] / leaving
        self._weights = np.vstack([v["epsilon"], (gamma / shares**2)[1:]])
        self._q, quarter = v["q"], total(v["q"] * gamma).item() / 4
        # S is never under minus the first, so effort stays positive if Eb > g times it. The second
        # is the paper's condition (14), which puts the limit of H3 in place of X0*.
        self.sharp_threshold = quarter * self.equilibrium[0].item() ** 2
        self.paper_threshold = quarter * young_limit(model) ** 2

    def energy(self, stock: Array) -> Array:
        """V."""
        return total(self._weights * (stock - self.equilibrium) ** 2) / 2

    def signal(self, stock: Array) -> Array:
        """S."""
        return total(self._q * self._weights * (stock - self.equilibrium) * stock)
