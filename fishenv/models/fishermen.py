"""A surplus-production stock and a fleet that sets its own effort (Touzeau 1997, I.3.2).

    dE/dt = profit_weight (price Y - cost E) + quota_weight (quota - Y)
            + effort_weight (effort_limit - E) + U

Y is the catch rate. The manager only adds U.
"""

from collections.abc import Mapping
from typing import ClassVar

from fishenv._arrays import Array
from fishenv.models.base import Parameter
from fishenv.models.surplus import PellaTomlinson, SurplusProduction


class FishermenStock(SurplusProduction):
    kind = "fishermen-stock"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        **SurplusProduction.parameters,
        "m": Parameter(default=2.0, positive=True, most=20.0),
        "price": Parameter(),
        "cost": Parameter(),
        "profit_weight": Parameter(),
        "quota": Parameter(default=0.0),
        "quota_weight": Parameter(default=0.0),
        "effort_limit": Parameter(default=0.0),
        "effort_weight": Parameter(default=0.0),
    }

    def problem(self) -> tuple[str, str] | None:
        if self.discrete:
            return "time", "must be continuous: the fleet moves its effort within the year"
        return super().problem()

    def _fleet_terms(self) -> tuple[Array, Array, Array]:
        v = self._values
        return (
            v["profit_weight"] * v["price"] - v["quota_weight"],
            -v["profit_weight"] * v["cost"] - v["effort_weight"],
            v["quota_weight"] * v["quota"] + v["effort_weight"] * v["effort_limit"],
        )

    @property
    def fleet_prices(self) -> tuple[Array, Array]:
        return self._values["price"], self._values["cost"]

    def without_fleet(self) -> PellaTomlinson:
        return PellaTomlinson(**{name: self._values[name] for name in PellaTomlinson.parameters})

    def fleet_rate(self, catch: Array, effort: Array) -> Array:
        per_catch, per_effort, constant = self._fleet_terms()
        return per_catch * catch + per_effort * effort + constant
