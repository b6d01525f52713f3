"""Managing a fishery by hand, a year at a time, on the same luck as the policies."""

import math
from collections.abc import Callable

import numpy as np

from fishenv._arrays import Array
from fishenv.assessment.sources import Source, scenario_of
from fishenv.errors import whole_number
from fishenv.evaluation import policy_selection
from fishenv.evaluation.comparison import compare
from fishenv.evaluation.results import Results
from fishenv.policies import PolicySource
from fishenv.scenarios import Scenario
from fishenv.scenarios.files import changed
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.simulator import brief

PLAYER = "you"
YEARS = 25
_BAR = 14  # characters of CPUE at twice its target


def _shown(values: Array | float) -> str:
    return " ".join(f"{v:,.0f}" if abs(v) >= 1000 else f"{v:.3g}" for v in np.ravel(values))


class Player:
    """Asks once a year for an effort, or a quota, and steers toward it within the limits."""

    _wanted: Array

    def __init__(self, ask: Callable[[str], str], tell: Callable[[str], None], goal: str) -> None:
        self._ask, self._tell, self._goal = ask, tell, goal

    def reset(self, briefing: Briefing, n: int) -> None:
        self._briefing = briefing
        self._by_quota, self._asking = briefing.control.sets_catch, True
        self.lever = "quota" if self._by_quota else "effort"
        self.most = briefing.max_quota if self._by_quota else briefing.max_effort
        lines = [
            f"You manage this fishery for {briefing.years:g} years, and see only its reports.",
            f"Your score: {self._goal}. The stock that you leave counts too.",
            f"The scientists advise an effort of {_shown(briefing.target.effort)}, for a catch of "
            f"{_shown(briefing.target.catch)} a year. They may be wrong.",
        ]
        if briefing.control.ramps:
            lines.append(
                f"You can move effort by {_shown(briefing.max_effort_rate)} a year at most."
            )
        if briefing.fleets:
            each = f", and within each for {', '.join(briefing.species)}" if self._by_quota else ""
            lines.append(f"Give a number for each of {', '.join(briefing.fleets)}{each}.")
        lines.append(f"Type a new {self.lever}, a change such as -20%, Enter to keep it, or q to "
                     "keep it to the end.\n")  # fmt: skip
        self._tell("\n".join(lines))

    def _parsed(self, text: str) -> Array | None:
        try:
            if text.endswith("%") and text.startswith(("+", "-")):
                wanted = self._wanted * (1 + float(text[:-1]) / 100)
                return wanted.clip(0, self.most) if np.isfinite(wanted).all() else None
            # Large figures are shown with commas, so they may be typed with them.
            parts = [p.replace(",", "" if self.most >= 1000 else ".") for p in text.split()]
            wanted = np.array(parts, dtype=float).reshape(self._wanted.shape)
        except ValueError:
            return None
        return wanted if np.all((wanted >= 0) & (wanted <= self.most)) else None

    def _decide(self, obs: Observation) -> None:
        briefing = self._briefing
        line = f"Year {obs.time + 1:<3g} Last reported: catch {_shown(obs.catch):>7}"
        line += f"  effort {_shown(obs.effort):>7}  CPUE {_shown(obs.cpue):>7}"
        if not briefing.fleets:
            line += " " + "#" * round(min(obs.cpue.item() / briefing.target_cpue / 2, 1.2) * _BAR)
        self._tell(f"{line} (no new report)" if obs.missing.all() else line)
        while True:
            try:
                text = self._ask(f"  {self.lever} [{_shown(self._wanted)}]: ").strip().lower()
            except EOFError:
                text = "q"
            self._asking = text not in ("q", "quit")
            if not text or not self._asking:
                return
            if (wanted := self._parsed(text)) is not None:
                self._wanted = wanted
                return
            count = "a number" if self._wanted.size == 1 else f"{self._wanted.size} numbers"
            self._tell(f"  Give {count} from 0 to {_shown(self.most)}, or a change such as +10%.")

    def first_move(self, obs: Observation) -> Array:
        """What stands until the player changes it."""
        landed = obs.catch if obs.landings is None else obs.landings
        return (landed if self._by_quota else obs.licensed_effort).copy()

    def is_turn(self, time: float) -> bool:
        return self._briefing.step >= 1 or math.isclose(time, round(time))

    def act(self, obs: Observation) -> Array:
        if obs.time == 0:
            self._wanted = self.first_move(obs)
        if self._asking and self.is_turn(obs.time):
            self._decide(obs)
        return self._briefing.effort_action(self._wanted, obs)


def shortened(whole: Scenario, years: int | None = None, usual: int = YEARS) -> Scenario:
    """To so many `years`. By default to the `usual` at most, unless an event comes later."""
    step, last = whole.management.step, max((e.year + 10 for e in whole.events), default=0)
    length = min(whole.management.years, max(usual, last))
    length = length if years is None else whole_number("years", years, 1)
    length = math.ceil(length / step - 1e-9) * step
    events = [event.model_dump() for event in whole.events if event.year < length]
    return changed(whole, {"management.years": length, "events": events})


def play(
    scenario: Source,
    *,
    years: int | None = None,
    seed: int = 0,
    ask: Callable[[str], str] = input,
    tell: Callable[[str], None] = print,
) -> Results:
    """Play one replicate as the policy "you", beside all that suit the scenario.

    Args:
        scenario: A built-in name, a scenario file, a `Scenario`, or data to fit first.
        years: By default the scenario's, but 25 at most unless an event comes later.
        seed: Fixes the luck.
        ask: Is given a prompt each year, and returns the move as a player would type it.
        tell: Is given the instructions, and each year's reports.

    Returns:
        The results of that one replicate, for the player and for every policy.
    """
    whole = scenario_of(scenario, tell)
    game, (briefing, objective) = shortened(whole, years), brief(whole)
    player: dict[str, PolicySource] = {PLAYER: Player(ask, tell, objective.unit)}
    policies = player | policy_selection.suited(whole, briefing)
    return compare(game, policies, replicates=1, seed=seed, regret=False)
