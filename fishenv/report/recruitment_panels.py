"""An analysis's panels for the pre-recruit and the general-recruitment model."""

import numpy as np
from matplotlib.axes import Axes

from fishenv.analysis import circle, stages
from fishenv.analysis.overview import Analysis
from fishenv.models.capabilities import ExplicitYoung, StageChain
from fishenv.report.plots import BLUE, GREEN, ORANGE, PINK

_SHADE = "#BFE3F5"


def loops(model: ExplicitYoung, axes: Axes, found: Analysis) -> None:
    work, aging = found._plot_inputs, model.values["aging"].item()
    held = model.equilibrium(np.array([work.effort]))
    ramp = np.linspace(0, 1, model.classes)
    for shape, colour in (
        (2 * (1 - ramp) ** 2, BLUE),
        (2.5 * ramp**2, GREEN),
        (0.1 + 0 * ramp, PINK),
    ):
        path = stages.slow_fast_paths(model, shape * held[:, 0], work.effort)[1]
        axes.plot(model.size(path), aging * path[0], color=colour, lw=1.2)
    path = stages.slow_fast_paths(model, work.start, work.effort)[1]
    axes.plot(model.size(path), aging * path[0], color=ORANGE, label="from the start")
    axes.plot(model.size(held), aging * held[0], "o", color="black", label="equilibrium")
    axes.set(
        title="Stock and recruits, along paths",
        xlabel="Spawners",
        ylabel="Recruits a year",
        xlim=0,
        ylim=0,
    )


def shapes(model: ExplicitYoung, axes: Axes, found: Analysis) -> None:
    spawners = np.linspace(0, 1.5 * found._plot_inputs.briefing.virgin_stock, 200)
    curves = stages.recruitment_curves(model, found._plot_inputs.effort, spawners)
    causes = ("adults eat the young", "the young compete", "both", "neither")
    for (shape, recruits), cause, colour in zip(
        curves.items(), causes, (BLUE, GREEN, "black", PINK), strict=True
    ):
        axes.plot(spawners, recruits, color=colour, label=f"{cause}: {shape}")
    top = 3 * curves["saturating"].max()
    axes.set(
        title="Stock-recruitment shapes",
        xlabel="Spawners",
        ylabel="Recruits a year",
        xlim=0,
        ylim=(0, top),
    )


def reduction(model: ExplicitYoung, axes: Axes, found: Analysis) -> None:
    work = found._plot_inputs
    times, full, reduced = stages.slow_fast_paths(model, work.start, work.effort)
    for path, style, name in ((full, "-", "full"), (reduced, "--", "reduced")):
        axes.plot(times, path[0], style, color=BLUE, label=f"young, {name}")
        axes.plot(times, model.size(path), style, color=GREEN, label=f"spawners, {name}")
    axes.set(title="Slow-fast reduction", xlabel="Year", ylabel="Number", xlim=0, ylim=0)


def nyquist(model: StageChain, axes: Axes, found: Analysis) -> None:
    assert found.circle is not None
    effort, low, high = found._plot_inputs.effort, found.circle["low"], found.circle["high"]
    curve = circle.transfer(model, effort, circle.frequencies(model, effort)[::20])
    left, right = 1 / low if low else 0.0, 1 / max(high, 1e-3 / curve[0].real)
    rim = (left + right + (right - left) * np.exp(np.linspace(0, 2j * np.pi, 400))) / 2
    axes.fill(rim.real, rim.imag, color=_SHADE, label="the sector's disc")
    axes.plot(curve.real, curve.imag, color="black", label="G(iw)")
    axes.plot(curve.real, -curve.imag, "--", color="black", lw=0.9)
    axes.axhline(0, color="#888888", lw=0.8)
    axes.axvline(0, color="#888888", lw=0.8)
    axes.set_aspect("equal", "datalim")
    axes.set(title="Nyquist curve, from recruits to spawners", xlabel="Real", ylabel="Imaginary")


def sector(model: StageChain, axes: Axes, found: Analysis) -> None:
    assert found.circle is not None
    held, recruits, high = (found.circle[key] for key in ("spawners", "recruits", "high"))
    spawners = np.linspace(0, 3 * held, 301)
    edges = (
        recruits + slope * (spawners - held) for slope in (found.circle["low"] or -1e6 * high, high)
    )
    axes.fill_between(spawners, *edges, color=_SHADE, lw=0, label="sector")
    axes.plot(spawners, model.recruits(spawners), color="black", label="mean curve")
    axes.plot(held, recruits, "o", color="black", label="equilibrium")
    axes.set(
        title="Recruitment that is sure to settle",
        xlabel="Spawners",
        ylabel="Recruits a year",
        xlim=(0, 3 * held),
        ylim=(0, 2.5 * recruits),
    )
