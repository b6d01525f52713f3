"""Keeping a fishery inside its bounds, whatever a policy would do."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fishenv._arrays import Array, from_rows
from fishenv.errors import FishenvError
from fishenv.estimators import make_estimator
from fishenv.estimators.base import Estimate, Estimator
from fishenv.estimators.imhse.cells import Cells
from fishenv.estimators.imhse.guaranteed import Imhse
from fishenv.models.search import last_true, maximise
from fishenv.policies.base import Policy, Rule, RuleOptions, Span, checked_action, information
from fishenv.policies.fallback import Fallback
from fishenv.scenarios.tables import Viability
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.noise import log_factors
from fishenv.viability.domain import OPEN, Domain, Limits
from fishenv.viability.kernel import MARGIN, Kernel

_ROUNDS = 10


class Options(RuleOptions, Limits):
    estimator: Any = None


def _is_noisy(briefing: Briefing) -> bool:
    return any(source.sd for source in log_factors(briefing.noise, briefing.step).values())


class _States(NamedTuple):
    """The corners of what each replicate's stock and effort may be, as (corners, replicates)."""

    kernel: Kernel
    ends: Array
    effort: Array

    def take(self, which: np.ndarray) -> "_States":
        return _States(self.kernel, self.ends[:, which], self.effort[:, which])

    def _at_each_end(self, measure: Callable[..., Array], actions: Array) -> Array:
        """`actions` broadcasts with the replicates. The result has the ends in front."""
        corners = np.expand_dims([self.ends, self.effort], tuple(range(2, actions.ndim + 1)))
        stock, effort, action = np.broadcast_arrays(*corners, actions)
        return measure(stock.ravel(), effort.ravel(), action.ravel()).reshape(stock.shape)

    def safety(self, actions: Array) -> Array:
        return self._at_each_end(self.kernel.safety, actions).min(axis=0)

    def nearest_safe(self, wish: Array) -> Array:
        """Or the safest, on the kernel's very edge; or from outside it, the best way back."""
        low, high = self.kernel.briefing.action_range
        nodes = np.linspace(low, high, 2 * len(self.kernel.actions) - 1)[:, None]
        margins = self.safety(nodes)
        action = nodes[np.where(margins >= MARGIN, abs(nodes - wish), np.inf).argmin(axis=0), 0]
        best = margins.max(axis=0)
        if (edge := best < MARGIN).any():
            # Holding a bound takes an exact action, and what is lost there is never regained.
            near, top = self.take(edge), nodes[margins[:, edge].argmax(axis=0), 0]
            left, right = (
                np.clip(top + side * (nodes[1] - nodes[0]), low, high) for side in (-1, 1)
            )
            peak = maximise(near.safety, left, right, _ROUNDS + 4)
            at_peak = near.safety(peak)
            action[edge] = np.where(at_peak > best[edge], peak, top)
            best[edge] = np.maximum(at_peak, best[edge])
        if (safe := best >= MARGIN).any():
            free = self.take(safe)
            action[safe] = last_true(
                lambda trial: free.safety(trial) >= MARGIN, action[safe], wish[safe], _ROUNDS
            )
        if (lost := best < 0).any():
            detours = self.take(lost)._at_each_end(self.kernel.detour, nodes).sum(axis=0)
            action[lost] = nodes[detours.argmin(axis=0), 0]
        return action


class Guard(Rule):
    """Lets a wished action through if it is safe, and otherwise takes the nearest that is."""

    needs_stock = True
    options_type = Options
    _safe_set: Kernel | Fallback | None = None

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return {}

    def check_model(self) -> None:
        if self.briefing.fleets:
            kind = self.briefing.model.kind
            raise FishenvError(f"A shield guards one fleet, and the {kind} model has several.")

    def choose_estimator(self) -> Estimator:
        # Guaranteed bounds need bounded noise. With none, one biomass is known from its CPUE.
        briefing, usual = self.briefing, self.options.estimator is None
        noisy, uncertain = _is_noisy(briefing), bool(briefing.prior.uncertain)
        if not (noisy or uncertain) and briefing.model.is_biomass:
            self.settle(estimator="cpue")
        elif briefing.model.has_interval_form and (briefing.noise.bound or not noisy):
            self.settle(estimator="imhse")
        self.settle(estimator="bayes" if uncertain else "ekf")
        wider = {"level": 0.95} if usual and self.options.estimator == "bayes" else {}
        return make_estimator(self.options.estimator, **wider)

    def _new_safe_set(self, domain: Domain) -> Kernel | Fallback:
        """A kernel is of one model, so uncertain parameters need a fallback to be guaranteed."""
        briefing, model, reach = self.briefing, self.briefing.model, self.options.noise_bound
        ranged = bool(briefing.prior.uncertain) and isinstance(self._estimator, Imhse)
        plain = domain.catch == OPEN and not model.moves_own_effort
        if model.has_interval_form and (not model.is_biomass or (ranged and plain)):
            return Fallback(
                briefing, domain, Cells.of(briefing, int(ranged)), reach, self._relative
            )
        if not model.is_biomass:
            raise FishenvError(f"A shield needs one biomass or a built-in model, not {model.kind}.")
        kernel = Kernel(briefing, domain, reach)
        if kernel.empty:
            hint = " Lower the option noise_bound to ask for less." if kernel.reach else ""
            raise FishenvError(kernel.why_empty() + hint)
        return kernel

    def prepare(self) -> None:
        briefing = self.briefing
        self.settle(noise_bound=briefing.noise.bound or 0.0)
        domain, reach = Domain.chosen(briefing, dict(self.options)), self.options.noise_bound
        self._relative = domain == Domain.above_the_limit(briefing) and not self.options.min_stock
        if self._safe_set is None or self._safe_set.briefing.key != briefing.key:
            self._safe_set = self._new_safe_set(domain)
        self._kept = np.full(self._batch.n, -1)
        fallback = self._safe_set if isinstance(self._safe_set, Fallback) else None
        causes = []
        if _is_noisy(briefing) and reach < (briefing.noise.bound or math.inf):
            causes.append(
                f"it holds against {reach:g} standard deviations, and the noise can be larger"
            )
        if briefing.prior.uncertain and not (fallback and fallback.cells.parameters):
            causes.append("it looks ahead with the median parameters")
        if fallback and not fallback.lasts:
            causes.append(
                f"it looks {fallback.years:.0f} years ahead, and no effort was found that keeps to "
                "them for ever under the worst luck"
            )
        self.notes = [f"It keeps to {domain} with no guarantee: {'; '.join(causes)}."] * bool(
            causes
        )

    def guard(self, obs: Observation, wished: Array) -> Array:
        """The action to take, for both ends of the latest estimate. Sets `overruled`."""
        assert self.estimate is not None
        wished = super().within_limits(obs, wished)
        allowed = np.nan_to_num(wished.clip(*self.briefing.action_range))
        if isinstance(self._safe_set, Fallback):
            box = self._box(self.estimate, self._safe_set.cells)
            guess = np.array([self.stock] * 2) / self._safe_set.cells.unit.mean()
            state = box, guess, obs.licensed_effort, allowed, obs.time, self._kept
            action, self._kept, outside = self._safe_set.guard(*state)
        else:
            assert self._safe_set is not None
            action, outside = self._in_kernel(self._safe_set, self.estimate, obs, allowed)
        if obs.time == 0:
            exact = self.estimate.size_lower is None
            known = "start" if exact else "may, as far as the first report shows, start"
            what = (
                f"{known} outside the kernel, from where no action is sure to keep to the bounds. "
                "It steers them back."
            )
            self.replicate_notes = {what: int(outside.sum())}
        # What is not a number goes through, for the simulator to refuse by name.
        self.overruled = np.isfinite(wished) & (action != allowed)
        return np.where(self.overruled, action, wished)

    def _box(self, estimate: Estimate, cells: Cells) -> Array:
        """In the unit of `cells`."""
        ends = [
            self.stock if end is None else from_rows(end)
            for end in (estimate.lower, estimate.upper)
        ]
        box, status = ends / cells.unit[::-1, None], getattr(estimate, "stock_ratio", None)
        if status is not None and cells.parameters and len(self.stock) == 1:
            box[0] = np.maximum(box[0], status.lower * cells.stock_msy[0])
            box[1] = np.minimum(box[1], status.upper * cells.stock_msy[1])
        return box / (self.learned("stock_msy") if self._relative else 1.0)

    def _in_kernel(
        self, kernel: Kernel, estimate: Estimate, obs: Observation, wish: Array
    ) -> tuple[Array, np.ndarray]:
        """The action, and which replicates are outside the kernel at the start."""
        bounds, status = (
            (estimate.size_lower, estimate.size_upper),
            getattr(estimate, "stock_ratio", None),
        )
        ends = self.stock if bounds[0] is None else np.array(bounds)
        if status is not None and self._relative:
            ends = np.array([status.lower, status.upper]) * self.briefing.stock_msy
        known = getattr(estimate, "effort_bounds", None)
        efforts = obs.licensed_effort[None] if known is None else known
        now = _States(kernel, ends.repeat(len(efforts), axis=0), np.tile(efforts, (len(ends), 1)))
        action, unsafe = wish.copy(), now.safety(wish) < MARGIN
        if unsafe.any():
            action[unsafe] = now.take(unsafe).nearest_safe(wish[unsafe])
        if obs.time == 0:
            unsafe = ~np.all(
                [kernel.contains(stock, obs.licensed_effort) for stock in ends], axis=0
            )
        return action, unsafe

    def within_limits(self, obs: Observation, action: Array) -> Array:
        """They were put on the wish, since safety comes before them."""
        return action

    def under_max_catch(self, effort: Array) -> Array:
        """Here max_catch is one of the bounds."""
        return effort


class InvariantDomain(Guard):
    """Leave the fishery alone until it is about to leave the viability kernel."""

    name = "invariant-domain"

    @classmethod
    def suits(cls, briefing: Briefing) -> bool:
        model = briefing.model
        return isinstance(briefing.objective, Viability) and (
            model.is_biomass or model.has_interval_form
        )

    def decide(self, obs: Observation) -> Array:
        return self.guard(obs, self.move_at(obs, np.zeros_like(obs.catch)))


class Shield(Guard):
    """Change another policy's action as little as keeps it in the kernel (shield:POLICY)."""

    name = "shield"

    def __init__(self, policy: Policy, **options: Any) -> None:
        super().__init__(**options)
        self.policy = policy

    def reset(self, briefing: Briefing, n: int) -> None:
        super().reset(briefing, n)
        self.policy.reset(briefing.copy(), n)
        if information(self.policy) != "catch":
            self.information = information(self.policy)
        self.notes = [*getattr(self.policy, "notes", ()), *self.notes]

    def decide(self, obs: Observation) -> Array:
        own = copy.deepcopy(obs)  # the policy may write to its arrays
        if information(self.policy) == "catch":
            own = replace(own, stock=None)
        return self.guard(obs, checked_action(self.policy.act(own), len(obs.catch)))

    def settings(self) -> dict[str, Any]:
        inner = self.policy.settings() if isinstance(self.policy, Rule) else {}
        return super().settings() | {f"policy.{key}": value for key, value in inner.items()}
