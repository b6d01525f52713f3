"""Gymnasium environments. Importing this registers them, and loads nothing heavy."""

from typing import NamedTuple

import gymnasium


class Family(NamedTuple):
    scenario: str  # the default
    kinds: tuple[str, ...]  # of the true model; any, if there are none


FAMILIES = {
    "Fishery-v0": Family("halibut", ()),
    "Schaefer-v0": Family("halibut", ("schaefer", "fox", "pella-tomlinson")),
    "FishermenStock-v0": Family("open-access", ("fishermen-stock",)),
    "PreRecruit-v0": Family("pre-recruit", ("pre-recruit",)),
    "AgeStructured-v0": Family("three-ages", ("age-structured", "stage-structured")),
    "InvadedFishery-v0": Family("invasion-early", ("invaded",)),
    "MixedFishery-v0": Family("mixed-fishery", ("mixed",)),
    "GeneralRecruitment-v0": Family("seasonal-recruitment", ("general-recruitment",)),
}

for _name in FAMILIES:
    if f"fishenv/{_name}" not in gymnasium.registry:
        gymnasium.register(
            f"fishenv/{_name}",
            entry_point="fishenv.envs.single:FisheryEnv",
            vector_entry_point="fishenv.envs.vector:FisheryVectorEnv",
            kwargs={"family": _name},
        )
