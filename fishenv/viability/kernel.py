"""Viability kernels: the states from which a fishery can be kept inside its bounds for ever.

With g the distance inside the bounds at a step's end, the margin of a state z is

    V(z) = max over actions of min over luck of min(g, V(z'))

which is the closest that the best manager ever comes to a bound under the worst luck. The kernel is
where V reaches MARGIN. Asking for that much, rather than 0, absorbs the error of reading V between
the nodes of its grid. Actions are held for a step, and bounds are checked where steps end.
"""

import itertools
from functools import cached_property

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import kernel
from fishenv.errors import FishenvError
from fishenv.grids import grid
from fishenv.grids.grid import Axis
from fishenv.grids.outcomes import action_nodes
from fishenv.models.base import Fishing
from fishenv.simulation.briefing import Briefing
from fishenv.simulation.noise import factor_ranges
from fishenv.viability.domain import Domain

MARGIN = 1e-3
_STOCKS, _EFFORTS = 150, 120
_FAR = 0.1  # beyond this, either way, the exact margin does not matter
_SETTLED = 1e-5  # the change in a margin, per unit of the stock's own time
_MOST_ROUNDS = 20_000


@kernel
def _tighten(margins: Array, x: Array, e: Array, inside: Array, states: np.ndarray) -> float:
    """One sweep of the recursion over `states`, in place. Returns the largest fall.

    `x` and `e` are (states, actions, outcomes), and `inside` is g by (states, actions).
    """
    fall, columns = 0.0, margins.shape[1] - 2
    for state in states:
        row, column = state // columns + 1, state % columns + 1
        if margins[row, column] <= -_FAR:
            continue
        best, last_now, last_later = -_FAR, 0.0, 0.0
        for action in range(x.shape[1]):
            now, later = inside[state, action], 1.0
            for k in range(x.shape[2]):
                later = min(
                    later, grid.value_at(margins, x[state, action, k], e[state, action, k], False)
                )
            best = max(best, min(now, later))
            # Where this step's margin and the later one change places, the best action is between.
            if action > 0 and (now - later) * (last_now - last_later) < 0.0:
                share = (last_later - last_now) / (now - later + last_later - last_now)
                best = max(best, last_now + share * (now - last_now))
            if best >= margins[row, column] - 1e-12:
                break
            last_now, last_later = now, later
        if best < margins[row, column]:
            fall, margins[row, column] = max(fall, margins[row, column] - best), best
    return fall


class Kernel:
    """The kernel of `domain` for the model and limits of `briefing`.

    reach: the standard deviations of noise to hold against; 0 for none.
    controlled: if false, the manager never acts.
    """

    def __init__(
        self, briefing: Briefing, domain: Domain, reach: float = 0.0, controlled: bool = True
    ) -> None:
        if not briefing.model.is_biomass:
            raise FishenvError(
                "A viability kernel needs a surplus-production model, or another of one biomass, "
                f"not {briefing.model.kind}."
            )
        self.briefing, self.domain, self.reach = briefing, domain, reach
        ranges = factor_ranges(
            briefing.noise.model_copy(update={"bound": None}), briefing.step, reach
        )
        self._shocks = sorted(set(ranges["process"]))
        pairs = sorted(set(itertools.product(ranges["catchability"], ranges["implementation"])))
        # Unless a quota is set, only the product of the two factors matters.
        self._factors = pairs if briefing.control.sets_catch else sorted({pairs[0], pairs[-1]})
        self.actions = action_nodes(briefing, 0.1, 5, 41) if controlled else np.zeros(1)
        self._batch = briefing.model

        stocks, efforts = domain.extent(briefing.model, briefing.max_effort)
        self._stocks = Axis.focused(2 * max(briefing.virgin_stock, stocks[1]), stocks, _STOCKS)
        count = _EFFORTS if briefing.control.ramps else 3
        self._efforts = Axis.focused(briefing.max_effort, efforts, count)
        self._nodes = grid.every_pair(self._stocks.nodes, self._efforts.nodes)
        tries = len(self.actions)
        trials = (
            *np.repeat(self._nodes, tries, axis=1),
            np.tile(self.actions, len(self._nodes[0])),
        )
        self._moves = [part.reshape(-1, tries, *part.shape[1:]) for part in self._outcomes(*trials)]
        self._margins = self._settle()

    def _outcomes(self, stock: Array, effort: Array, action: Array) -> tuple[Array, Array, Array]:
        """Where each extreme of luck leads, as (trials, outcomes) on each axis, and the least g."""
        briefing, n = self.briefing, len(stock)
        if self._batch.n != n:
            self._batch = briefing.model.repeated(n)
        model, fishing = self._batch, Fishing(n)
        xs, es, inside = [], [], np.ones(n)
        for catchability, slip in self._factors:
            left, fishing.power[:] = np.array([stock]), catchability * slip
            fishing.effort[:] = effort
            briefing.control.apply(action, model, left, fishing, slip)
            model.advance(left, fishing, briefing.step, briefing.max_effort)
            rate = fishing.power * fishing.effort * model.cpue(left, fishing.effort)
            rate = fishing.catch if model.discrete else rate
            for shock in self._shocks:
                inside = np.minimum(
                    inside, self.domain.margin(fishing.effort, rate, shock * left[0])
                )
                xs.append(self._stocks.locate(shock * left[0]))
                es.append(self._efforts.locate(fishing.effort))
        return np.stack(xs, axis=1), np.stack(es, axis=1), inside

    def _settle(self) -> Array:
        briefing, (x, e, inside) = self.briefing, self._moves
        margins = np.full((len(self._stocks) + 2, len(self._efforts) + 2), _FAR)
        states = np.arange(len(self._nodes[0]))
        settled = _SETTLED * min(briefing.step * briefing.msy / briefing.stock_msy, 1.0)
        for sweep in range(_MOST_ROUNDS):
            order = states[::-1].copy() if sweep % 2 else states
            if _tighten(margins, x, e, inside, order) < settled:
                break
        return margins

    def _read(self, table: Array, x: Array, e: Array) -> Array:
        which = np.zeros(x.size, int)
        return grid.read(table[None], which, x.ravel(), e.ravel(), False).reshape(x.shape)

    @property
    def empty(self) -> bool:
        return bool(self._margins[1:-1, 1:-1].max() < MARGIN)

    def margin(self, stock: Array, effort: Array) -> Array:
        """V, which asks nothing of the present instant."""
        return self._read(self._margins, self._stocks.locate(stock), self._efforts.locate(effort))

    def contains(self, stock: Array, effort: Array) -> np.ndarray:
        catch = effort * self.briefing.model.cpue(stock[None], effort)
        return (self.domain.margin(effort, catch, stock) >= 0) & (
            self.margin(stock, effort) >= MARGIN
        )

    def safety(self, stock: Array, effort: Array, action: Array) -> Array:
        """The margin that is left after `action`. It stays in the kernel if that reaches MARGIN."""
        x, e, inside = self._outcomes(stock, effort, action)
        return np.minimum(inside, self._read(self._margins, x, e).min(axis=1))

    def detour(self, stock: Array, effort: Array, action: Array) -> Array:
        """From outside the kernel, the cost of getting back if `action` comes first."""
        x, e, inside = self._outcomes(stock, effort, action)
        return _step_cost(inside) - self._read(self._way_back, x, e).mean(axis=1)

    @cached_property
    def _way_back(self) -> Array:
        """Minus the least cost of reaching the kernel. Discounted, as some states never do."""
        briefing, (x, e, inside) = self.briefing, self._moves
        outside = np.flatnonzero(self._margins[1:-1, 1:-1] < MARGIN)
        x, e, payoff = x[outside], e[outside], -_step_cost(inside[outside])
        chances = np.full(x.shape[2], 1 / x.shape[2])
        discount = np.exp(-0.05 * briefing.step * briefing.msy / briefing.stock_msy)
        value = np.zeros((len(self._stocks), len(self._efforts)))
        recoverable = self._nodes[0][outside] > 0.05 * briefing.stock_msy
        for _ in range(_MOST_ROUNDS):
            best = grid.best_values(
                grid.padded(discount * value), x, e, chances, payoff, False, False
            )
            change = abs(best - value.flat[outside])[recoverable]
            value.flat[outside] = best
            if not change.size or np.quantile(change, 0.9) < 0.05:
                break
        return grid.padded(discount * value)

    def share(self) -> float:
        """Of the box of effort and catch, if both are bounded. Otherwise, of the stocks up to the
        unfished one and the efforts up to the most allowed that lie inside the bounds."""
        domain, model = self.domain, self.briefing.model
        stocks, efforts = domain.extent(model, self.briefing.max_effort)
        middles = (np.arange(400) + 0.5) / 400
        across, up = grid.every_pair(middles, middles)
        effort = efforts[0] + across * np.ptp(efforts)
        per_fish = effort * model.cpue(np.ones((1, 1)), effort)
        if domain.is_box:
            stock = (domain.catch[0] + up * np.ptp(domain.catch)) / per_fish
            return float(self.contains(stock, effort).mean())
        stock = stocks[0] + up * np.ptp(stocks)
        inside = domain.margin(effort, stock * per_fish, stock) >= 0
        return float(self.contains(stock, effort).sum() / max(inside.sum(), 1))

    def why_empty(self) -> str:
        """The likeliest reason that no state is viable."""
        briefing, domain = self.briefing, self.domain
        efforts = np.linspace(0, briefing.max_effort, 4001)
        stock = briefing.model.size(briefing.model.equilibrium(efforts))
        catch = efforts * briefing.model.cpue(stock[None], efforts)
        steady = domain.margin(efforts, catch, stock) >= MARGIN
        holding = abs(briefing.model.fleet_rate(catch, efforts))[steady]
        if domain.catch[0] > briefing.msy:
            cause = f"The least catch is above the MSY, {briefing.msy:.4g}."
        elif not steady.any():
            cause = "No steady state lies strictly inside them."
        elif briefing.control.ramps and holding.min() > briefing.max_effort_rate:
            cause = (
                f"Holding the fleet at a steady state inside them takes an effort rate of "
                f"{holding.min():.4g}, and max_effort_rate is {briefing.max_effort_rate:.4g}."
            )
        elif self.reach:
            cause = (
                f"A long run of luck {self.reach:g} standard deviations bad drives any state out."
            )
        else:
            cause = (
                f"No steady state inside them can be held with a step of {briefing.step:g} years."
            )
        return f"The kernel is empty: no policy can keep to {domain} for ever. {cause}"


def _step_cost(inside: Array) -> Array:
    """A step outside the bounds costs more than one that is only outside the kernel."""
    return np.where(inside < 0, 1.0, 0.2)
