"""`--stock all`: every stock of one file is fitted, compared and advised."""

import json
from pathlib import Path

import pandas as pd
import pytest
from clean_series import CLEAN, C
from helpers import CASES

import fishenv
from fishenv import Data


@pytest.fixture
def three_stocks():
    stocks = {"good/one": CLEAN, "bad": CLEAN.assign(cpue="x"), "twice": CLEAN.assign(catch=2 * C)}
    pd.concat(stocks, names=["stock", None]).reset_index("stock").to_csv("all.csv", index=False)


@pytest.mark.usefixtures("three_stocks")
def test_every_stock_is_fitted_and_a_bad_one_loses_nothing(run):
    assert "They are: good/one, bad, twice." in run("fit all.csv").err
    found = json.loads(run("fit all.csv --stock all --out fits --no-report --json").out)
    assert [one["msy"] for one in found["stocks"].values()] == pytest.approx([990.7, 1981.4], 1e-3)
    assert "'x' is not a number" in found["failures"]["bad"]
    assert sorted(path.name for path in Path("fits").iterdir()) == ["good-one.toml", "twice.toml"]
    assert "not empty" in run("fit all.csv --stock all --out fits").err


@pytest.mark.usefixtures("three_stocks")
def test_every_stock_is_compared_and_advised(run):
    done = run("compare all.csv --stock all --policy 40-10 --replicates 20 --no-regret --out c")
    assert list(fishenv.load_results("c").leaderboard["scenario"]) == ["good/one", "twice"]
    assert done.status == 2 and "The fit failed on bad" in done.err
    assert "The fit failed on bad" in Path("c/report.html").read_text(encoding="utf-8")
    line = "advise all.csv --stock all --no-report --json"
    one, two = json.loads(run(f"{line} --policy ices-chr --out a").out)["stocks"].values()
    assert two["advice"] == pytest.approx(2 * one["advice"], rel=0.01)
    again = json.loads(run(f"{line} --rule a").out)["stocks"]["twice"]
    assert again["advice"] == pytest.approx(two["advice"])


def test_a_file_is_opened_once(monkeypatch):
    opened, original = [], Path.open

    def counting(path, *arguments, **options):
        opened.append(path.name)
        return original(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", counting)
    data = Data(CASES / "cmsy.csv", stock="all")
    fishenv.compare(data, "40-10", replicates=2, regret=False, fit_options={"method": "dynamic"})
    assert opened.count("cmsy.csv") == 1
