"""Everything that can be said of a scenario without running a policy."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishenv._arrays import Array
from fishenv.analysis import circle, reference, stages
from fishenv.analysis.corners import corners
from fishenv.analysis.equilibria import Plane, at_constant_effort
from fishenv.control.lyapunov import LyapunovLaw, hypotheses
from fishenv.control.quota_law import QuotaSettings, usual_settings
from fishenv.errors import FishenvError
from fishenv.models.capabilities import Cohorts, ExplicitYoung, Invasion, SharedCatch, StageChain
from fishenv.models.controls import Effort
from fishenv.optimum import invasion
from fishenv.scenarios import Scenario, ScenarioSource, load_scenario
from fishenv.scenarios.tables import NonNegative, Positive, Profit, Viability
from fishenv.scenarios.values import median_of
from fishenv.simulation.briefing import Briefing
from fishenv.simulation.fleets import simulator_for
from fishenv.simulation.invasion_economy import InvasionEconomy
from fishenv.simulation.options import Configurable
from fishenv.simulation.random import replicate_keys
from fishenv.simulation.simulator import brief
from fishenv.viability.domain import Domain, Limits
from fishenv.viability.kernel import Kernel


class _Options(Limits, QuotaSettings):
    effort: NonNegative | None = None
    price: Positive | None = None
    cost: NonNegative | None = None
    max_slope: NonNegative | None = None


class _Request(Configurable):
    name = "analyze"
    options_type = _Options


@dataclass(frozen=True)
class PlotInputs:
    """What the plots are drawn from."""

    scenario: Scenario
    briefing: Briefing  # with the true model
    effort: float
    start: Array
    planes: list[Plane]
    kernels: dict[str, Kernel]


@dataclass(frozen=True, eq=False)
class Analysis:
    """Of the true model at its median parameters. docs/analysis.md defines every field.

    - `separatrix`: stock and effort along it, for each `system` of `equilibria` that has one.
    - `viability`, `pre_recruit`, `circle`, `invasion`, `species`: None where they do not apply.
    """

    scenario: str
    reference_points: dict[str, float | None]
    equilibria: list[dict[str, Any]]
    yield_curve: pd.DataFrame = field(repr=False)
    separatrix: pd.DataFrame = field(repr=False)
    quota_tracking: dict[str, float] | None
    viability: dict[str, Any] | None
    pre_recruit: dict[str, Any] | None
    circle: dict[str, Any] | None
    invasion: dict[str, Any] | None = field(repr=False)
    species: list[dict[str, Any]] | None
    warnings: list[str]
    _plot_inputs: PlotInputs = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            name: value.to_dict("list") if isinstance(value, pd.DataFrame) else value
            for name, value in vars(self).items()
            if value is not None and not name.startswith("_")
        }

    def in_kernel(self, stock: Any, effort: Any, *, robust: bool = False) -> np.ndarray:
        """Whether states are inside the viability kernel.

        Args:
            stock: Each state's stock.
            effort: Each state's effort. It broadcasts with `stock`.
            robust: Whether to ask of the kernel that holds under the worst luck.
        """
        kernel = self._plot_inputs.kernels.get("robust" if robust else "kernel")
        if kernel is None:
            raise FishenvError(f"This analysis has no {'robust kernel' if robust else 'kernel'}.")
        stock, effort = np.broadcast_arrays(np.asarray(stock, float), np.asarray(effort, float))
        real = (stock >= 0) & (effort >= 0) & (effort <= kernel.briefing.max_effort)
        states = (np.where(real, values, 0.0).ravel() for values in (stock, effort))
        return real & kernel.contains(*states).reshape(stock.shape)

    def follow(
        self, recruitment: Callable[[float, float], float], start: ArrayLike, years: float
    ) -> pd.Series:
        """The spawners over time in a general-recruitment model, at this analysis's effort.

        Args:
            recruitment: Your own function from the time and the spawners to the recruits a year.
            start: The number in each stage.
            years: How long to follow it for.
        """
        model, stages = self._plot_inputs.briefing.model, np.asarray(start, float)
        if (chain := model.offers(StageChain)) is None:
            raise FishenvError(f"follow needs a general-recruitment model, not {model.kind}.")
        if stages.shape != (model.classes,) or not (np.all(stages >= 0) and 0 < years < math.inf):
            raise FishenvError(
                f"start needs {model.classes} numbers of 0 or more, and years one above 0."
            )
        times = np.linspace(0, years, 401)
        path = circle.follow(chain, self._plot_inputs.effort, recruitment, stages, times)
        return pd.Series(model.size(path), pd.Index(times, name="time"), name="spawners")


def _invasion(scenario: Scenario, briefing: Briefing, model: Invasion) -> dict[str, Any]:
    """The map is for efforts that can be set at once, at no cost, in the median model."""
    tables: dict[str, Any] = scenario.to_dict() | {"assumed": {}}
    tables["model"] = {"kind": briefing.model.kind} | {
        name: {key: briefing.model.values[f"{name}.{key}"].item() for key in "rkq"}
        for name in briefing.species
    }
    tables["management"] |= {"action": Effort.name, "max_effort": briefing.max_effort}
    tables["objective"]["change_cost"] = 0.0
    chart = invasion.control_map(simulator_for(load_scenario(tables), 1))
    states = InvasionEconomy.of(model, briefing.objective).steady_states()
    return {"steady_states": states, "control_map": chart}


def _prices(scenario: Scenario, briefing: Briefing, options: Any) -> tuple[float | None, float]:
    goal, prices = scenario.objective, briefing.model.fleet_prices
    own: tuple[float | None, float] = (None, 0.0)
    if isinstance(goal, Profit):
        own = goal.price, float(np.sum(np.multiply(goal.cost, briefing.model.mix)))
    elif prices and prices[0].item() > 0:
        own = prices[0].item(), prices[1].item()
    if options.cost is None:
        return options.price or own[0], own[1]
    return options.price or own[0] or 1.0, options.cost


def _viability(scenario: Scenario, kernels: dict[str, Kernel]) -> tuple[dict[str, Any], list[str]]:
    kernel = kernels["kernel"]
    briefing, domain = kernel.briefing, kernel.domain
    starts = simulator_for(scenario, 1000)
    starts.reset(replicate_keys(0, np.arange(starts.n)))
    inside = float(kernel.contains(starts.stock[0], starts.fishing.effort).mean())
    found: dict[str, Any] = {"bounds": str(domain)}
    for name, each in kernels.items():
        found["kernel_share" if each is kernel else f"{name}_share"] = each.share()
    found["start_share"] = inside
    if "robust" in kernels:
        found["noise_bound"] = kernels["robust"].reach
    if domain.is_box and briefing.control.ramps:
        found["corners"] = corners(briefing, domain)
    if kernel.empty:
        return found, [kernel.why_empty()]
    warnings = []
    if "robust" in kernels and kernels["robust"].empty:
        warnings.append(f"With noise: {kernels['robust'].why_empty()}")
    if inside < 1:
        some = f"{1 - inside:.1%} of the starts are" if inside else "The start is"
        warnings.append(
            f"{some} outside the kernel: from there, no policy stays inside the bounds at every "
            "step. invariant-domain and the shield steer back."
        )
    return found, warnings


def _pre_recruit(model: ExplicitYoung, effort: float, start: Array) -> dict[str, Any]:
    checks = hypotheses(model, effort)
    found: dict[str, Any] = {"hypotheses": [vars(hypothesis) for hypothesis in checks]}
    found["recruitment_shape"] = stages.recruitment_shape(model)
    if not model.equilibrium(np.array([effort])).any():
        return found
    _, full, reduced = stages.slow_fast_paths(model, start, effort)
    gap = abs(model.size(full) - model.size(reduced)).max() / (model.size(full).max() + 1e-300)
    law, limit = LyapunovLaw(model, effort), model.scaled({"epsilon": 0.0})
    found["recruitment"] = (model.values["aging"] * law.equilibrium[0]).item()
    found["reduced_equilibrium"] = limit.equilibrium(np.array([effort]))[:, 0].tolist()
    found["reduction_error"] = float(gap)
    found["positive_effort_threshold"] = law.sharp_threshold
    found["paper_threshold"] = law.paper_threshold if math.isfinite(law.paper_threshold) else None
    return found


def analyze(scenario: ScenarioSource, **options: float | None) -> Analysis:
    """Find reference points, equilibria and their stability, and the viability kernel.

    Args:
        scenario: A built-in name, a scenario file, a dict of its tables, or a `Scenario`.
        **options: `effort` is the constant effort whose equilibria are wanted, by default the
            objective's target. `price` and `cost` are for the economic reference points, by default
            the scenario's. `quota` and `gain` set the quota-tracking law whose phase plane is
            wanted. `min_effort`, `max_effort`, `min_catch`, `max_catch`, `min_stock` and
            `max_stock` are bounds for a kernel, laid over those of a viability objective.
            `noise_bound` is the standard deviations of noise that the robust kernel holds against,
            by default the scenario's `noise.bound`. `max_slope` is the upper slope of the circle
            criterion's sector, by default the largest.

    Returns:
        What was found, for the true model at its median parameters.

    Example:
        >>> fishenv.analyze("halibut").reference_points["msy"]
    """
    loaded = load_scenario(scenario)
    request = _Request(**{name: value for name, value in options.items() if value is not None})
    asked, model, believed = request.options, loaded.median_model(), brief(loaded)[0]
    own = {name: value.item() for name, value in vars(model.reference_points).items()}
    briefing = replace(believed, model=model, **own)
    effort = briefing.target.effort if asked.effort is None else asked.effort
    price, cost = _prices(loaded, briefing, asked)

    mixed = model.offers(SharedCatch)  # its species have their own prices, and its sum many peaks
    young, chain, invaded = (
        model.offers(ExplicitYoung),
        model.offers(StageChain),
        model.offers(Invasion),
    )
    if model.fleets and (asked.price or asked.cost is not None):
        raise FishenvError("With several fleets, set prices and costs in the scenario.")
    if asked.max_slope is not None and chain is None:
        raise FishenvError(f"max_slope needs a general-recruitment model, not {model.kind}.")
    price, points = None if mixed else price, reference.biological(model)
    if price is not None:
        points |= reference.economic(model, price, cost)
    if (discount := getattr(loaded.objective, "discount", 1.0)) < 1 and not mixed:
        points |= reference.golden_rule(model, price or 1.0, cost, discount)
    if cohorts := model.offers(Cohorts):
        points |= reference.per_recruit_points(cohorts)
    warnings = []
    if briefing.effort_msy > 0.999 * model.effort_ceiling().item():
        warnings.append("Yield still rises at the largest effort searched, so MSY is set there.")
    if not model.equilibrium(np.array([effort])).any():
        warnings.append(f"An effort of {effort:.4g} has no fished equilibrium: it ends the stock.")

    planes, law = [], None
    if model.is_biomass:
        stored = loaded.policies.get("quota-tracking", {})
        request.configure({request.name: {k: stored[k] for k in stored.keys() & {"quota", "gain"}}})
        request.settle(**usual_settings(believed))
        law = request.options.model_dump(include={"quota", "gain"})
        planes = [Plane("quota tracking", model, briefing.max_effort, **law)]
        if model.fleet_rate(np.array([0.0, 1.0, 1.0]), np.array([0.0, 0.0, 1.0])).any():
            planes.insert(0, Plane("fleet alone", model, briefing.max_effort))
        elif law["quota"] >= briefing.msy:
            warnings.append(
                f"A quota of {law['quota']:.4g} is not under MSY: it has no stable state."
            )
    elif asked.quota is not None or asked.gain is not None:
        raise FishenvError(f"A phase plane needs a model with one class, not {model.kind}.")
    curves = [
        pd.DataFrame(curve, columns=["stock", "effort"]).assign(system=plane.name)
        for plane in planes
        if (curve := plane.separatrix()) is not None
    ]

    kernels, viability = {}, None
    bounded = any(getattr(asked, name) is not None for name in Limits.model_fields)
    if bounded or (isinstance(loaded.objective, Viability) and model.is_biomass):
        domain = Domain.chosen(briefing, dict(asked))
        kernels["kernel"] = Kernel(briefing, domain)
        if briefing.control.ramps:
            kernels["uncontrolled"] = Kernel(briefing, domain, controlled=False)
        if reach := loaded.noise.bound if asked.noise_bound is None else asked.noise_bound:
            kernels["robust"] = Kernel(briefing, domain, reach)
        viability, remarks = _viability(loaded, kernels)
        warnings += remarks

    start = model.equilibrium(np.zeros(1))[:, 0]
    if loaded.start.stock is not None:
        start = np.atleast_1d(median_of(loaded.start.stock, loaded.draws))
    crash = points["effort_crash"]
    return Analysis(
        scenario=loaded.name,
        reference_points=points,
        equilibria=[e for plane in planes for e in plane.equilibria()]
        + at_constant_effort(model, effort),
        yield_curve=reference.yield_curve(
            model,
            min(crash or math.inf, 4 * briefing.effort_msy, model.effort_ceiling().item()),
            price,
            cost,
        ),
        separatrix=pd.concat(
            curves or [pd.DataFrame(columns=["stock", "effort", "system"])], ignore_index=True
        ),
        quota_tracking=law,
        viability=viability,
        pre_recruit=_pre_recruit(young, effort, start) if young else None,
        circle=circle.criterion(chain, effort, asked.max_slope) if chain else None,
        invasion=_invasion(loaded, briefing, invaded) if invaded else None,
        species=reference.by_species(mixed) if mixed else None,
        warnings=warnings,
        _plot_inputs=PlotInputs(loaded, briefing, effort, start, planes, kernels),
    )
