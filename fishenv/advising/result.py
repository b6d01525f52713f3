"""The advice, and the folder that stores it."""

import json
import os
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from fishenv import _notebook
from fishenv._json import read_json
from fishenv._paths import user_path
from fishenv._toml import check_format
from fishenv._version import __version__
from fishenv.errors import FishenvError
from fishenv.evaluation.results import Results, check_free, writing
from fishenv.policies.files import RuleFile, save_rule
from fishenv.scenarios import Scenario, save_scenario

if TYPE_CHECKING:
    from fishenv.assessment.result import Fit

FORMAT = 1
RECORD, SCENARIO, RULE, REPORT = "advice.json", "scenario.toml", "rule.toml", "report.html"


@dataclass(frozen=True, eq=False, kw_only=True)
class Advice:
    """What `advise` answers. `print` gives it in words.

    - `policy`: the chosen rule's name in `leaderboard`, or None with the reason in `withheld`.
    - `year`, `advice`, `control`: the coming year, and its catch (or effort) in the data's unit.
    - `last`: the catch (or effort) of the year before.
    - `status`: `stock_ratio` and `f_ratio`, the stock and the fishing mortality over their MSY
        levels, each with the `_low` and `_high` end of its 90% interval.
    - `rule`: its `name`, `options`, `sentence` and `formula`, and the rules that `tied` with it.
    - `objective`: `max_risk` and `kobe_green`, the years that they count from, the `last_year`, the
        limits on change, and whether the stock is `rebuilding`.
    - `leaderboard`, `robustness`: rows as in `compare`, on the reference set and on each robustness
        `test`.
    - `broken_by`: the tests under which the chosen rule's risk 3 is clearly above the accepted one.
    - `exceptional`: for an adopted rule, the ways in which new data fall outside what was tested.
    - `adopted_on`: the series that the rule was adopted on, to check later ones against.
    - `since`: for an adopted rule, the `catch`, `cpue` and `advice` of each year from `first_year`
        on.
    """

    name: str
    policy: str | None = None
    withheld: str | None = None
    year: int
    advice: float | None = None
    control: str
    last: float | None = None
    status: dict[str, float]
    rule: dict[str, Any] = field(default_factory=dict)
    objective: dict[str, Any] = field(default_factory=dict)
    leaderboard: list[dict[str, Any]] = field(default_factory=list)
    robustness: list[dict[str, Any]] = field(default_factory=list)
    broken_by: list[str] = field(default_factory=list)
    exceptional: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    adopted_on: dict[str, Any] = field(default_factory=dict)
    since: dict[str, Any] = field(default_factory=dict)
    seed: int = 0
    out: str | None = None
    scenario: Scenario = field(repr=False)  # the reference set
    fit: "Fit | None" = field(default=None, repr=False)
    results: Results | None = field(default=None, repr=False)  # of the comparison on it
    rule_file: RuleFile | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `fishenv advise --json` prints."""
        return {one.name: getattr(self, one.name) for one in fields(self) if one.repr}

    def __str__(self) -> str:
        from fishenv.report.advice_text import answer

        return "\n\n".join(f"{title}. {text}" for title, text in answer(self.to_dict()))

    def _repr_html_(self) -> str:
        from fishenv.report import advice_text, fans, page

        (first, headline), *rest = advice_text.answer(self.to_dict())
        parts = [_notebook.paragraph(headline, f"{first} for {self.name}")]
        parts += [_notebook.paragraph(text, title) for title, text in rest]
        if self.results is not None and self.policy is not None:
            chart = page.embedded(fans.chart(self.results, None, [self.policy], wide=True))
            parts.append(f'<img src="{chart}" alt="The past, and the future under the rule">')
        return "".join(parts) + _notebook.warnings(self.warnings)

    def save(self, folder: str | os.PathLike[str], report: bool = True) -> Self:
        """Write the advice's folder, and return this advice with that as its `out`.

        Args:
            folder: A new or empty one.
            report: Whether it gets an HTML report.
        """
        from fishenv.advising.page import advice_page

        path, saved = user_path(folder), replace(self, out=os.fspath(folder))
        check_free(path)
        page = (
            advice_page(self.to_dict(), self.scenario, self.fit, self.results) if report else None
        )
        save_scenario(self.scenario, path / SCENARIO)
        if self.rule_file is not None:
            save_rule(self.rule_file, path / RULE)
        record = {"format": FORMAT, "kind": "advice", "fishenv": __version__} | self.to_dict()
        del record["out"]
        # The record goes last, so that a folder with one is whole.
        for name, text in ((REPORT, page), (RECORD, json.dumps(record, indent=1, allow_nan=False))):
            if text is not None:
                with writing(path / name) as partial:
                    partial.write_text(text + "\n", encoding="utf-8")
        return saved


def read_record(folder: Path) -> dict[str, Any]:
    """The fields of an `Advice` that `save` wrote as JSON."""
    path = folder / RECORD
    if not path.is_file():
        raise FishenvError(f"{folder}: is not a folder that advise wrote, as it has no {RECORD}.")
    record = read_json(path)
    check_format(str(path), {"format": None} | (record if isinstance(record, dict) else {}), FORMAT)
    kinds = {"name": str, "control": str, "rule": dict, "objective": dict, "adopted_on": dict}
    for key, kind in (
        kinds | dict.fromkeys(("leaderboard", "robustness", "broken_by", "warnings"), list)
    ).items():
        if not isinstance(record.get(key), kind):
            raise FishenvError(f"{path}: is damaged, at {key}.")
    return {one.name: record[one.name] for one in fields(Advice) if one.name in record}
