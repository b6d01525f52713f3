"""One agent for any stock of one biomass.

It reads what `bayes` has learned, as ratios that have no units, and names an effort as a multiple
of the learned golden rule's. `experiments/train_generalist.py` trains it.
"""

import functools

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.estimators.base import Bounded
from fishenv.policies.adaptive import LearningOptions, LearningRule
from fishenv.policies.advice import AdviceOptions, HarvestRule
from fishenv.policies.base import Span
from fishenv.policies.files import LIBRARY
from fishenv.policies.network import Network, Shape, load_network
from fishenv.scenarios.tables import NonNegative
from fishenv.simulation.briefing import Briefing, Observation

WEIGHTS = LIBRARY / "generalist.npz"
SHAPE = Shape(layers=3, activation="relu", squashed=False, clip=4.0)
_FREE = 2.0  # a reach, in golden efforts, that is as good as no limit


@functools.cache
def _network() -> Network:
    return load_network(SHAPE, WEIGHTS)


def _doubt(bounded: Bounded) -> Array:
    return np.log(bounded.upper / bounded.lower)


class Options(LearningOptions, AdviceOptions):
    share: NonNegative = 1.0


class Generalist(LearningRule, HarvestRule):
    """A small neural network, trained across stocks of one biomass, that needs no more training."""

    name = "generalist"
    family = "rl"
    options_type = Options

    @classmethod
    def suits(cls, briefing: Briefing) -> bool:
        return super().suits(briefing) and briefing.model.is_biomass

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return {"share": Span(0.0, 1.3)}

    def prepare(self) -> None:
        if not self.suits(self.briefing):
            raise FishenvError("generalist is for a stock of one biomass, and for yield or profit.")
        if not getattr(self._estimator, "learns", False):
            raise FishenvError("generalist reads the estimator bayes, and no other.")
        super().prepare()

    def observation(self, obs: Observation) -> Array:
        """(replicates, 12): the stock, its pace and shape, the doubt about them, and the terms on
        which it is managed."""
        assert self.estimate is not None and self.estimate.stock_ratio is not None
        briefing, points, status = self.briefing, self.learned_points(), self.estimate.stock_ratio
        value, control = {name: one.value for name, one in points.items()}, briefing.control
        golden = value["golden_effort"] + 1e-300
        reach = np.minimum(control.reach / briefing.step / golden, _FREE)
        columns = (
            np.minimum(self.size() / (value["golden_stock"] + 1e-300), 4.0),
            np.log(status.value + 0.02),
            _doubt(status),
            np.log(value["msy"] / value["stock_msy"]),
            _doubt(points["effort_msy"]),
            value["stock_msy"] / value["virgin_stock"],
            np.log(golden / value["effort_msy"]),
            np.minimum(obs.licensed_effort / golden, 4.0) if control.ramps else 1.0,
            reach,
            float(control.sets_catch),
            briefing.lag,
            briefing.noise.process_sd,
        )
        return np.column_stack(np.broadcast_arrays(*columns))

    def wish(self, obs: Observation) -> Array:
        """From -1, to close the fishery, to 1, for four times the golden rule's effort."""
        return _network()(self.observation(obs))[0][:, 0]

    def advise(self, obs: Observation) -> Array:
        golden = self.learned_points()["golden_effort"].value
        return self.options.share * golden * (1 + self.wish(obs)) ** 2
