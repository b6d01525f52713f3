"""The manager's prior as a mixture of Gaussians, carried through the history if there is one."""

from dataclasses import replace

import numpy as np

from fishenv._arrays import Array
from fishenv.estimators.bayes.layout import CREEP, SHOCK, Layout
from fishenv.estimators.bayes.mixture import Mixture, Updater
from fishenv.estimators.bayes.steps import Steps
from fishenv.simulation.briefing import Briefing
from fishenv.simulation.noise import LogFactor
from fishenv.simulation.prior import columns_of

# Each Gaussian is drawn toward the whole sample's by this much, so that they overlap smoothly and
# none stands for single draws.
_BLUR = 0.1
# Standard deviations of logs, for a stock that the manager states no belief about: for all its
# classes together, and then for each.
_ANY_SIZE, _ANY_MAKE_UP = 0.5, 0.5
_MOST_EFFORT = 1.3  # of the MSY effort: a heavier one is not taken to have lasted
_CREEP_YEARS = 30  # of creep weigh as much as a parameter of that size, where the prior is split
_STATED_STOCK = 0.2  # the standard deviation of the log of a stock that is stated as one number


def _groups(rows: Array, count: int) -> list[np.ndarray]:
    """The columns in `count` groups, by halving the most spread group across its longest axis."""
    groups = [np.arange(rows.shape[1])]
    while len(groups) < count and len(rows):
        axes = [np.linalg.eigh(np.atleast_2d(np.cov(rows[:, group]))) for group in groups]
        spreads = [
            len(g) * (len(g) > 8) * values[-1] for g, (values, _) in zip(groups, axes, strict=True)
        ]
        if max(spreads) < 1e-12:
            break
        at = int(np.argmax(spreads))
        axis, group = axes[at][1][:, -1], groups[at]
        along = axis * np.sign(axis[abs(axis).argmax()]) @ rows[:, group]
        groups[at : at + 1] = np.array_split(group[along.argsort(kind="stable")], 2)
    return groups


def prior_mixture(
    layout: Layout, parameters: Array, stock: Array | None, components: int, process: LogFactor,
    creep: float,
) -> Mixture:  # fmt: skip
    """For one replicate, from a sample of the `parameters`' rows and of the `stock`."""
    classes, (count, n) = layout.classes, parameters.shape
    points, extra = np.zeros((layout.size, n)), np.zeros((layout.size, layout.size))
    points[classes : classes + count], points[SHOCK] = parameters, process.mean
    extra[SHOCK, SHOCK] = process.sd**2
    if CREEP in layout.rows:  # a rising catchability and a falling stock can look much alike
        points[layout.rows[CREEP]] = np.linspace(0, creep, n)
        parameters = np.vstack([parameters, _CREEP_YEARS * points[layout.rows[CREEP]]])
    if stock is None:
        model = layout.model(points[layout.uncertain]) if count else layout.median
        stock = model.equilibrium(model.reference_points.effort_msy)
        extra[:classes, :classes] = _ANY_SIZE**2 + (classes > 1) * _ANY_MAKE_UP**2 * np.eye(classes)
    else:
        extra[:classes, :classes] = _STATED_STOCK**2 * np.diag(np.ptp(stock, axis=1) == 0)
    points[:classes] = np.log(stock + 1e-300).clip(*layout.limits[:, :classes, None])

    groups, middle, whole = _groups(parameters, components), points.mean(axis=1), np.cov(points)
    means = [middle + (1 - _BLUR) ** 0.5 * (points[:, g].mean(axis=1) - middle) for g in groups]
    covs = [(1 - _BLUR) * np.cov(points[:, g]) + _BLUR * whole + extra for g in groups]
    weights = np.log([len(group) for group in groups])
    return Mixture(np.stack(means, axis=-1), np.stack(covs, axis=-1), weights, 1)


def shift_for_effort(layout: Layout, effort: Array) -> Array:
    """With nothing else to go by, the stock is taken as near what the starting `effort` sustains.
    This is the change in each class's log from the MSY level, where `prior_mixture` puts it."""
    model, usual = layout.median, layout.median.reference_points.effort_msy
    efforts, which = np.unique(np.minimum(effort, _MOST_EFFORT * usual), return_inverse=True)
    stock, at_msy = model.repeated(len(efforts)).equilibrium(efforts), model.equilibrium(usual)
    return np.log((stock / (at_msy + 1e-300)).clip(0.5))[:, which]


def after_history(belief: Mixture, briefing: Briefing, steps: Steps, yearly: Updater) -> Mixture:
    """From the first year with a CPUE. Parameters that are given as draws are taken to come from a
    fit to that history. They are not learned from it again: only the stock is."""
    past, layout = briefing.history, yearly.layout
    known = np.flatnonzero(np.isfinite(past.cpue))
    found = belief.repeated(1)
    still = replace(
        yearly, drifts={}, max_effort=float(np.nanmax(past.effort, initial=yearly.max_effort))
    )
    for catch, cpue in zip(past.catch[known[0] :], past.cpue[known[0] :], strict=True):
        still.update(found, steps.past(catch, cpue).take(slice(None), found.components))
    if not any(map(columns_of, briefing.prior.values.values())):
        return found
    own = np.zeros(layout.size, bool)
    own[layout.uncertain] = True
    for at in range(found.components):
        mean, cov = found.mean[:, at], found.cov[:, :, at]
        follows = cov[:, own] @ np.linalg.pinv(cov[own][:, own], hermitian=True)
        mean += follows @ (belief.mean[own, at] - mean[own])
        cov += follows @ (belief.cov[:, :, at] - cov)[own][:, own] @ follows.T
    return replace(found, weight=belief.weight)
