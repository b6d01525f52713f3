"""One fisher of the commons, played a year at a time against the bots."""

from typing import Any

import numpy as np

from fishenv.commons.fishers import FISHERS
from fishenv.commons.parallel_env import commons_env
from fishenv.commons.simulation import simulate_commons
from fishenv.evaluation.game import YEARS
from fishenv.web.games import check_move
from fishenv.web.requests import CommonsRequest

_SCENARIO = {"extends": "commons", "management": {"years": YEARS}}
_MOST = 1.0  # of a player's effort, which alone would end the stock


class CommonsGame:
    def __init__(self, request: CommonsRequest) -> None:
        self._request = request
        self._env = commons_env(
            _SCENARIO, len(request.bots) + 1, regulation=request.regulation, bots=request.bots
        )
        self._env.reset(request.seed)
        self._commons, self._years = self._env.commons, list[dict[str, Any]]()
        self._standing = self._commons.effort[0].tolist()
        self._note()

    def _note(self) -> None:
        commons, now = self._commons, self._commons.simulator
        self._years.append(
            {name: getattr(commons, name)[:, 0].tolist() for name in ("effort", "profit", "taxes")}
            | {"year": now.time, "cpue": now.observe().cpue.item()}
            | {"stock": now.model.status(now.stock, now.start_model).item()}
        )

    def move(self, levels: list[float]) -> None:
        check_move(levels, 1, _MOST, self._commons.over)
        self._env.step({"fisher_0": self._commons.toward(0, np.array(levels))})
        self._standing = levels
        self._note()

    def _ending(self) -> dict[str, Any]:
        request, played = self._request, self._years[1:]
        profits, taxes = (np.mean([year[key] for year in played], 0) for key in ("profit", "taxes"))
        rivals = {
            kind: simulate_commons(
                [kind, *request.bots], _SCENARIO, regulation=request.regulation, seed=request.seed
            )
            for kind in FISHERS
        }
        return {
            "stock": [year["stock"] for year in self._years],
            "profits": profits.tolist(),
            "rent": (profits.sum() + taxes.sum()) / self._commons.market.sole_owners_rent,
            "in_your_place": {k: t.profit[t.fisher == 0].mean() for k, t in rivals.items()},
        }

    def state(self) -> dict[str, Any]:
        commons, regulator = self._commons, self._commons.regulator
        return {
            "years": YEARS,
            "turns": YEARS,
            "over": commons.over,
            "lever": "effort",
            "entries": [""],
            "most": _MOST,
            "reach": commons.briefing.max_effort_rate,
            "standing": self._standing,
            "price": commons.market.price,
            "cost": commons.market.costs[0].item(),
            "best_effort": commons.market.sole_owners_effort.item(),
            "tax": regulator.tax.item(),
            "quota": regulator.quota.item() if regulator.limits_catch else None,
            "reports": [
                {"year": year["year"], "cpue": year["cpue"], "fleet": sum(year["effort"])}
                | {"effort": year["effort"][0], "profit": year["profit"][0]}
                for year in self._years
            ],
            "ending": self._ending() if commons.over else None,
        }
