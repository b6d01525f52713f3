"""The manual's examples run."""

import inspect
import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from helpers import ROOT, slow

import fishenv

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIALS = sorted((ROOT / "docs" / "tutorials").glob("*.md"))


def blocks(language):
    pattern = re.compile(rf"```{language}\n(.*?)```", re.DOTALL)
    return [
        pytest.param(block, id=page.name)
        for page in PAGES
        for block in pattern.findall(page.read_text(encoding="utf-8"))
    ]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples(code, monkeypatch):
    compare = fishenv.compare

    def checked(*arguments, **options):
        results = compare(*arguments, **options)
        assert results.failures == []
        return results

    monkeypatch.setattr(fishenv, "compare", checked)
    exec(code, {"__name__": "example"})


@pytest.mark.parametrize("text", blocks("toml"))
def test_scenario_and_experiment_examples(text):
    if "scenarios" in (table := tomllib.loads(text)):
        Path("study.toml").write_text(text, encoding="utf-8")
        assert fishenv.run_experiment("study.toml").failures == []
    else:
        assert fishenv.compare(table, replicates=2).failures == []


@pytest.mark.parametrize(
    "page",
    [slow(page) if page.stem == "scientist" else page for page in TUTORIALS],
    ids=lambda page: page.name,
)
def test_a_tutorial_runs_from_top_to_bottom(page, run):
    text, names = page.read_text(encoding="utf-8"), {"__name__": "tutorial"}
    steps = re.findall(r"```(python|sh)\n(.*?)```", text, re.DOTALL)
    assert len(steps) >= 4
    for language, code in steps:
        if language == "python":
            exec(code, names)
        else:
            finished = run(code.removeprefix("fishenv "))
            assert not finished.status, finished.err
            names["printed"] = finished.out
    if page.stem == "scientist":
        assert "Review it before" in " ".join(names["printed"].split())
    if page.stem == "researcher":
        scores = names["board"].set_index("policy").score
        assert scores["live"] == pytest.approx(scores["saved"])


@pytest.mark.parametrize("name", [name for name in fishenv.__all__ if name != "__version__"])
def test_the_reference_has_every_public_name_and_argument(name):
    assert f"::: fishenv.{name}\n" in (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    found = getattr(fishenv, name)
    called = (
        [found] if inspect.isfunction(found) or name.endswith(("Wrapper", "Agent", "Data")) else []
    )
    if inspect.isclass(found) and name not in ("Model", "Scenario", "Briefing") and not called:
        called = [getattr(found, key, None) for key in vars(found) if not key.startswith("_")]
    assert found.__doc__
    for function in filter(callable, called):
        for argument in inspect.signature(function).parameters.keys() - {"self"}:
            assert re.search(rf"^ +\**{argument}: ", function.__doc__ or "", re.MULTILINE), argument


def test_answers_display_in_a_notebook_with_users_text_as_text():
    name = "<b>bold</b>"
    results = fishenv.compare({"extends": "halibut", "name": name}, {name: "lq"}, replicates=5)
    table = fishenv.fit("yellowfin").history[["year", "catch", "cpue"]]
    data = fishenv.Data(pd.concat([table.assign(stock=one) for one in (name, "other")]), stock=name)
    fit, advice = fishenv.fit(data), fishenv.advise(data, policies="constant-effort")
    for answer, words in (
        (results, "risk 3"),
        (fit, "maximum sustainable"),
        (advice, "A catch of"),
    ):
        page = answer._repr_html_()
        assert words in page and "&lt;b&gt;bold" in page
        assert not any(markup in page for markup in (name, "<script", "<style"))


@pytest.mark.parametrize("page", PAGES + TUTORIALS, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readmes_leaderboard_is_current():
    readme = PAGES[0].read_text(encoding="utf-8")
    printed = dict(
        re.findall(r"^(\S+) +(?:catch|state) [\d.]+ +(?:\d+%)? +([\d,]+)", readme, re.MULTILINE)
    )
    board = fishenv.compare("yellowfin", list(printed)).leaderboard
    assert len(board) > 5
    for row in board.itertuples():
        assert float(printed[row.policy].replace(",", "")) == pytest.approx(row.score, abs=1)
