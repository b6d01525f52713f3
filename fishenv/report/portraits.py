"""The panels of an analysis."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fishenv.analysis.equilibria import Plane
from fishenv.analysis.overview import Analysis
from fishenv.analysis.reference import yield_per_recruit
from fishenv.models.capabilities import Cohorts, ExplicitYoung, StageChain
from fishenv.report import fleet_panels, leaderboard, recruitment_panels
from fishenv.report.plots import BLUE, GREEN, ORANGE, RED, SKY
from fishenv.scenarios.values import median_of

_POINTS = {
    "msy": ("MSY", BLUE, "o"),
    "mey": ("most profit", GREEN, "s"),
    "golden_rule": ("golden rule", ORANGE, "D"),
    "open_access": ("open access", RED, "^"),
}
_KERNELS = {
    "kernel": ("kernel", "#BFE3F5"),
    "robust": ("robust kernel", SKY),
}


def _mark_points(axes: Axes, found: Analysis, along: str) -> None:
    model, points = found._plot_inputs.briefing.model, found.reference_points
    for name, (label, colour, marker) in _POINTS.items():
        if (effort := points.get(f"effort_{name}")) is not None:
            catch = model.sustained_catch(np.array([effort]))
            axes.plot(
                np.array([points[f"{along}_{name}"]]), catch, marker, color=colour, label=label
            )


def _yield_by_effort(axes: Axes, found: Analysis) -> None:
    curve = found.yield_curve
    axes.plot(curve["effort"], curve["catch"], color="black")
    _mark_points(axes, found, "effort")
    axes.set(title="Equilibrium yield", xlabel="Effort", ylabel="Catch a year", xlim=0, ylim=0)


def _yield_by_stock(axes: Axes, found: Analysis) -> None:
    briefing, planes = found._plot_inputs.briefing, found._plot_inputs.planes
    stock, catch = found.yield_curve["stock"], found.yield_curve["catch"]
    if planes:  # the whole curve, with the part that no constant effort can hold
        stock = np.linspace(0, briefing.virgin_stock, 400)
        catch = briefing.model.derivative(stock[None], np.zeros(len(stock)))[0]
    axes.plot(stock, catch, color="black")
    axes.axhline(0, color="#888888", lw=0.8)
    _mark_points(axes, found, "stock")
    axes.set(
        title="Surplus production", xlabel=briefing.model.size_name, ylabel="Catch a year", xlim=0
    )


def _profit(axes: Axes, found: Analysis) -> None:
    curve = found.yield_curve
    axes.plot(curve["effort"], curve["profit"], color="black")
    axes.axhline(0, color="#888888", lw=0.8)
    axes.set(title="Equilibrium profit", xlabel="Effort", ylabel="Profit a year", xlim=0)


def _shade_kernels(
    axes: Axes, found: Analysis, x: np.ndarray, y: np.ndarray, state: tuple[np.ndarray, np.ndarray]
) -> None:
    for name, kernel in found._plot_inputs.kernels.items():
        inside = kernel.contains(*(part.ravel() for part in state)).reshape(x.shape) * 1.0
        if not inside.any():
            continue
        if name in _KERNELS:
            axes.contourf(x, y, inside, [0.5, 1.5], colors=[_KERNELS[name][1]], zorder=0)
            axes.fill([], [], color=_KERNELS[name][1], label=_KERNELS[name][0])
        elif not inside.all():
            axes.contour(x, y, inside, [0.5], colors=GREEN, linewidths=1.2, linestyles="--")
            axes.plot([], [], "--", color=GREEN, label="viable with no control")


def _portrait(plane: Plane, axes: Axes, found: Analysis) -> None:
    work = found._plot_inputs
    briefing, scenario = work.briefing, work.scenario
    start = work.start[0], median_of(scenario.start.effort, scenario.draws)
    right = 1.05 * max(briefing.virgin_stock, start[0])
    top = min(max(3 * briefing.effort_msy, 1.2 * start[1]), briefing.max_effort)
    stock, effort = np.meshgrid(np.linspace(0, right, 300), np.linspace(0, top, 300))
    _shade_kernels(axes, found, stock, effort, (stock, effort))
    stock, effort = np.meshgrid(np.linspace(0, right, 40), np.linspace(0, top, 40))
    rates = plane.rates(np.array([stock.ravel(), effort.ravel()])).reshape(2, *stock.shape)
    axes.streamplot(
        stock[0],
        effort[:, 0],
        rates[0],
        rates[1],
        density=0.7,
        color="#AAAAAA",
        linewidth=0.7,
        arrowsize=0.8,
    )
    stocks = np.linspace(right / 400, right, 400)
    axes.plot(stocks, plane.steady_effort(stocks), ":", color="black", lw=1, label="stock steady")
    curve = found.separatrix[found.separatrix["system"] == plane.name]
    if len(curve):
        axes.plot(curve["stock"], curve["effort"], color=RED, lw=2, label="separatrix")
    for stable, face in ((True, "black"), (False, "white")):
        points = [
            (point["stock"], point["effort"])
            for point in found.equilibria
            if point["system"] == plane.name and point["stable"] == stable
        ]
        if points:
            label = "stable" if stable else "unstable"
            axes.plot(*np.array(points).T, "o", color="black", mfc=face, label=label, clip_on=False)
    axes.plot(*start, "*", color=ORANGE, ms=12, mec="black", mew=0.5, label="start", clip_on=False)
    title = (
        f"Chasing a quota of {leaderboard.figure(plane.quota, 3)}"
        if plane.gain
        else "The fleet left alone"
    )
    axes.set(title=title, xlabel="Stock", ylabel="Effort", xlim=(0, right), ylim=(0, top))


def _kernel_box(axes: Axes, found: Analysis) -> None:
    kernel = found._plot_inputs.kernels["kernel"]
    domain, model = kernel.domain, kernel.briefing.model
    inner = np.linspace(1e-6, 1 - 1e-6, 400)
    effort, catch = np.meshgrid(
        *(low + (high - low) * inner for low, high in (domain.effort, domain.catch))
    )
    stock = catch / (effort * model.cpue(np.ones((1, 1)), np.ones(1)))
    _shade_kernels(axes, found, effort, catch, (stock, effort))
    assert found.viability is not None
    if points := [(c["effort"], c["catch"]) for c in found.viability.get("corners", [])]:
        axes.plot(*np.array(points).T, "o", color=RED, label="corner points", clip_on=False)
    axes.spines[:].set_visible(True)
    title = f"Kernel: {found.viability['kernel_share']:.1%} of the bounds"
    axes.set(
        title=title, xlabel="Effort", ylabel="Catch a year", xlim=domain.effort, ylim=domain.catch
    )


def _per_recruit(axes: Axes, found: Analysis) -> None:
    curve, points = found.yield_curve, found.reference_points
    for name, colour in (("yield", BLUE), ("spawners", GREEN)):
        values = curve[f"{name}_per_recruit"]
        axes.plot(curve["effort"], values / values.max(), color=colour, label=name)
    for name, label, style in (
        ("max", "F max", "-"),
        ("0.1", "F 0.1", "--"),
        ("spr40", "F 40%", ":"),
    ):
        if (effort := points[f"effort_{name}"]) is not None:
            axes.axvline(effort, color="black", lw=0.9, ls=style, label=label)
    axes.set(title="Per recruit", xlabel="Effort", ylabel="Share of the largest", xlim=0, ylim=0)


def _isopleths(axes: Axes, found: Analysis) -> None:
    model, growth = found._plot_inputs.briefing.model, found._plot_inputs.scenario.model["weight"]
    mortality = float(model.values["mortality"].mean())
    fishing, age = np.meshgrid(np.linspace(0, 5 * mortality, 80), np.linspace(1, model.classes, 80))
    catch = yield_per_recruit(
        fishing, first_caught=age, mortality=mortality, recruited=1.0,
        k=growth["k"], t0=growth["t0"], weight=growth["limit"],
    )  # fmt: skip
    axes.clabel(axes.contour(fishing, age, catch, 8, colors=BLUE, linewidths=1), fontsize=8)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.set(
        title="Beverton and Holt's yield per recruit",
        xlabel="Fishing mortality",
        ylabel="Age at first capture",
    )


def _panels(found: Analysis) -> list[Callable[[Axes, Analysis], None]]:
    work, model = found._plot_inputs, found._plot_inputs.briefing.model
    panels: list[Callable[[Axes, Analysis], None]] = [_yield_by_effort, _yield_by_stock]
    if "profit" in found.yield_curve:
        panels.append(_profit)
    panels += [partial(_portrait, plane) for plane in work.planes]
    if work.kernels and work.kernels["kernel"].domain.is_box and not work.kernels["kernel"].empty:
        panels.append(_kernel_box)
    if model.offers(Cohorts):
        panels.append(_per_recruit)
        if isinstance(work.scenario.model.get("weight"), dict) and model.values["mortality"].any():
            panels.append(_isopleths)
    if (young := model.offers(ExplicitYoung)) and "recruitment" in (found.pre_recruit or {}):
        panels += [
            partial(panel, young)
            for panel in (
                recruitment_panels.loops,
                recruitment_panels.shapes,
                recruitment_panels.reduction,
            )
        ]
    if chain := model.offers(StageChain):
        panels.append(partial(recruitment_panels.nyquist, chain))
        if "holds" in (found.circle or {}):
            panels.append(partial(recruitment_panels.sector, chain))
    if found.invasion:
        panels.append(fleet_panels.where_control_pays)
    if found.species:
        panels += [fleet_panels.species_yields, fleet_panels.species_stocks]
    return panels


def plot_analysis(found: Analysis) -> Figure:
    """Draw the yield curves, and the phase portraits, kernel and recruitment curves that apply.

    Args:
        found: What `analyze` returned.

    Returns:
        A Matplotlib `Figure`.
    """
    panels = _panels(found)
    columns = 2 if len(panels) in (2, 4) else 3
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(4.6 * columns, 4.6 * rows), layout="constrained")
    figure.suptitle(found.scenario, x=0.01, ha="left", weight="bold", parse_math=False)
    for index, panel in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, index)
        axes.spines[["top", "right"]].set_visible(False)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.9g}"))
        panel(axes, found)
        if labels := axes.get_legend_handles_labels()[1]:
            across = 2 if max(map(len, labels)) > 14 else 3
            legend = axes.legend(
                loc="upper center",
                bbox_to_anchor=(0.5, -0.16),
                ncols=across,
                frameon=False,
                fontsize=9,
            )
            for text in legend.get_texts():
                text.set_parse_math(False)
    return figure
