"""The units in which an agent sees reports and gives actions. They come from the briefing, so one
agent can meet stocks of any size."""

from typing import Any

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.models.base import Model
from fishenv.models.capabilities import Cohorts, SharedCatch
from fishenv.models.fleets import as_fleets
from fishenv.simulation.age_reports import sample_catch
from fishenv.simulation.briefing import Briefing

MAX_OBSERVATION = 20.0


def _fleet_levels(briefing: Briefing) -> tuple[Array, Array, Array]:
    """Typical landings (fleets, species), efforts (fleets,) and catch at age, with each species at
    its own MSY. A fleet that only removes a pest is at that pest's."""
    model = as_fleets(briefing.model)
    points, fleets = model.species_points, len(model.fleets)
    if not model.offers(SharedCatch):
        return np.diag(points.msy[:, 0]), points.effort_msy[:, 0], np.zeros(0)
    landings, numbers = [], []
    for index, (one, effort) in enumerate(zip(model.alone, points.effort_msy, strict=True)):
        rates = model.catch_rates(model.equilibrium(effort), model.mix[:, None] * effort)
        landings.append(effort * rates[:, index, 0])
        numbers += [sample_catch(one, one.equilibrium(effort), effort)[0].max()] * one.classes
    return np.transpose(landings), np.full(fleets, briefing.effort_msy), np.array(numbers)


def _fleet_units(briefing: Briefing) -> Array:
    """Every fleet's catch, then effort, then CPUE; for a mixed fishery, its details after them."""
    landings, efforts, numbers = _fleet_levels(briefing)
    catch = landings.sum(axis=1)
    typical = [catch, efforts, catch / efforts]
    if len(numbers):
        typical += [
            np.where(landings > 0, landings, 1.0).ravel(),
            *[numbers] * briefing.reports.catch_at_age,
        ]
    return 1 / np.concatenate(typical)


def report_units(briefing: Briefing, truth: Model | None = None) -> Array:
    """What brings each report to 1 at MSY."""
    asked = briefing.reports
    if briefing.fleets:
        return _fleet_units(briefing)
    typical = [briefing.msy, briefing.effort_msy, briefing.msy / briefing.effort_msy]
    if asked.catch_at_age or asked.mean_weight:
        # A manager whose model has no classes still needs a scale for them.
        model = briefing.model.offers(Cohorts) or (truth.offers(Cohorts) if truth else None)
        if model is None:
            raise FishenvError("Reports by age have no scale unless the assumed model has ages.")
        effort = model.reference_points.effort_msy
        numbers, weight = sample_catch(model, model.equilibrium(effort), effort)
        if asked.catch_at_age:
            typical += [numbers.max()] * (truth or model).classes
        if asked.mean_weight:
            typical.append(weight.item())
    return 1 / np.array(typical)


def stock_units(briefing: Briefing) -> Array:
    """What brings each class to 1, with its species at its own MSY."""
    species = as_fleets(briefing.model).alone if briefing.fleets else [briefing.model]
    return (
        1 / np.vstack([one.equilibrium(one.reference_points.effort_msy) for one in species])[:, 0]
    )


def action_scale(briefing: Briefing) -> tuple[Any, Any]:
    """The real action at 0, and how far 1 moves it: numbers, or one for each entry of an action."""
    low, high = briefing.action_range
    if len(briefing.action_shape) < 2:
        return (high + low) / 2, (high - low) / 2
    # Species differ too much in size for their quotas to share a scale.
    half = np.minimum(3 * _fleet_levels(briefing)[0].ravel(), high) / 2 + 1e-300
    return half, half


def toward_effort(wishes: Array, effort: Array, briefing: Briefing) -> Array:
    """The effort-rate action, in [-1, 1], that heads for the target effort times (1 + wish)^2."""
    wanted = briefing.target.effort * (1 + wishes.clip(-1, 1)) ** 2
    return ((wanted - effort) / (briefing.step * briefing.max_effort_rate)).clip(-1, 1)
