import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fishenv
from fishenv.data import data_path


def test_compare_prints_a_leaderboard_and_keeps_each_run(run):
    for folder in ("yellowfin", "yellowfin-2"):
        code, out, _ = run("compare yellowfin --replicates 50")
        assert code == 0
        assert sorted(path.name for path in Path("results", folder).iterdir()) == [
            "manifest.json", "plan.json", "replicates.parquet", "report.html", "summary.csv",
            "trajectories.parquet",
        ]  # fmt: skip
    best = fishenv.load_results("results/yellowfin").leaderboard.iloc[0]
    assert f"{best['score']:,.0f}" in next(
        x for x in out.splitlines() if x.startswith(best["policy"])
    )


def test_a_data_file_is_fitted_first_as_fit_would(run):
    shutil.copy(data_path("yellowfin"), "my_catch.csv")
    _, direct, notes = run("compare my_catch.csv --json --no-report --replicates 20")
    assert "Fitted my_catch: 18 years" in notes
    _, out, _ = run("fit my_catch.csv --method state-space --json --out my_catch.toml")
    assert {"r", "k", "q", "b0", "msy", "effort_msy", "sigma", "warnings"} <= json.loads(out).keys()
    _, by_file, _ = run("compare my_catch.toml --json --no-report --replicates 20")
    assert json.loads(direct)["leaderboard"] == json.loads(by_file)["leaderboard"]
    assert not Path("results/my_catch/report.html").exists()
    assert run("report results/my_catch")[0] == 0
    assert "my_catch" in Path("results/my_catch/report.html").read_text(encoding="utf-8")


def test_fit_prints_a_table(run):
    code, out, notes = run("fit laloe-exercise")
    assert (code, "250.8" in out, "10 years" in notes) == (0, True, True)


def test_a_failing_policy_gives_status_2_and_the_others_results(run):
    Path("rules.py").write_text(
        "print('hello')\ndef bad(obs):\n    print(1)\n    raise KeyError('x')"
    )
    code, out, notes = run("compare halibut --policy rules.py:bad --policy lq --json --out here")
    answer = json.loads(out)
    assert (code, [row["policy"] for row in answer["leaderboard"]]) == (2, ["lq"])
    assert "KeyError: 'x' (rules.py, line 4)" in notes
    assert "rules.py:bad failed" in Path("here/report.html").read_text(encoding="utf-8")
    code, out, _ = run("compare halibut --policy rules.py:bad")
    assert (code, "No policy finished" in out) == (2, True)


def test_a_scenarios_name_never_leads_out_of_the_results_folder(run):
    Path("s.toml").write_text('extends = "halibut"\nname = "../../[red]x"')
    _, out, _ = run("compare s.toml --replicates 1 --no-report")
    assert "../../[red]x" in out
    assert Path("results/s/manifest.json").exists()


def test_list(run):
    listed = json.loads(run("list --json")[1])
    assert {entry["name"] for entry in listed["scenarios"]} >= {
        "halibut", "halibut-stock-drop", "halibut-effort-surge", "halibut-crisis",
        "quota-trap", "open-access", "pre-recruit", "yellowfin",
        "three-ages", "horse-mackerel", "pulsed-recruitment", "open-access-4", "tipping-point",
    }  # fmt: skip
    text = run("list")[1]
    assert all(
        entry["name"] in text
        for kind in ("policies", "estimators", "data")
        for entry in listed[kind]
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("compare halibot", "Did you mean 'halibut'"),
        ("compare nowhere.csv", "nowhere.csv: no such file"),
        ("compare halibut halibut", "Two scenarios are named"),
        ("compare halibut --policy lqr", "Did you mean 'lq'"),
        ("compare halibut --replicates 0", "replicates must be a whole number of at least 1"),
        ("compare halibut --replicates 999999999999", "too many"),
        ("compare halibut --seed -1", "seed must be"),
        ("compare halibut --out .", "already exists and is not empty"),
        ("compare halibut --out mine.toml/x", "not a writable folder"),
        ("fit nowhere.csv", "No such file"),
        ("fit yellowfn", "Did you mean 'yellowfin'"),
        ("fit yellowfin --out mine.toml", "already exists"),
        ("report nowhere", "cannot be read"),
    ],
)
def test_bad_input_gives_status_2_and_loses_nothing(run, line, message):
    Path("mine.toml").write_text("precious")
    code, _, notes = run(line)
    assert (code, message in notes) == (2, True)
    assert Path("mine.toml").read_text() == "precious"


def test_importing_and_help_load_nothing_heavy():
    script = (
        "import sys, fishenv.cli; fishenv.cli.app(['--help'], standalone_mode=False); "
        "print({'numba', 'scipy', 'pandas', 'matplotlib', 'torch'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("set()\n")


def test_every_public_name_loads():
    assert all(getattr(fishenv, name) for name in fishenv.__all__)
