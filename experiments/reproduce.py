"""The sources' results: ours beside theirs, as the table of docs/sources.md, and their figures.

python experiments/reproduce.py [FOLDER]
"""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import fishenv
from fishenv.control import lq
from fishenv.control.lyapunov import LyapunovLaw
from fishenv.models.linear import linearise
from fishenv.models.prerecruit import PreRecruit


class Row(NamedTuple):
    what: str
    ours: Sequence[float]
    theirs: str  # as they are written; ours get the same decimals
    tolerance: float
    printed: bool = True  # or else from an independent calculation

    @property
    def gap(self) -> float:
        return float(abs(np.array(self.theirs.split(), dtype=float) - self.ours).max())

    def __str__(self) -> str:
        theirs = self.theirs.split()
        ours = (
            f"{v:z.{len(t.partition('.')[2])}f}" for v, t in zip(self.ours, theirs, strict=True)
        )
        return (
            f"| {self.what} | {', '.join(ours)} | {', '.join(theirs)}{' †' * (not self.printed)} |"
        )


Study = Iterator[Row | tuple[str, Figure]]


def recruitment_loops() -> Study:
    for epsilon, printed in (
        (0.01, "30.56 24.45 19.56 15.65 12.52"),
        (1, "28.34 22.67 18.13 14.51 11.61"),
    ):
        model = {"epsilon": epsilon, "mortality": [0.5, 0.2, 0.2, 0.2, 0.2]}
        found = fishenv.analyze({"extends": "pre-recruit", "model": model}, effort=0)
        yield Row(
            f"Touzeau II.2: the unfished stages, ε = {epsilon}",
            found.equilibria[0]["classes"],
            printed,
            0.006,
        )
        yield f"recruitment-loops-{epsilon}", fishenv.plot_analysis(found)


def quota_tracking() -> Study:
    found = fishenv.analyze("quota-trap")
    stocks = [e["stock"] for e in found.equilibria if e["system"] == "quota tracking"]
    yield Row(
        "Touzeau IV.1: the stock at the node and the saddle", stocks, "0.72361 0.27639", 1e-5, False
    )
    edge = np.interp([0.2, 0.5, 1, 1.5], found.separatrix["effort"], found.separatrix["stock"])
    yield Row(
        "The separatrix at E = 0.2, 0.5, 1, 1.5",
        list(edge),
        "0.1574 0.2223 0.3489 0.4930",
        1e-4,
        False,
    )
    yield "quota-tracking", fishenv.plot_analysis(found)


def lq_sweeps() -> Study:
    model = fishenv.load_scenario("halibut-crisis").median_model()
    starts = np.array([(-1.5, 0), (0, 0.5), (-1.5, 0.5)])
    for stock, costs in ((3, "0.053124 0.052635 0.102696"), (5, "0.016359 0.063174 0.062990")):
        linear = linearise(model, 0.278 / 0.223 * (1 - stock / 10.55))
        to_go = lq.riccati(linear, linear.cost_matrix(0.25, 0.25), 0.5, np.array([10.0]))[0]
        ours = [start @ to_go @ start / 2 for start in starts]
        yield Row(
            f"Touzeau IV.2: the LQ cost of the three starts, at a stock of {stock}",
            ours,
            costs,
            1e-6,
            False,
        )
    sweeps = {
        "halibut-stock-drop": [f"lq:horizon={years}" for years in (5, 10, 20, 40)],
        "halibut-effort-surge": [
            f"lq:horizon=10,rate_weight={weight}" for weight in (0.05, 0.5, 5)
        ],
        "halibut-crisis": [
            f"lq:horizon=10,effort_weight={a},catch_weight={0.5 - a}" for a in (0, 0.125, 0.25, 0.5)
        ],
    }
    for name, policies in sweeps.items():
        longer = {"extends": name, "management": {"years": 20}}
        labelled = {policy[3:].replace(",", ", "): policy for policy in policies}
        results = fishenv.compare(longer, labelled, replicates=1, regret=False)
        yield f"lq-{name}", fishenv.plot_fans(results, policies=list(labelled))


def kernels() -> Study:
    cases = {
        "-0": "0.816",
        "": "0.843 0.816",
        "-1": "0.822 0.816",
        "-1.2": "0.802",
        "-4": "0.155 0.325 0.648 0.880",
    }
    shares = []
    for (suffix, printed), alpha in zip(cases.items(), (0, 0.8, 1, 1.2, 4), strict=True):
        found = fishenv.analyze(f"open-access{suffix}")
        assert found.viability is not None
        shares.append(found.viability["kernel_share"])
        corners = np.array(
            [c[key] for c in found.viability["corners"] for key in ("effort", "catch")]
        )
        nearest = [corners[abs(corners - float(value)).argmin()] for value in printed.split()]
        yield Row(f"Touzeau IV.3: the kernel's corners, alpha = {alpha}", nearest, printed, 1e-3)
        yield f"kernel-{alpha}", fishenv.plot_analysis(found)
    yield Row(
        "The five kernels' shares of the box", shares, "0.93 0.945 0.95 0.945 0.78", 0.02, False
    )


def lyapunov_runs() -> Study:
    """In continuous time and with no bound on effort, as in the paper."""
    model, figure = (
        fishenv.load_scenario("pre-recruit").median_model(),
        Figure((9, 5.5), layout="constrained"),
    )
    assert isinstance(model, PreRecruit)
    times = np.linspace(0, 1, 3000) ** 3 * 15
    cases = {8: "-3.141 24.891", 20: "3.500 49.978"}
    for (stages, efforts), (target, known) in zip(
        figure.subplots(2, 2).T, cases.items(), strict=True
    ):
        law = LyapunovLaw(model, target)

        def rates(
            _: float, z: np.ndarray, law: LyapunovLaw = law, target: float = target
        ) -> np.ndarray:
            push = target - z[-1] + law.signal(z[:-1, None])
            return np.append(model.derivative(z[:-1, None], z[-1:]), push)

        path = solve_ivp(
            rates, (0, 15), [10, 8, 4, 5, 9, 3.5], "LSODA", times, rtol=1e-9, atol=1e-10
        ).y
        yield Row(
            f"Ouahbi: the range of effort, for a target of {target}",
            [path[-1].min(), path[-1].max()],
            known,
            2e-3,
            False,
        )
        stages.plot(times, path[:-1].T, label=[f"stage {i}" for i in range(5)])
        stages.set(title=f"A target effort of {target}", ylabel="Numbers")
        efforts.plot(times, path[-1], color="black")
        efforts.axhline(0, color="grey", lw=0.8)
        efforts.set(xlabel="Year", ylabel="Effort")
    figure.legend(*stages.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    threshold = brentq(lambda effort: LyapunovLaw(model, effort).paper_threshold - effort, 8, 50)
    yield Row("The threshold of condition (14)", [threshold], "26.97", 0.005, False)
    yield "lyapunov", figure


def equilibrium_fits() -> Study:
    for data, model, printed, tolerance in (
        ("laloe-exercise", "schaefer", "353 268 258", 2.5),
        ("yellowfin", "schaefer", "117759 117487 115405", 115),
        ("yellowfin", "fox", "115914 115140 112812", 115),
    ):
        fits = [
            fishenv.fit(data, model=model, method="equilibrium", smoothing=way, years_exploited=5)
            for way in ("none", "gulland", "fox")
        ]
        what = f"Laloë: {model.title()} MSY of `{data}`, by raw, Gulland's and Fox's effort"
        yield Row(what, [fit.msy for fit in fits], printed, tolerance)
        yield f"equilibrium-{data}-{model}", fishenv.plot_fit(fits[0])
    fit = fishenv.fit("laloe-exercise", driven_by="effort")
    yield Row(
        "The exercise's dynamic r, k and MSY",
        [fit.r or 0, fit.k or 0, fit.msy],
        "0.993 1008 250",
        0.5,
        False,
    )


def invasion() -> Study:
    for cost, known in (
        (0.15, "0.47544 0.08918 0.11270 0.87341"),
        (0.3, "0.33922 0.38544 0.15482 0.78398"),
    ):
        goal = {"cost": [0.1, cost], "discount": float(np.exp(-0.05))}
        found = fishenv.analyze({"extends": "invasion-early", "objective": goal})
        assert found.invasion is not None
        ours = [
            state[key] for state in found.invasion["steady_states"] for key in ("native", "invader")
        ]
        yield Row(f"Frésard: the two steady states, at a cost of {cost}", ours, known, 1e-5, False)
    yield "invasion", fishenv.plot_analysis(fishenv.analyze("invasion-late"))


def imhse() -> Study:
    data = pd.DataFrame({"year": [1, 2, 3], "effort": 5.0, "catch": [2642.031, 3234.564, 3520.747]})
    found = fishenv.estimate("three-ages", data, earlier_effort=5)
    yield Row(
        "IMHSE: three ages after three catches within 5%, lower",
        found.lower[-1].tolist(),
        "4186.83 1013.65 130.58",
        0.006,
        False,
    )
    yield Row("The same, upper", found.upper[-1].tolist(), "4207.81 1029.67 135.17", 0.006, False)
    yield "imhse", fishenv.plot_estimates(found)


STUDIES = (recruitment_loops, quota_tracking, lq_sweeps, kernels, lyapunov_runs,
           equilibrium_fits, invasion, imhse)  # fmt: skip

if __name__ == "__main__":
    folder, missed = Path(sys.argv[1] if sys.argv[1:] else "results/sources"), []
    folder.mkdir(parents=True, exist_ok=True)
    print("| Result | fishenv | Source |\n|---|---|---|")
    for item in (item for study in STUDIES for item in study()):
        if isinstance(item, Row):
            print(item, flush=True)
            missed += [item.what] * (item.gap > item.tolerance)
        else:
            item[1].savefig(folder / f"{item[0]}.png", dpi=100)
    print(f"Figures: {folder}", file=sys.stderr)
    sys.exit(f"Out of tolerance: {'; '.join(missed)}" if missed else 0)
