"""What the rules for several fleets share. Inside them, arrays have the replicates last."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.estimators import make_estimator
from fishenv.estimators.base import Estimator
from fishenv.models.fleets import FleetFishing, MultiFleet
from fishenv.policies.base import Rule
from fishenv.simulation.briefing import Briefing, Observation


class FleetRule(Rule):
    """It makes its own assessment, unless it is given `true-state` or an estimator of your own."""

    needs: ClassVar[type[MultiFleet]]  # the capability of the models that it manages
    model_name: ClassVar[str]
    needs_stock = False

    @classmethod
    def suits(cls, briefing: Briefing) -> bool:
        return briefing.model.offers(cls.needs) is not None

    def check_model(self) -> None:
        if (fleets := self._batch.offers(self.needs)) is None:
            raise FishenvError(
                f"This rule is for the {self.model_name} model, not {self._batch.kind}."
            )
        if self.options.max_catch and not self.briefing.control.sets_catch:
            raise FishenvError(
                "With several fleets, max_catch limits each species' quota, so it needs "
                'management.action = "quota".'
            )
        self._fleets, self.notes = fleets, []

    def choose_estimator(self) -> Estimator | None:
        return None if self.options.estimator == "cpue" else make_estimator(self.options.estimator)

    def act(self, obs: Observation) -> Array:
        if self._estimator is None:
            self.stock = self.assess(obs)
        return super().act(obs)

    @abstractmethod
    def assess(self, obs: Observation) -> Array:
        """The stock now."""

    def project(
        self, stock: Array, effort: Array, rate: Array | float = 0.0
    ) -> tuple[Array, FleetFishing]:
        """A step of the assumed model, from each fleet's `effort`."""
        stock, fishing = stock.copy(), FleetFishing(self._fleets, stock.shape[1])
        fishing.by_fleet(fishing.effort)[:], fishing.by_fleet(fishing.rate)[:] = effort, rate
        self._fleets.advance(stock, fishing, self.briefing.step, np.inf)
        return stock, fishing

    def replay(
        self, stock: Array, before: Observation, after: Observation
    ) -> tuple[Array, FleetFishing]:
        """The step between two observations, as the manager's own decisions say it went."""
        start, end = before.licensed_effort.T, after.licensed_effort.T
        if not self.briefing.control.ramps:
            return self.project(stock, end)
        return self.project(stock, start, (end - start) / self.briefing.step)

    def set_efforts(self, obs: Observation, efforts: Array) -> Array:
        """The action that brings about `efforts`, under either kind of effort control."""
        return self.briefing.effort_action(efforts.T.clip(0, self.briefing.max_effort), obs)
