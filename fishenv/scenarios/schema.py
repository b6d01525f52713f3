"""A whole scenario, and the checks that span its tables."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, ValidationError, field_validator, model_validator

from fishenv._userfiles import describe_failure
from fishenv._validation import first_problem
from fishenv.errors import BadKey, suggest
from fishenv.models import MODELS
from fishenv.models.base import Model, Parameter
from fishenv.models.capabilities import SharedCatch
from fishenv.scenarios import tables
from fishenv.scenarios.tables import Table, is_whole
from fishenv.scenarios.values import (
    Draws,
    check_value,
    flatten,
    inherit,
    is_drawn,
    median_of,
    overlay,
)

FORMAT = 2
_BELIEFS = ("stock", "noise")  # the keys of [assumed] that are not the model's


def _kind(where: tuple[str, ...], kind: object, kinds: Mapping[str, Any]) -> Any:
    if kind is None:
        raise BadKey(where, f"is missing. Choose from: {', '.join(kinds)}")
    if not isinstance(kind, str) or kind not in kinds:
        own = (
            " A model of your own needs --model-file, or fishenv.add_model."
            if kinds is MODELS
            else ""
        )
        raise BadKey(where, f"cannot be {kind!r}. {suggest(str(kind), kinds)}{own}")
    return kinds[kind]


def _model_values(name: str, table: Mapping[str, Any]) -> tuple[type[Model], dict[str, Any]]:
    """The family that the table [model] or [assumed] names, and a value for each key given."""
    family: type[Model] = _kind((name, "kind"), table.get("kind"), MODELS)
    values = flatten({k: v for k, v in table.items() if k != "kind"}, family.parameters)
    try:
        values = family.expand(values)
    except BadKey as error:
        raise BadKey((name, *error.where), str(error)) from None
    for key, parameter in family.parameters_for(values).items():
        if parameter.choices and key in values:
            if not any(values[key] is c or values[key] == str(c) == c for c in parameter.choices):
                hint = suggest(str(values[key]), (str(c).lower() for c in parameter.choices))
                raise BadKey((name, key), f"cannot be {values[key]!r}. {hint}")
            values[key] = parameter.choices.index(values[key])
    return family, values


def _median_model(name: str, table: Mapping[str, Any], draws: Draws) -> Model:
    """Check the table [model] or [assumed], and build its model at the medians."""
    family, values = _model_values(name, table)
    parameters = family.parameters_for(values)
    for key, value in values.items():
        if key not in parameters:
            alike = [other for other in parameters if other.split(".")[:2] == key.split(".")[:2]]
            hint = suggest(key, alike if key.count(".") > 1 and alike else parameters)
            raise BadKey((name, key), f"is not a key of a {family.kind} model. {hint}")
        check_value((name, key), value, parameters[key], draws)
    for key, parameter in parameters.items():
        if parameter.default is None and key not in values:
            raise BadKey((name, key), f"is missing: a {family.kind} model needs it")
    lists = [key for key, value in values.items() if isinstance(value, list)]
    for key in lists:
        lengths = {
            k: len(values[k]) for k in lists if family.class_group(k) == family.class_group(key)
        }
        usual = max(lengths, key=lambda other: [*lengths.values()].count(lengths[other]))
        if lengths[key] != lengths[usual]:
            raise BadKey(
                (name, key), f"has {lengths[key]} entries, but {usual} has {lengths[usual]}"
            )
    try:
        model = family(**{key: median_of(value, draws) for key, value in values.items()})
        problem = model.problem()
    except Exception as error:  # a user's own model can fail in any way
        raise BadKey((name,), f"cannot be run. {describe_failure(error)}") from error
    if problem:
        raise BadKey((name, problem[0]), problem[1])
    return model


class Scenario(Table):
    """A fishery and the job of managing it. `load_scenario` makes one."""

    format: int = FORMAT
    name: Annotated[str, Field(min_length=1)] = "scenario"
    description: str = ""
    notes: list[str] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    withheld: Annotated[str, Field(min_length=1)] | None = None
    model: dict[str, Any]
    assumed: dict[str, Any] = Field(default_factory=dict)
    start: tables.Start = Field(default_factory=tables.Start)
    management: tables.Management = Field(default_factory=tables.Management)
    noise: tables.Noise = Field(default_factory=tables.Noise)
    reports: tables.Reports = Field(default_factory=tables.Reports)
    objective: tables.ObjectiveTable = Field(default_factory=tables.Yield)
    risk: tables.Risk = Field(default_factory=tables.Risk)
    history: tables.History | None = None
    events: list[tables.Event] = Field(default_factory=list)
    policies: dict[str, dict[str, Any]] = Field(default_factory=dict)
    estimators: dict[str, dict[str, Any]] = Field(default_factory=dict)
    draws: dict[str, Annotated[list[float], Field(min_length=1)]] = Field(default_factory=dict)

    @field_validator("objective", mode="before")
    @classmethod
    def _choose_objective(cls, table: Any) -> Any:
        if isinstance(table, Table):
            return table
        if not isinstance(table, dict):
            raise ValueError('must be a table, such as [objective] with kind = "yield"')
        return _kind(("kind",), table.get("kind", "yield"), tables.OBJECTIVES).model_validate(table)

    @model_validator(mode="after")
    def _check_across_tables(self) -> Self:
        if len({len(column) for column in self.draws.values()}) > 1:
            raise BadKey(("draws",), "has columns of different lengths")
        for key, limits in tables.DRAWN_FAULTS.items():
            check_value(("noise", key), getattr(self.noise, key), limits, self.draws)
        truth = self.median_model()
        assumed = self.assumed_model()
        self._check_stock("assumed", self.belief("stock"), assumed)
        self._check_fleets(truth, assumed)
        self._check_structure(truth, assumed)
        self._check_start(truth)
        self._check_timing(truth)
        return self

    def _check_fleets(self, truth: Model, assumed: Model) -> None:
        management, goal = self.management, self.objective
        fleets = truth.fleets
        lists = {
            ("start", "effort"): self.start.effort,
            ("objective", "cost"): getattr(goal, "cost", 0),
        }
        for where, value in lists.items():
            if isinstance(value, list) and (len(value) != len(fleets) or not fleets):
                names = f"or one for each of {', '.join(fleets)}" if fleets else "not a list"
                raise BadKey(where, f"must be one number, {names}")
        mixed = truth.offers(SharedCatch)
        for name in ("mortality_cv", "mortality_rho"):
            if getattr(self.noise, name) and not mixed:
                raise BadKey(("noise", name), "needs a mixed model")
        if management.quota_years > 1 and not mixed:
            raise BadKey(
                ("management", "quota_years"), "needs a mixed model. Use a rule's interval"
            )
        if not fleets:
            if assumed.fleets:
                raise BadKey(("assumed", "kind"), f"cannot be {assumed.kind} unless the truth is")
            return
        if (
            assumed.kind != truth.kind
            or assumed.values.keys() != truth.values.keys()
            or assumed.classes != truth.classes
        ):
            raise BadKey(("assumed",), "must have the true model's kind, species, ages and fleets")
        if self.history:
            raise BadKey(("history",), "is not available with several fleets")
        if goal.kind not in ("yield", "profit"):
            raise BadKey(("objective", "kind"), "must be yield or profit with several fleets")
        if management.control.sets_catch and not mixed:
            raise BadKey(("management", "action"), "cannot be quota: the invader has none")
        for where, used in (
            (("noise", "hyperstability"), self.noise.hyperstability),
            (("reports", "mean_weight"), self.reports.mean_weight),
            (("management", "max_increase"), management.max_increase is not None),
            (("management", "max_decrease"), management.max_decrease is not None),
        ):
            if used:
                raise BadKey(where, "is not available with several fleets")

    def _check_structure(self, truth: Model, assumed: Model) -> None:
        if self.management.step != 1 and (truth.discrete or assumed.discrete):
            raise BadKey(("management", "step"), "must be 1: this model goes a year at a time")
        noise = self.noise
        for name, asked in self.reports:
            if asked and not truth.reports_by_age:
                raise BadKey(("reports", name), "needs an age- or stage-structured model")
            if getattr(noise, f"{name}_cv") and not asked:
                raise BadKey(
                    ("noise", f"{name}_cv"), f"has no effect unless reports.{name} is true"
                )
        if noise.pulse_chance and not (truth.discrete and truth.noisy_recruits):
            raise BadKey(("noise", "pulse_chance"), "needs an age- or stage-structured model")
        if noise.pulse_chance and noise.pulse_size == 1:
            raise BadKey(("noise", "pulse_size"), "must be above 1 for pulse_chance to matter")

    def _check_stock(self, table: str, stock: Any, model: Model) -> None:
        if stock is None:
            return
        per_class = model.classes > 1 or (model.noisy_recruits and isinstance(stock, list))
        check_value((table, "stock"), stock, Parameter(per_class=per_class), self.draws)
        if isinstance(stock, list) and len(stock) != model.classes:
            problem = f"has {len(stock)} entries, but the model has {model.classes} classes"
            raise BadKey((table, "stock"), problem)

    def _check_start(self, truth: Model) -> None:
        ceiling = self.management.max_effort
        self._check_stock("start", self.start.stock, truth)
        each = Parameter(per_class=isinstance(self.start.effort, list))
        check_value(("start", "effort"), self.start.effort, each, self.draws)
        effort = np.max(median_of(self.start.effort, self.draws))
        if ceiling is not None and effort > ceiling:
            raise BadKey(("start", "effort"), f"is {effort:g}, above max_effort ({ceiling:g})")

    def _check_timing(self, truth: Model) -> None:
        step, years = self.management.step, self.management.years
        times: dict[tuple[str | int, ...], float] = {("noise", "lag"): self.noise.lag}
        numeric = [
            key for key, kind in truth.parameters_for(truth.values).items() if not kind.choices
        ]
        for index, event in enumerate(self.events):
            times["events", index, "year"] = event.year
            for key in event.model_factors.keys() - numeric:
                problem = f"is not a key of the model. {suggest(key, numeric)}"
                raise BadKey(("events", index, "model_factors", key), problem)
        for where, time in times.items():
            if time >= years or not is_whole(time / step):
                problem = f"must be a multiple of the step ({step:g}) below years ({years:g})"
                raise BadKey(where, f"{problem}, not {time:g}")
        for where, noise in (
            (("noise",), self.noise),
            (("assumed", "noise"), self.assumed_noise()),
        ):
            if noise.process_rho < 0 and step != 1:
                raise BadKey((*where, "process_rho"), "can be negative only with a step of 1 year")
        for key in ("from_year", "green_from_year"):
            if (first := getattr(self.risk, key) or 0) > years:
                problem = f"is {first:g}, but it counts years into a run of {years:g}"
                raise BadKey(("risk", key), problem)

    def model_values(self) -> dict[str, Any]:
        """A number or a distribution for each of the true model's parameters that is given."""
        return _model_values("model", self.model)[1]

    def median_model(self) -> Model:
        """The true model, at the median of each parameter."""
        return _median_model("model", self.model, self.draws)

    def needs_format_2(self) -> bool:
        beliefs = any(self.belief(key) is not None for key in _BELIEFS)
        newer = [self.risk.from_year, self.risk.green_from_year, *self.management.change_limits]
        past = self.history and (self.history.is_first_report or self.history.stock_ratio)
        added = self.warnings or self.withheld or past or any(key is not None for key in newer)
        own = flatten(self.assumed, self._assumed_family().parameters).values()
        seasonal = self.model.keys() & {"spawning_season", "spawning_start"}
        return bool(added or seasonal) or beliefs or any(map(is_drawn, [*own, *self.faults()]))

    def faults(self) -> list[Any]:
        """The effort creep and the hyperstability, each a number or a distribution."""
        return [getattr(self.noise, key) for key in tables.DRAWN_FAULTS]

    def has_one_future(self) -> bool:
        """Whether every replicate has the same model, start and luck."""
        given = [*self.model_values().values(), self.start.stock, self.start.effort, *self.faults()]
        moving = (
            "process_sd",
            "pulse_chance",
            "catchability_cv",
            "implementation_cv",
            "mortality_cv",
        )
        return not any(map(is_drawn, given)) and not any(getattr(self.noise, k) for k in moving)

    def _assumed_family(self) -> type[Model]:
        return _kind(("assumed", "kind"), self.assumed.get("kind", self.model["kind"]), MODELS)

    def belief(self, key: str) -> Any:
        """One of `_BELIEFS`, unless a user's model has a parameter of that name."""
        return None if key in self._assumed_family().parameters else self.assumed.get(key)

    def assumed_table(self) -> dict[str, Any]:
        """[assumed], completed by the keys of [model] that fit its kind."""
        family = self._assumed_family()
        beliefs = [key for key in _BELIEFS if self.belief(key) is not None]
        own = {key: value for key, value in self.assumed.items() if key not in beliefs}
        return overlay(inherit(self.model, family.parameters), own) | {"kind": family.kind}

    def assumed_values(self) -> tuple[str, dict[str, Any]]:
        """The kind of the manager's model, and a number or a distribution for each key given."""
        family, values = _model_values("assumed", self.assumed_table())
        return family.kind, values

    def assumed_model(self) -> Model:
        """The manager's model, at its medians."""
        return _median_model("assumed", self.assumed_table(), self.draws)

    def assumed_stock(self) -> Any:
        """The median of the manager's belief about the starting stock, if there is one."""
        stock = self.belief("stock")
        return None if stock is None else median_of(stock, self.draws)

    def assumed_noise(self) -> tables.Noise:
        """The noise that the manager believes in: by default the true one, less what is hidden."""
        given = self.belief("noise")
        if given is None:
            return self.noise.model_copy(update=dict.fromkeys(tables.HIDDEN_NOISE, 0.0))
        if not isinstance(given, dict):
            raise BadKey(("assumed", "noise"), "must be a table, such as { process_sd = 0.1 }")
        for key in given.keys() & {*tables.HIDDEN_NOISE, "lag"}:
            raise BadKey(("assumed", "noise", key), "would have no effect: it belongs in [noise]")
        try:
            return tables.Noise.model_validate(given | {"lag": self.noise.lag})
        except ValidationError as error:
            where, problem = first_problem(error)
            raise BadKey(("assumed", "noise", *where), problem) from None

    def believed_noise_table(self) -> dict[str, Any]:
        """`assumed_noise`, as [assumed] would spell it out."""
        return self.assumed_noise().model_dump(exclude={"lag"}, exclude_defaults=True)

    def to_dict(self) -> dict[str, Any]:
        """Every setting, defaults included, as plain data that `load_scenario` takes."""
        return self.model_dump(exclude_none=True)
