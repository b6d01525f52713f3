"""`play`, a turn at a time.

The browser keeps the moves and sends them all with every turn, so a reload or a restart loses
nothing. The server keeps the latest games only to spare itself their replay.
"""

import copy
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.estimators import make_estimator
from fishenv.evaluation.game import PLAYER, Player, play, shortened
from fishenv.policies import RULES, make_policy
from fishenv.policies.base import next_action, start
from fishenv.scenarios import load_scenario
from fishenv.simulation.briefing import Briefing
from fishenv.simulation.fleets import simulator_for
from fishenv.simulation.random import replicate_keys
from fishenv.web.plain import numbers, paths_of
from fishenv.web.requests import GameRequest

_KEPT = 64
_ADVISERS = (  # the first two that suit
    "adaptive", "invariant-domain", "bang-bang", "vpa-cycle", "hockey-stick", "lq",
    "constant-control", "status-quo",
)  # fmt: skip


class Game(Protocol):
    def __init__(self, request: Any) -> None: ...

    def move(self, levels: list[float]) -> None: ...

    def state(self) -> dict[str, Any]: ...


class Games:
    def __init__(self) -> None:
        self._kept: dict[tuple[str, str], Game] = {}

    def state(self, kind: type[Game], request: Any) -> dict[str, Any]:
        """A game that is in use is taken out, so no two requests share one."""
        terms, moves = request.model_dump_json(exclude={"moves"}), request.moves
        for done in (len(moves), len(moves) - 1):
            if game := self._kept.pop((terms, repr(moves[:done])), None):
                break
        else:
            game, done = kind(request), 0
        for levels in moves[done:]:
            game.move(levels)
        state = game.state()
        self._kept[terms, repr(moves)] = game
        for old in [*self._kept][:-_KEPT]:
            self._kept.pop(old, None)
        return state


def check_move(levels: list[float], count: int, most: float, over: bool) -> None:
    if over:
        raise FishenvError("The game is over: there are more moves than years.")
    if len(levels) != count or not all(0 <= level <= most for level in levels):
        raise FishenvError(
            f"Give {'a number' if count == 1 else f'{count} numbers'} from 0 to {most:g}."
        )


def _typed(levels: list[float]) -> str:
    return " ".join(map(repr, levels))


def _advisers(briefing: Briefing) -> list[str]:
    names = [name for name in _ADVISERS if RULES[name].suits(briefing)][:2]
    return names + [name for name in ("quota-tracking",) if name in briefing.policy_options]


class SoloGame:
    def __init__(self, request: GameRequest) -> None:
        self._now = now = simulator_for(shortened(load_scenario(request.scenario)), 1)
        now.reset(replicate_keys(request.seed, [0]))
        briefing, self._text = now.briefing, ""
        self._player = Player(lambda prompt: self._text, lambda line: None, now.objective.unit)
        self._rules = {name: make_policy(name) for name in _advisers(briefing) if request.rules}
        for policy in (self._player, *self._rules.values()):
            start(policy, now)
        self._can_bound = briefing.model.has_interval_form and not briefing.fleets
        self._imhse = make_estimator("imhse") if request.imhse and self._can_bound else None
        if self._imhse is not None:
            self._imhse.reset(briefing, 1)
        self._standing = np.minimum(
            self._player.first_move(now.observe()).ravel(), self._player.most
        )
        self._reports: list[dict[str, Any]] = []
        self._look()

    def _as_move(self, action: Array) -> Array:
        """The effort or the quota that a rule's action heads for."""
        briefing, obs = self._now.briefing, self._now.observe()
        if briefing.control.ramps:
            effort = obs.licensed_effort.ravel()
            action = briefing.control.effort_after(
                action, effort, briefing.model.fleet_rate(obs.catch.ravel(), effort)
            )
        return action.clip(0, self._player.most)

    def _look(self) -> None:
        """Show the advisers every step, and note each year's report."""
        now, obs = self._now, self._now.observe()
        self._advice = {name: self._as_move(next_action(r, now)) for name, r in self._rules.items()}
        found = self._imhse.update(copy.deepcopy(obs)) if self._imhse else None
        if self._player.is_turn(obs.time):
            kept = np.nan if obs.missing.all() and obs.time > 0 else 1.0
            report = {
                name: numbers(getattr(obs, name).ravel() * kept)
                for name in ("catch", "effort", "cpue")
            }
            if obs.time > 0:  # a CPUE is carried through a closure, but none was measured
                report["cpue"] = numbers(np.where(obs.catch > 0, obs.cpue, np.nan).ravel() * kept)
            ends = found and np.ravel([found.size_lower, found.size_upper]) / now.briefing.stock_msy
            bounds = None if found is None else numbers(ends)
            self._reports.append(report | {"year": round(obs.time), "bounds": bounds})

    def move(self, levels: list[float]) -> None:
        now = self._now
        check_move(levels, len(self._standing), self._player.most, now.steps_done == now.steps)
        self._text, self._standing = _typed(levels), np.array(levels)
        for _ in range(max(round(1 / now.briefing.step), 1)):
            now.step(next_action(self._player, now))
            self._look()

    def state(self) -> dict[str, Any]:
        now, briefing, player = self._now, self._now.briefing, self._player
        by_quota, names = briefing.control.sets_catch, [*briefing.fleets] or [""]
        if by_quota and briefing.fleets:
            names = [f"{fleet}, {species}" for fleet in names for species in briefing.species]
        return {
            "description": now.scenario.description,
            "goal": now.objective.unit,
            "years": briefing.years,
            "turns": round(briefing.years / max(briefing.step, 1)),
            "over": now.steps_done == now.steps,
            "lever": player.lever,
            "entries": names,
            "fleets": briefing.fleets,
            "most": player.most,
            "reach": briefing.max_effort_rate if briefing.control.ramps else None,
            "lag": briefing.lag,
            "target": vars(briefing.target) | {"cpue": briefing.target_cpue},
            "limits": briefing.objective.model_dump()
            if briefing.objective.kind == "viability"
            else {},
            "standing": numbers(self._standing),
            "reports": [*self._reports],
            "advice": [
                {"name": name, "description": RULES[name].__doc__, "levels": numbers(levels)}
                for name, levels in self._advice.items()
            ],
            "can_bound": self._can_bound,
        }


def ending(request: GameRequest, folder: Path, say: Callable[[str], None]) -> dict[str, Any]:
    """The very game that `fishenv play` would run, with these moves typed in."""
    moves = map(_typed, request.moves)
    results = play(
        request.scenario, seed=request.seed, ask=lambda _: next(moves), tell=lambda _: None
    )
    rows, (entry,) = results.manifest["leaderboard"], results.manifest["scenarios"]
    rows = sorted(rows, key=lambda row: (-row["score"], row["policy"] != PLAYER))
    best = next(r["policy"] for r in rows if r["information"] == "catch" and r["policy"] != PLAYER)
    shown = ("policy", "family", "information", "score", "mean_catch", "final_stock_ratio")
    return {
        "rows": [
            {key: row[key] for key in shown}
            | {"rank": 1 + sum(other["score"] > row["score"] for other in rows)}
            for row in rows
        ],
        "risk": entry["settings"]["risk"],
        "paths": [
            {"policy": name} | {v: paths_of(results, name, v) for v in ("stock_ratio", "catch")}
            for name in (PLAYER, best)
        ],
    }
