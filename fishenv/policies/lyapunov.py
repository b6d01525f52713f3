"""dE/dt = damping (effort + gain S - E), with S from `control.lyapunov`."""

import math

from fishenv._arrays import Array
from fishenv.control.lyapunov import LyapunovLaw, hypotheses
from fishenv.errors import FishenvError
from fishenv.models.capabilities import ExplicitYoung
from fishenv.policies.base import Rule, RuleOptions, Span
from fishenv.scenarios.tables import Positive
from fishenv.simulation.briefing import Briefing, Observation


class Options(RuleOptions):
    effort: Positive | None = None
    gain: Positive | None = None
    damping: Positive = 1.0
    bounded: bool = True


class Lyapunov(Rule):
    """Ouahbi's feedback, which brings a pre-recruit stock to its target from any start."""

    name = "lyapunov"
    needs_stock = True
    options_type = Options

    @classmethod
    def suits(cls, briefing: Briefing) -> bool:
        model, effort = briefing.model.offers(ExplicitYoung), briefing.target.effort
        return model is not None and all(h.holds for h in hypotheses(model, effort))

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return {"gain": Span(1e-4, 2.0), "damping": Span(0.1, 20.0)}

    def prepare(self) -> None:
        briefing, model = self.briefing, self.briefing.model.offers(ExplicitYoung)
        if model is None:
            raise FishenvError(f"This law needs a pre-recruit model, not {briefing.model.kind}.")
        self.settle(effort=briefing.target.effort)
        effort = self.options.effort
        if effort > briefing.max_effort:
            raise FishenvError(
                f"effort ({effort:g}) is above max_effort ({briefing.max_effort:g})."
            )
        for hypothesis in hypotheses(model, effort):
            if not hypothesis.holds:
                none = ", so there is no equilibrium" if hypothesis.name == "H2" else ""
                raise FishenvError(
                    f"At an effort of {effort:g}, hypothesis {hypothesis.name} fails{none}. "
                    f"It asks that {hypothesis.statement}."
                )
        self._law = LyapunovLaw(model, effort)
        safe = effort / self._law.sharp_threshold
        self.settle(gain=min(safe, 1.0) if self.options.bounded else 1.0)
        self.notes = []
        if self.options.gain > safe and not self.options.bounded:
            self.notes = [
                f"The law may ask for a negative effort, which is then stopped at 0: the target "
                f"({effort:.4g}) is under {self.options.gain * self._law.sharp_threshold:.4g}."
            ]

    def decide(self, obs: Observation) -> Array:
        briefing, options = self.briefing, self.options
        aim = options.effort + options.gain * self._law.signal(self.stock)
        if not options.bounded:
            return self.move_at(obs, options.damping * (aim - obs.licensed_effort))
        # Effort relaxes toward an allowed aim, so it stays allowed however long the step.
        gap = aim.clip(0, briefing.max_effort) - obs.licensed_effort
        return self.move_at(
            obs, -math.expm1(-options.damping * briefing.step) * gap / briefing.step
        )
