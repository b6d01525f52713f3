"""Where a kernel's edge meets the bounds, from the vector field alone (Touzeau 1997, IV.3.2)."""

from typing import Any

import numpy as np

from fishenv._arrays import Array
from fishenv.analysis.equilibria import Plane
from fishenv.models.search import roots
from fishenv.simulation.briefing import Briefing
from fishenv.viability.domain import Domain


def corners(briefing: Briefing, domain: Domain) -> list[dict[str, Any]]:
    """Points on the sides of a box of effort and catch. At a "control limit" the strongest action
    just fails to point inward. Past a "steady state", holding the catch only wears the stock."""
    plane = Plane("fleet", briefing.model, briefing.max_effort)
    per_fish = briefing.model.cpue(np.ones((1, 1)), np.ones(1)).item()
    found = []
    for name, along in (("effort", domain.catch), ("catch", domain.effort)):
        for inward, end, bound in zip((1, -1), ("min", "max"), getattr(domain, name), strict=True):

            def place(free: Array, name: str = name, bound: float = bound) -> Array:
                fixed = np.full_like(free, bound)
                effort, catch = (fixed, free) if name == "effort" else (free, fixed)
                return np.array([catch / (per_fish * effort), effort])

            def speed(free: Array, name: str = name, inward: int = inward) -> Array:
                (stock, effort), (growth, push) = place(free), plane.rates(place(free))
                push = push + inward * briefing.max_effort_rate
                return push if name == "effort" else push * stock + growth * effort

            tests: dict[str, Any] = {"control limit": speed} if bound > 0 else {}
            if name == "catch" and bound > 0:
                tests["steady state"] = lambda free, place=place: plane.rates(place(free))[0]
            for kind, test in tests.items():
                for root in roots(test, max(along[0], 1e-6 * along[1]), along[1]):
                    effort, catch = (bound, root) if name == "effort" else (root, bound)
                    found.append(
                        {"bound": f"{end}_{name}", "kind": kind, "effort": effort, "catch": catch}
                    )
    return found
