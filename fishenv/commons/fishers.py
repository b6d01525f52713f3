"""Fishers that the computer plays. Each reads only its own books and what is public."""

import functools
from abc import ABC, abstractmethod

import numpy as np

from fishenv._arrays import Array
from fishenv.commons.fishery import OWN, Commons
from fishenv.errors import FishenvError, suggest
from fishenv.policies.files import LIBRARY
from fishenv.policies.network import Network, Shape, load_network

WEIGHTS = LIBRARY / "self-play.npz"
SHAPE = Shape(layers=3, activation="relu", squashed=False)
_SCANS, _POINTS = 3, 201  # of the search for a best response
_EAGERNESS = 0.3  # a year's change of effort, at a margin of 1
_TOLERANCE, _PUNISHMENT_YEARS, _TRUCE_YEARS = 1.15, 6, 4


class Fisher(ABC):
    """One for each episode."""

    def __init__(self, commons: Commons, index: int) -> None:
        self.commons, self.index, self.market = commons, index, commons.market
        self.cost = commons.market.costs[index]

    @property
    def effort(self) -> Array:
        return self.commons.effort[self.index]

    @property
    def others(self) -> Array:
        """Their effort, which is public."""
        return self.commons.effort.sum(axis=0) - self.effort

    @property
    def price(self) -> Array:
        return self.market.price - self.commons.regulator.tax

    @abstractmethod
    def act(self) -> Array:
        """Its effort rate, scaled to [-1, 1]."""


class FollowProfit(Fisher):
    """Fishes more while fishing pays, and less while it does not."""

    def act(self) -> Array:
        commons, briefing = self.commons, self.commons.briefing
        paid, public = commons.paid[self.index], commons.simulator.observe().cpue
        cpue = np.divide(commons.catch[self.index], paid, out=public, where=paid > 0)
        margin = (1 - self.cost / (self.price * cpue + 1e-100)).clip(-1, 1)
        least = 0.05 * briefing.effort_msy / commons.fishers  # so that an idle one can come back
        change = _EAGERNESS * briefing.step * margin * np.maximum(self.effort, least)
        return commons.toward(self.index, self.effort + change)


class Cooperate(Fisher):
    """Keeps to an equal share of a sole owner's effort, whatever the others do."""

    def act(self) -> Array:
        return self.commons.toward(
            self.index, self.market.sole_owners_effort / self.commons.fishers
        )


class BestResponse(Fisher):
    """Heads for the effort that would pay best in the steady state, if the others kept theirs."""

    def best(self) -> Array:
        others, price, regulator = self.others, self.price, self.commons.regulator
        # A quota lets only so much effort fish, and the rest is paid for in vain.
        most = regulator.quota / (self.commons.simulator.observe().cpue + 1e-100)
        own_most = most / self.commons.fishers if regulator.individual else np.inf

        def profit(effort: Array) -> Array:
            at_sea = np.minimum(others + effort, most)
            share = np.minimum(effort, own_most) / (others + np.minimum(effort, own_most) + 1e-300)
            return (
                price * share * at_sea * self.market.cpue(at_sea.ravel()).reshape(effort.shape)
                - self.cost * effort
            )

        low, high = 0 * others, 0 * others + self.market.model.effort_ceiling()
        for _ in range(_SCANS):
            tried = np.linspace(low, high, _POINTS)
            best = np.take_along_axis(tried, profit(tried).argmax(axis=0)[None], 0)[0]
            low, high = (best - (gap := tried[1] - tried[0])).clip(0), best + gap
        return best

    def act(self) -> Array:
        # If all went the whole way at once, more than three would overshoot ever further.
        pace = min(2 / (self.commons.fishers + 1) * self.commons.briefing.step, 1.0)
        return self.commons.toward(self.index, self.effort + pace * (self.best() - self.effort))


class Punish(BestResponse, Cooperate):
    """Cooperates, but answers others who take more than their share with some years of
    selfishness."""

    def __init__(self, commons: Commons, index: int) -> None:
        super().__init__(commons, index)
        self._since = np.full(commons.simulator.n, -float(_PUNISHMENT_YEARS))

    def act(self) -> Array:
        commons, time = self.commons, self.commons.simulator.time
        fair = self.market.sole_owners_effort * (1 - 1 / commons.fishers)
        watching = time >= self._since + _PUNISHMENT_YEARS + _TRUCE_YEARS
        self._since = np.where(watching & (self.others > _TOLERANCE * fair), time, self._since)
        punishing = time < self._since + _PUNISHMENT_YEARS
        return np.where(punishing, BestResponse.act(self), Cooperate.act(self))


@functools.cache
def _network() -> Network:
    return load_network(SHAPE, WEIGHTS)


def self_play_observations(commons: Commons) -> Array:
    """The latest report and `OWN`, with a fisher's own figures as multiples of an equal share."""
    seen = commons.observations()
    own = seen[..., -len(OWN) :].astype(float)
    own[..., :3] *= commons.fishers
    return np.concatenate([seen[..., :3], own], axis=-1)


def self_play_action(commons: Commons, index: int, wish: Array) -> Array:
    """It names an effort, from none to four times an equal share of the MSY effort, and goes half
    the way there. Fishers who all went the whole way would overshoot by turns."""
    named = commons.briefing.effort_msy / commons.fishers * (1 + wish) ** 2
    return commons.toward(index, (commons.effort[index] + named) / 2)


class SelfPlay(Fisher):
    """A neural network that learned against copies of itself."""

    def act(self) -> Array:
        wish = _network()(self_play_observations(self.commons)[self.index])[0][:, 0]
        return self_play_action(self.commons, self.index, wish)


FISHERS: dict[str, type[Fisher]] = {
    "follow-profit": FollowProfit,
    "cooperate": Cooperate,
    "punish": Punish,
    "best-response": BestResponse,
    "self-play": SelfPlay,
}


def fisher_kinds(names: object) -> list[type[Fisher]]:
    if not isinstance(names, list | tuple):
        raise FishenvError(f"Give a list of fishers, such as ['cooperate'] * 4, not {names!r:.60}.")
    for name in (name for name in names if not isinstance(name, str) or name not in FISHERS):
        raise FishenvError(f"Unknown fisher '{name}'. {suggest(str(name), FISHERS)}")
    return [FISHERS[name] for name in names]
