"""The web app in Chromium."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest
from helpers import ROOT
from playwright.sync_api import expect, sync_playwright

import fishenv

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium: apt-get install chromium")
PATIENCE = 400_000  # ms; a first run compiles
expect.set_options(timeout=PATIENCE)


@pytest.fixture
def page(server):
    with sync_playwright() as playwright:
        browser, errors = playwright.chromium.launch(executable_path=CHROMIUM), []
        page = browser.new_context(
            base_url=server, viewport={"width": 375, "height": 750}
        ).new_page()
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert errors == []
        browser.close()


def press(page, name):
    page.get_by_role("button", name=name).click()


def test_a_game_played_by_keyboard_scores_as_play_does_and_outlives_a_reload(page):
    moves = ["0.9", "0.7", "0.45"]
    page.goto("#/play?scenario=halibut&seed=7")
    page.get_by_label("rules would set").check()
    page.get_by_label("Bounds on the stock").check()
    for year, move in enumerate(moves, 2):
        page.get_by_label("Your effort", exact=True).fill(move)
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name=f"Year {year} of 25")).to_be_visible()
    page.reload()
    expect(page.get_by_role("heading", name="Year 4 of 25")).to_be_visible()
    expect(page.get_by_role("img", name="IMHSE's bounds")).to_be_visible()
    expect(page.get_by_role("button", name="Follow adaptive")).to_be_visible()
    press(page, "To the end")
    score = float(page.locator("[data-score]").get_attribute("data-score"))
    typed = iter([*moves, "q"])
    board = fishenv.play("halibut", seed=7, ask=lambda _: next(typed), tell=len).leaderboard
    assert score == board.set_index("policy").score["you"]
    assert page.locator("tbody tr").count() == len(board)


def test_a_lesson_and_the_commons(page):
    page.goto("")
    page.get_by_role("link", name="The tipping point").click()
    page.get_by_label("Your effort", exact=True).fill("1.5")
    press(page, "To the end")
    expect(page.get_by_text("The stock collapsed in year")).to_be_visible()
    page.get_by_role("link", name="Choose another game").click()
    form = page.get_by_role("form", name="The commons")
    form.get_by_label("The others").select_option("cooperate")
    form.get_by_role("button").click()
    page.get_by_label("Your effort", exact=True).fill("0.08")
    press(page, "To the end")
    alike = fishenv.simulate_commons(["cooperate"] * 5).query("year <= 25").profit.mean()
    assert float(page.locator("[data-score]").get_attribute("data-score")) == pytest.approx(alike)


def test_a_slider_redraws_the_comparison(page):
    page.goto("#/explore")
    row = page.get_by_role("row", name="constant-effort")
    before = row.inner_text()
    page.get_by_label("constant-effort: effort").press("End")
    expect(row).not_to_have_text(before, use_inner_text=True)
    after = row.inner_text()
    page.reload()
    expect(row).to_have_text(after, use_inner_text=True)
    expect(page.get_by_role("img", name="Chart:")).to_have_count(4)


def test_an_upload_gets_the_advice_of_the_command(page, run):
    markup = "<img src=x onerror=alert(1)>"
    lines = (ROOT / "fishenv" / "data" / "yellowfin.csv").read_text().splitlines()
    data = fishenv.fit("yellowfin").history
    assert len(data) == len(lines) - 1
    text = data[["year", "catch", "cpue"]].to_csv(index=False, header=["year", "catch", markup])
    Path("mine.csv").write_text(text)
    page.on("dialog", lambda dialog: pytest.fail("a heading ran as code"))
    page.goto("#/stock")
    page.locator("input[type=file]").set_input_files("mine.csv")
    page.get_by_label(f"Role of {markup}").select_option("cpue")
    expect(page.get_by_role("img", name="Chart: CPUE")).to_be_visible()
    assert page.locator("main img").count() == 0
    page.get_by_label("resilience").select_option("medium")
    page.get_by_label("Most chance of a low stock").fill("10")
    press(page, "Get advice")
    expect(page.get_by_text("Tuning")).to_be_visible()
    page.reload()
    Path("mine.csv").write_text(text.replace(markup, "cpue"))
    own = json.loads(
        run("advise mine.csv --resilience medium --max-risk 0.1 --no-report --json").out
    )
    assert float(page.locator("[data-advice]").get_attribute("data-advice")) == own["advice"]
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the folder").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        archive.extractall()
    assert json.loads(Path("advice/advice.json").read_text())["rule"] == own["rule"]
    with page.expect_popup() as report:
        page.get_by_role("link", name="Open the full report").click()
    expect(report.value.locator(".verdict").first).to_contain_text("A catch of")


def test_errors_are_in_words(page):
    page.goto("#/play?scenario=halibat")
    expect(page.get_by_role("alert")).to_contain_text("Did you mean 'halibut'")
    page.goto("#/stock")
    large = {"name": "large.csv", "mimeType": "text/csv", "buffer": b"1" * 10_000_001}
    page.locator("input[type=file]").set_input_files(large)
    expect(page.get_by_role("alert")).to_contain_text("10 MB")
