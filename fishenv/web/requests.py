"""All that a browser may ask. A scenario or a rule is named from a fixed list, and never by a
path."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, Field, ValidationError

from fishenv._validation import first_problem
from fishenv.errors import FishenvError, suggest
from fishenv.scenarios import builtin_names
from fishenv.scenarios.tables import NonNegative, Table

T = TypeVar("T", bound=Table)


def _built_in(name: str) -> str:
    if name not in builtin_names():
        raise ValueError(f"must be a built-in one. {suggest(name, builtin_names())}")
    return name


Text = Annotated[str, Field(max_length=300)]
ScenarioName = Annotated[Text, AfterValidator(_built_in)]
Seed = Annotated[int, Field(ge=0, le=10**15)]
Share = Annotated[float, Field(ge=0, le=1)]
Moves = Annotated[list[Annotated[list[float], Field(max_length=50)]], Field(max_length=200)]


class GameRequest(Table):
    scenario: ScenarioName
    seed: Seed = 0
    moves: Moves = Field(default_factory=list)
    rules: bool = False  # whether they advise
    imhse: bool = False


class CommonsRequest(Table):
    bots: Annotated[list[Text], Field(min_length=1, max_length=9)]
    regulation: Text | None = None
    seed: Seed = 0
    moves: Moves = Field(default_factory=list)


class ExploreRequest(Table):
    scenario: ScenarioName
    rules: Annotated[list[Text], Field(max_length=4)] = Field(default_factory=list)
    sliders: Annotated[dict[Text, float], Field(max_length=40)] = Field(default_factory=dict)


class ReadRequest(Table):
    upload: Text
    columns: dict[Text, list[Text]] = Field(default_factory=dict)
    stock: Text | None = None
    sheet: Text | None = None
    decimal: Literal[".", ","] | None = None


class AdviceRequest(ReadRequest):
    resilience: Literal["very-low", "low", "medium", "high"] | None = None
    depletion: Annotated[list[Share], Field(min_length=2, max_length=2)] | None = None
    control: Literal["quota", "effort"] | None = None
    max_risk: Share | None = None
    kobe_green: Share | None = None
    max_increase: NonNegative | None = None
    max_decrease: Share | None = None


def parsed(kind: type[T], body: Any) -> T:
    if not isinstance(body, dict):
        raise FishenvError("The request must be a JSON object.")
    try:
        return kind.model_validate(body)
    except ValidationError as error:
        where, problem = first_problem(error)
        raise FishenvError(f"The {where[0]} {problem}") from None
