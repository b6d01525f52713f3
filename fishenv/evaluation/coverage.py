"""How often a policy's bounds held the truth, and what a reader must be told of that."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fishenv._arrays import from_rows
from fishenv._wording import percent
from fishenv.scenarios import Scenario
from fishenv.scenarios.tables import HIDDEN_NOISE
from fishenv.simulation.noise import log_factors
from fishenv.simulation.simulator import Simulator

_SHORTFALL = 0.1  # from an interval's stated chance, beyond which there is a warning


def holds_truth(policy: object, simulator: Simulator) -> np.ndarray | None:
    """For each replicate, at the decision just made. None if the policy has no bounds."""
    estimate = getattr(policy, "estimate", None)
    if (lower := getattr(estimate, "size_lower", None)) is not None:
        upper, size = getattr(estimate, "size_upper", None), simulator.model.size(simulator.stock)
        return (lower <= size) & (size <= (np.inf if upper is None else upper))
    ends = [getattr(estimate, end, None) for end in ("lower", "upper")]
    if ends[0] is None or ends[1] is None or from_rows(ends[0]).shape != simulator.stock.shape:
        return None
    lower, upper = map(from_rows, ends)  # type: ignore[arg-type]
    return np.all((lower <= simulator.stock) & (simulator.stock <= upper), axis=0)


def broken_assumptions(scenario: Scenario, options: Mapping[str, Any]) -> list[str]:
    """The ways in which the truth is not what a guarantee with these `options` was told."""
    noise, told = scenario.noise, scenario.assumed_noise()
    hidden = [key for key in HIDDEN_NOISE if getattr(noise, key)]
    creep = noise.effort_creep
    most = max(map(abs, creep.get("uniform", [np.inf]) if isinstance(creep, dict) else [creep]))
    if most <= options.get("estimator.creep", 0.0) and "effort_creep" in hidden:
        hidden.remove("effort_creep")
    causes = [f"the manager is not told of noise.{key}" for key in hidden]
    if scenario.events:
        causes.append("the manager is not told of the events")
    kind, believed = scenario.assumed_values()
    true = scenario.model_values()
    if kind != scenario.model["kind"] or any(believed.get(k) != v for k, v in true.items()):
        causes.append("the assumed model is not the true one")
    if any(getattr(told, key) < size for key, size in noise if key.endswith(("_cv", "_sd"))):
        causes.append("the errors are larger than the manager believes")
    return causes


def warnings(
    scenario: Scenario, rows: Sequence[dict[str, Any]], about: Mapping[str, Mapping[str, Any]]
) -> Iterator[str]:
    """`about` has each policy's `options`, and the `level` that its bounds claim."""
    unbounded = scenario.noise.bound is None and any(
        source.sd for source in log_factors(scenario.noise, 1.0).values()
    )
    short = []
    for row in rows:
        name, held = row["policy"], row["bounds_coverage"]
        if held is None or (level := about[name]["level"]) is None:
            continue
        if level < 1:
            if held < level - _SHORTFALL:
                short.append(f"{name} in {percent(held)} of years, against a stated {level:.0%}")
            continue
        causes = broken_assumptions(scenario, about[name]["options"])
        if held < 1 and not causes:
            tails = (
                "the noise has no bound"
                if unbounded
                else "errors or parameters went beyond their stated bounds"
            )
            causes = [tails]
        if causes:
            missed = f"{100 * (1 - held):.2g}% of years" if held < 1 else "no year"
            yield (
                f"The guarantee behind {name} does not apply here: {'; '.join(causes)}. Its bounds "
                f"missed the true stock in {missed}."
            )
    if short:
        yield f"Some intervals held the true stock less often than they claim: {'; '.join(short)}."
