"""The manual's examples run."""

import re
import tomllib
from pathlib import Path

import pytest
from helpers import ROOT

import fishenv

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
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
