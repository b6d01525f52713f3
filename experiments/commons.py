"""The rent of a commons as fishers are added, what each regulation restores, and how fairly.

    python experiments/commons.py PLOT.png

Rent is the fishers' profit plus the tax, over the last 20 of 150 years, as a share of a sole
owner's. Fairness is the Gini coefficient of the fishers' profits: 0 if all are equal.
"""

import sys
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import fishenv
from fishenv.commons.regulator import REGULATIONS

SCENARIO = {"extends": "commons", "management": {"years": 150}}
COUNTS = (1, 2, 3, 5, 10, 20)
STYLES = ("#000000", "o"), ("#0072B2", "s"), ("#D55E00", "^"), ("#009E73", "D")


def outcome(fishers: list[str], regulation: str | None = None, **given: Any) -> tuple[float, ...]:
    """The rent, the fishers' own part of it, and the Gini coefficient."""
    table = fishenv.simulate_commons(fishers, SCENARIO, regulation=regulation, **given)
    late = table[table.year > 130].groupby("fisher")[["profit", "tax"]].mean()
    best = (
        1 - np.min(given.get("costs", 0.2))
    ) ** 2 / 4  # Gordon and Schaefer's, with r = k = q = 1
    profits = late.profit.to_numpy().clip(0) + 1e-12
    gini = abs(profits - profits[:, None]).mean() / (2 * profits.mean())
    return late.to_numpy().sum() / best, late.profit.sum() / best, gini


if __name__ == "__main__":
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2, sharex=True)
    print(f"| Fishers | {' | '.join(map(str, COUNTS))} |\n|{'---|' * (len(COUNTS) + 1)}")
    rows = [("best-response", one) for one in (None, *REGULATIONS)]
    rows += [("self-play", one) for one in (None, *REGULATIONS)] + [("follow-profit", None)]
    for kind, regulation in rows:
        rents = [outcome([kind] * count, regulation)[0] for count in COUNTS]
        print(f"| `{kind}`, {regulation or 'no rules'} | {' | '.join(f'{r:.0%}' for r in rents)} |")
        if kind == "best-response":
            colour, marker = STYLES[(None, *REGULATIONS).index(regulation)]
            style: dict[str, Any] = {"color": colour, "marker": marker, "mfc": "none"}
            left.plot(COUNTS, 100 * np.array(rents), label=regulation or "no rules", **style)
            unequal = [
                outcome([kind] * n, regulation, costs=np.linspace(0.15, 0.25, n)) for n in COUNTS
            ]
            right.plot(COUNTS, [one[2] for one in unequal], **style)
    print("\n| Regulation | Rent | The fishers keep | Gini |\n|---|---|---|---|")
    cases = [(one, None) for one in (None, *REGULATIONS)] + [("individual-quotas", "adaptive")]
    for regulation, regulator in cases:
        given = {"costs": np.linspace(0.15, 0.25, 5), "regulator": regulator}
        rent, kept, gini = outcome(["best-response"] * 5, regulation, **given)
        name = f"{regulation or 'no rules'}{f', set by `{regulator}`' if regulator else ''}"
        print(f"| {name} | {rent:.0%} | {kept:.0%} | {gini:.2f} |")
    left.set(
        xlabel="Fishers", ylabel="Rent, % of a sole owner's", title="Equal costs", ylim=(0, 105)
    )
    right.set(
        xlabel="Fishers", ylabel="Gini coefficient of profit", title="Costs from 0.15 to 0.25"
    )
    for axes in (left, right):
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_xticks([1, 5, 10, 15, 20])
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(sys.argv[1], dpi=100)
