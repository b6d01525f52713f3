"""Odd paths, damaged caches and hostile files lose no work, and give no traceback."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import fishenv
from fishenv.evaluation import chunks, workers

QUICK = {"policies": "constant-effort", "replicates": 2, "regret": False}


@pytest.fixture
def home(monkeypatch, tmp_path):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    yield tmp_path / "home"
    assert not Path("~").exists()


def test_a_tilde_is_the_home_folder_in_every_path(home, run):
    results = fishenv.compare("halibut", out="~/study", **QUICK)
    results.save("~/saved")
    fishenv.write_report(fishenv.load_results("~/saved"), "~/report.html")
    fishenv.save_scenario(fishenv.load_scenario("halibut"), "~/stock.toml")
    fishenv.tune("~/stock.toml", "constant-effort", replicates=2, evaluations=10).save(
        "~/rule.toml"
    )
    (home / "plan.toml").write_text(
        'scenarios = ["stock.toml"]\npolicies = ["rule.toml"]\nreplicates = 2'
    )
    fishenv.run_experiment("~/plan.toml", out="~/ran")
    for line in (
        "compare ~/stock.toml --policy=~/rule.toml --replicates=2 --out=~/typed",
        "run ~/plan.toml --out=~/run",
        "report ~/study",
        "analyze ~/stock.toml --plot=~/plot.png",
        "vpa horse-mackerel --out=~/ages.toml",
    ):
        assert run(line).status == 0
    made = "ages.toml plan.toml plot.png ran report.html rule.toml run saved stock.toml study typed"
    assert sorted(path.name for path in home.iterdir()) == made.split()


@pytest.mark.parametrize("name", ["ppo-12:30", "s3:bucket", "a#b?c%20", "étude 1", "~old"])
def test_a_folders_name_is_never_read_as_an_address(name):
    results = fishenv.compare("halibut", out=name, **QUICK)
    results.save(f"{name} again")
    pd.testing.assert_frame_equal(
        fishenv.load_results(f"{name} again").replicates, results.replicates
    )
    assert (Path(name) / "replicates.parquet").is_file()


@pytest.mark.parametrize("out", ["file/study", "file", "x" * 300, "a\0b", "broken", 5])
def test_a_folder_that_cannot_be_made_is_refused_before_the_fit(out):
    Path("file").touch()
    Path("broken").symlink_to("nowhere")
    said = []
    with pytest.raises(fishenv.FishenvError, match=r"cannot be|A path is"):
        fishenv.compare("laloe-exercise", out=out, progress=said.append)
    assert said == []


def test_a_command_checks_its_file_before_the_work(run):
    Path("file").touch()
    refused = run("tune halibut hockey-stick --out file/rule.toml")
    assert refused.err.startswith("Error: file/rule.toml: cannot be written: ")


@pytest.mark.parametrize(
    "text",
    [
        "a = " + "[" * 5000 + "]" * 5000,
        "a = " + "{b = " * 5000 + "1" + "}" * 5000,
        "[" + ".".join("a" * 5000) + "]",
        "[model]\n" + ".".join("a" * 100_000) + " = 1",
        "model = {" + ".".join("a" * 3000) + " = 1}",
        "[model]\nkind = 'schaefer'\nr = " + "[" * 200 + "]" * 200,
    ],
    ids=range(6),
)
def test_a_file_nested_too_deep_is_refused_plainly(text):
    Path("deep.toml").write_text(text)
    for reader in (fishenv.load_scenario, fishenv.run_experiment, fishenv.make_policy):
        with pytest.raises(fishenv.FishenvError, match=r"deep\.toml: has tables or lists nested"):
            reader("deep.toml")


def test_so_are_a_manifest_and_a_dict_that_holds_itself():
    Path("manifest.json").write_text("[" * 5000 + "]" * 5000)
    with pytest.raises(fishenv.FishenvError, match="nested more than 30 deep"):
        fishenv.load_results(".")
    loop = {}
    loop["model"] = loop
    with pytest.raises(fishenv.FishenvError, match="nested more than 30 deep"):
        fishenv.load_scenario(loop)


def test_a_damaged_or_unwritable_kernel_cache_is_compiled_afresh():
    Path("double.py").write_text(
        "import logging\n"
        "from fishenv._jit import kernel\n"
        "logging.basicConfig(level=logging.INFO)\n"
        "@kernel\n"
        "def double(x):\n"
        "    return 2 * x\n"
        "print(double(21))\n"
    )

    def compiles():
        environment = os.environ | {"NUMBA_CACHE_DIR": "cache"}
        done = subprocess.run([sys.executable, "double.py"], env=environment, capture_output=True)
        assert done.stdout.strip() == b"42"
        return b"one-off" in done.stderr

    assert compiles()
    for pattern, content in (("*.nbi", b""), ("*.nbc", b"\x80\x05 half a file")):
        next(Path("cache").rglob(pattern)).write_bytes(content)
        assert compiles()
    assert not compiles()
    (index := next(Path("cache").rglob("*.nbi"))).unlink()
    index.mkdir()  # so that neither reading nor writing it can work
    assert compiles()


def test_a_shields_note_counts_the_starts_of_every_chunk(monkeypatch):
    scenario = {
        "model": {"kind": "schaefer", "r": 1, "k": 1, "q": 1},
        "start": {"stock": {"uniform": [0.1, 0.5]}, "effort": 0.0},
        "management": {"years": 2, "action": "effort"},
    }

    def notes():
        results = fishenv.compare(scenario, "shield:min_stock=0.3:lq", replicates=300, regret=False)
        return results.manifest["policies"][0]["notes"]

    whole = notes()
    monkeypatch.setattr(chunks, "MOST_REPLICATES", 70)
    assert notes() == whole
    outside, _, total = whole[0].split()[:3]
    assert (int(outside), total) == (pytest.approx(150, abs=25), "300")


@pytest.mark.parametrize("portable", [True, False])
def test_a_long_run_moves_to_all_cores_or_stays_if_it_cannot_be_sent(monkeypatch, portable):
    monkeypatch.setattr("loky.cpu_count", lambda: 2)
    nothing, said = (action for action in ()), []
    last = "hockey-stick" if portable else lambda obs: next(nothing, 0.0)
    options = {"policies": ["lq", "40-10", "ices-msy", last], "replicates": 3, "regret": False}
    monkeypatch.setattr(workers, "LONG_SECONDS", 1e6)
    short = fishenv.compare("halibut", workers=None, progress=said.append, **options)
    assert "cores" not in " ".join(said)
    monkeypatch.setattr(workers, "TRIAL_SECONDS", 0.0)
    monkeypatch.setattr(workers, "LONG_SECONDS", 0.0)
    moved = fishenv.compare("halibut", workers=None, progress=said.append, **options)
    assert "moves to all 2 cores" in " ".join(said)
    assert ("Going on with one core" in " ".join(said)) != portable
    pd.testing.assert_frame_equal(moved.replicates, short.replicates, check_exact=True)
