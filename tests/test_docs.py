"""The manual's examples run."""

import re
import tomllib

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
def test_scenario_examples(text):
    assert fishenv.compare(tomllib.loads(text), replicates=2).failures == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readmes_leaderboard_is_current():
    readme = PAGES[0].read_text(encoding="utf-8")
    for row in fishenv.compare("yellowfin").leaderboard.itertuples():
        printed = re.search(rf"^{row.policy} +(?:catch|state) +([\d,]+)", readme, re.MULTILINE)[1]
        assert float(printed.replace(",", "")) == pytest.approx(row.score, abs=1)
