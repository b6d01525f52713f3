"""The settings of dE/dt = gain (quota - catch), which the rule and its phase plane share."""

from fishenv.scenarios.tables import NonNegative, Positive, Table
from fishenv.simulation.briefing import Briefing


class QuotaSettings(Table):
    quota: NonNegative | None = None
    gain: Positive | None = None


def usual_settings(rules: Briefing) -> dict[str, float]:
    quota = rules.target.catch
    if rules.objective.kind in ("yield", "profit"):
        # At MSY itself the law has no stable equilibrium; the thesis's example takes 80% of it.
        quota = min(quota, 0.8 * rules.msy)
    # Close half the gap in the time it takes to see the result, a year at least.
    delay = max(rules.step + rules.lag, 1.0)
    return {"quota": quota, "gain": 0.5 / (rules.target_cpue * delay)}
