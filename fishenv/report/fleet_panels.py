"""An analysis's panels for the invaded and the mixed fishery."""

from typing import cast

import numpy as np
from matplotlib.axes import Axes

from fishenv.analysis.overview import Analysis
from fishenv.models.capabilities import Invasion
from fishenv.models.fleets import as_fleets
from fishenv.report.plots import COLOURS, GREEN, ORANGE
from fishenv.simulation.invasion_economy import InvasionEconomy


def where_control_pays(axes: Axes, found: Analysis) -> None:
    briefing = found._plot_inputs.briefing
    economy, start = (
        InvasionEconomy.of(cast(Invasion, briefing.model), briefing.objective),
        found._plot_inputs.start,
    )
    native, invader = (economy.model.values[f"{name}.k"].item() for name in economy.model.species)
    assert found.invasion is not None
    if chart := found.invasion.get("control_map"):
        pays = np.array(chart["pays"], float)
        if pays.any():
            axes.contourf(chart["invader"], chart["native"], pays, [0.5, 1.5], colors=["#BFE3F5"])
        axes.fill(
            [], [], color="#BFE3F5", label="control pays" if pays.any() else "control pays nowhere"
        )
    invaders = np.linspace(0, invader, 200)
    axes.plot(invaders, economy.model.space(invaders), ":", color="black", label="space left")
    axes.plot(invaders, economy.best_native(invaders), color=GREEN, label="golden rule")
    for state, face, label in zip(
        found.invasion["steady_states"],
        ("black", "white"),
        ("target", "other steady state"),
        strict=False,
    ):
        axes.plot(state["invader"], state["native"], "o", color="black", mfc=face, label=label)
    axes.plot(
        start[1],
        start[0],
        "*",
        color=ORANGE,
        ms=12,
        mec="black",
        mew=0.5,
        label="start",
        clip_on=False,
    )
    axes.set(
        title="Where control pays",
        xlabel="Invader",
        ylabel="Native stock",
        xlim=(0, invader),
        ylim=(0, native),
    )


def _by_species(axes: Axes, found: Analysis, variable: str) -> None:
    model = as_fleets(found._plot_inputs.briefing.model)
    for index, name in enumerate(model.species):
        values = found.yield_curve[f"{variable}:{name}"]
        unit = model.species_points.stock_msy[index, 0] if variable == "stock" else 1.0
        axes.plot(
            found.yield_curve["effort"],
            values / unit,
            color=COLOURS[index % len(COLOURS)],
            label=name,
        )
    axes.axvline(
        found._plot_inputs.briefing.effort_msy,
        color="black",
        lw=0.9,
        ls="--",
        label="MSY of the sum",
    )
    axes.set(xlabel="Effort of every fleet", xlim=0, ylim=0)


def species_yields(axes: Axes, found: Analysis) -> None:
    _by_species(axes, found, "catch")
    axes.set(title="Each species' yield", ylabel="Landings a year")


def species_stocks(axes: Axes, found: Analysis) -> None:
    _by_species(axes, found, "stock")
    axes.set(title="Each species' spawners", ylabel="Over its own MSY level")
