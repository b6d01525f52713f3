"""Gymnasium environments. Importing this registers them, and loads nothing heavy."""

from typing import Any, NamedTuple

import gymnasium

from fishenv._suite import TASKS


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


def _register(name: str, **kwargs: Any) -> None:
    if name not in gymnasium.registry:
        gymnasium.register(
            name,
            entry_point="fishenv.envs.single:FisheryEnv",
            vector_entry_point="fishenv.envs.vector:FisheryVectorEnv",
            kwargs=kwargs,
        )


for _name, _family in FAMILIES.items():
    _register(f"fishenv/{_name}", family=_name, detailed_info=not _family.kinds)
for _task in TASKS:
    for _scenario, _id in zip(_task.scenarios, _task.env_ids, strict=True):
        _register(
            _id, family="Fishery-v0", scenario=_scenario, detailed_info=True, relative_reward=True
        )
