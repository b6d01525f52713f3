"""The settings of dE/dt = gain (quota - catch), which the rule and its phase plane share."""

from fishenv.scenarios.tables import NonNegative, Positive, Table
from fishenv.simulation.briefing import Briefing


class QuotaSettings(Table):
    quota: NonNegative | None = None
    gain: Positive | None = None


def usual_settings(briefing: Briefing) -> dict[str, float]:
    quota = briefing.target.catch
    if briefing.objective.kind in ("yield", "profit"):
        # At MSY itself the law has no stable equilibrium; the thesis's example takes 80% of it.
        quota = min(quota, 0.8 * briefing.msy)
    # Close half the gap in the time it takes to see the result, a year at least.
    delay = max(briefing.step + briefing.lag, 1.0)
    return {"quota": quota, "gain": 0.5 / (briefing.target_cpue * delay)}
