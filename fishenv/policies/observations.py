"""What a trained agent is shown. Training and running share this one definition."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from fishenv._arrays import Array, from_rows
from fishenv.errors import FishenvError, suggest
from fishenv.estimators import ESTIMATORS, Estimate, make_estimator
from fishenv.models.base import Model
from fishenv.policies.base import information
from fishenv.scenarios.tables import Positive, Table
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.scales import MAX_OBSERVATION, report_units, stock_units


class ObservationSpec(Table):
    """An observation has these parts, in this order. With the defaults it is the environments'.

    history: the latest reports, newest first.
    memory: for each of these many years, a running mean of the reports that fades over that time.
    licensed_effort: the effort that its own decisions have led to.
    clock: the share of the run that has passed.
    estimator: this estimator's bounds on the stock, or else its estimate twice, over Bmsy.
    """

    history: Annotated[int, Field(ge=1, le=1000)] = 4
    memory: Annotated[list[Positive], Field(max_length=20)] = Field(default_factory=list)
    licensed_effort: bool = False
    clock: bool = False
    estimator: str | None = None

    @field_validator("estimator")
    @classmethod
    def _built_in(cls, name: str | None) -> str | None:
        if name is not None and name not in ESTIMATORS:
            raise ValueError(f"must be a built-in one. {suggest(name, ESTIMATORS)}")
        return name

    @property
    def plain(self) -> bool:
        return not (self.memory or self.licensed_effort or self.clock or self.estimator)


def _columns(values: Any) -> Array:
    return np.reshape(values, (len(values), -1))


class ObservationBuilder:
    """Turns a run's reports into observations. Show it each step once, in order.

    true_state: whether the true stock of each class, and the licensed effort, come last.
    """

    def __init__(
        self,
        spec: ObservationSpec,
        briefing: Briefing,
        n: int,
        true_state: bool = False,
        truth: Model | None = None,
    ) -> None:
        self._spec, self._briefing, self._units = spec, briefing, report_units(briefing, truth)
        self._fading = -np.expm1(-briefing.step / np.array(spec.memory))[:, None, None]
        self.estimator = make_estimator(spec.estimator) if spec.estimator else None
        self.estimate: Estimate | None = None
        if self.estimator is not None:
            self.estimator.reset(briefing, n)
        self.information = "state" if true_state else information(self.estimator)
        self._stock_units = stock_units(briefing) if true_state else None
        efforts = max(len(briefing.fleets), 1)
        extras = spec.licensed_effort * efforts + spec.clock + 2 * bool(spec.estimator)
        extras += true_state * (briefing.model.classes + efforts)
        self.width = len(self._units) * (spec.history + len(spec.memory)) + extras

    def _report(self, obs: Observation) -> Array:
        by_species = obs.landings if self._briefing.model.discrete else None
        parts = (obs.catch, obs.effort, obs.cpue, by_species, obs.catch_at_age, obs.mean_weight)
        report = np.hstack([_columns(part) for part in parts if part is not None])
        return np.minimum(report * self._units, MAX_OBSERVATION)

    def see(self, obs: Observation) -> NDArray[np.float32]:
        spec, briefing, report = self._spec, self._briefing, self._report(obs)
        if obs.time == 0:
            self._history = [report] * spec.history
            self._means = np.repeat(report[None], len(spec.memory), axis=0)
        self._history = [report, *self._history[:-1]]
        self._means += self._fading * (report - self._means)
        parts = [*self._history, *self._means]
        if spec.licensed_effort:
            parts.append(_columns(obs.licensed_effort) / briefing.effort_msy)
        if spec.clock:
            parts.append(np.full((len(report), 1), obs.time / briefing.years))
        if self.estimator is not None:
            found = self.estimate = self.estimator.update(obs)
            size = briefing.model.size(from_rows(found.stock))
            ends = [size if end is None else end for end in (found.size_lower, found.size_upper)]
            parts.append(np.column_stack(ends) / briefing.stock_msy)
        if self._stock_units is not None:
            if (stock := _columns(obs.stock)).shape[1] != len(self._stock_units):
                raise FishenvError("true_state needs an assumed model with the true one's classes.")
            parts += [
                stock * self._stock_units,
                _columns(obs.licensed_effort) / briefing.effort_msy,
            ]
        return np.minimum(np.hstack(parts), MAX_OBSERVATION, dtype=np.float32)
