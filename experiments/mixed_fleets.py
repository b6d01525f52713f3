"""The same management cycle under each way that fleets can answer their quotas.

python experiments/mixed_fleets.py
"""

import time

import pandas as pd

import fishenv
from fishenv.models.mixed_kernel import BEHAVIOURS


def by_species(behaviour: str, replicates: int) -> pd.DataFrame:
    scenario = {"extends": "mixed-fishery", "model": {"behaviour": behaviour}}
    results = fishenv.compare(scenario, "vpa-cycle", replicates=replicates, regret=False)
    return results.breakdown.query("part == 'species'").set_index("name")


if __name__ == "__main__":
    by_species(BEHAVIOURS[0], 2)  # compiles
    print("| Fleets | Landings | Discards | Cod's B/Bmsy | Cod's risk 3 | Quota unused | Seconds |")
    print("|---|---|---|---|---|---|---|")
    for behaviour in BEHAVIOURS:
        began, species = time.perf_counter(), by_species(behaviour, 1000)
        cod, unused = (
            species.loc["cod"],
            ", ".join(f"{share:.0%}" for share in species.unused_quota),
        )
        print(
            f"| `{behaviour}` | {species.mean_catch.sum():.0f} | {species.mean_discards.sum():.0f} "
            f"| {cod.final_stock_ratio:.2f} | {cod.risk3:.0%} | {unused} "
            f"| {time.perf_counter() - began:.1f} |"
        )
