"""Chunks, workers, a real Dask cluster on loopback, and runs that are killed."""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from helpers import FIXTURES, slow

import fishenv
from fishenv.evaluation import chunks, results, workers

RULES = """
import os, time
import fishenv
from helper import GAIN

def cautious(obs):
    if obs.time == 0:
        time.sleep(float(os.environ.get("PAUSE", 0)))
    return GAIN * (0.5 - obs.catch)

class Guess:
    def reset(self, briefing, n):
        self.q = briefing.model.values["q"]

    def update(self, obs):
        return fishenv.Estimate((obs.cpue / self.q)[:, None])
"""
STUDY = """
scenarios = ["short.toml"]
policies = ["rules.py:cautious", "hockey-stick:estimator=rules.py:Guess", "halibut/ppo"]
replicates = 50001
"""


@pytest.fixture
def study(monkeypatch):
    """Its files are in a folder that no worker is started in."""
    Path("study").mkdir()
    short = 'extends = "halibut"\n[management]\nyears = 5\n'
    files = {"rules.py": RULES, "helper.py": "GAIN = 0.3\n", "short.toml": short, "s.toml": STUDY}
    for name, text in files.items():
        Path("study", name).write_text(text)
    monkeypatch.setattr(sys, "path", list(sys.path))
    sys.modules.pop("helper", None)
    return "study/s.toml"


def assert_identical(one, other):
    assert one.failures == []
    assert one.manifest == other.manifest
    pd.testing.assert_frame_equal(one.replicates, other.replicates, check_exact=True)
    pd.testing.assert_frame_equal(one.trajectories, other.trajectories, check_exact=True)


def launch(line, pause=0.0):
    command, quiet = [sys.executable, "-m", *line.split()], subprocess.DEVNULL
    return subprocess.Popen(
        command, env=os.environ | {"PAUSE": str(pause)}, stdout=quiet, stderr=quiet
    )


def wait_for(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.02)
    pytest.fail("It never happened.")


def free_address():
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{own.getsockname()[1]}"


def test_two_workers_and_a_killed_run_give_the_same_bits(study):
    alone = fishenv.run_experiment(study)
    assert_identical(fishenv.run_experiment(study, workers=2, out="two"), alone)
    with launch(f"fishenv run {study} --out killed", pause=0.5) as run:
        wait_for(lambda: len(list(Path("killed").glob("chunks/*.npz"))) >= 3)
        with pytest.raises(fishenv.FishenvError, match="another run is using it"):
            fishenv.run_experiment(study, out="killed")
        run.kill()
    damaged = Path("killed/chunks/0-0.npz")
    damaged.write_bytes(damaged.read_bytes()[:5000])
    said = []
    assert_identical(fishenv.run_experiment(study, out="killed", progress=said.append), alone)
    assert said[0].startswith("Resuming")
    assert not Path("killed/chunks").exists()


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_dask_cluster_that_loses_a_worker_and_has_none_of_the_files(study):
    alone, address = fishenv.run_experiment(study), free_address()
    local = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
    worker = f"dask worker {address} {local} --no-nanny --nthreads 2"
    scheduler = launch(f"dask scheduler {local} --port {address.rpartition(':')[2]}")
    processes = [scheduler, launch(worker, 0.5)]
    try:
        processes.append(
            run := launch(f"fishenv run {study} --out dask --scheduler {address} --no-report")
        )
        wait_for(lambda: any(Path("dask").glob("chunks/*.npz")) or run.poll())
        processes[1].kill()
        for name in ("rules.py", "helper.py"):
            Path("study", name).unlink()
        processes.append(launch(worker))
        assert run.wait(180) == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert_identical(fishenv.load_results("dask"), alone)


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.3)
    with socket.socket() as own:  # bound but not listening, so that nothing else can answer
        own.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        with pytest.raises(fishenv.FishenvError, match=f"{address} cannot be reached"):
            fishenv.compare("halibut", "lq", scheduler=address, out="out")
    assert not Path("out").exists()


@pytest.mark.parametrize("scenario", [slow("yellowfin"), "mixed-fishery"])
def test_the_size_of_a_chunk_changes_no_replicate(scenario, monkeypatch):
    whole = fishenv.compare(scenario, replicates=7, regret=scenario == "yellowfin")
    monkeypatch.setattr(chunks, "MOST_REPLICATES", 3)
    cut = fishenv.compare(scenario, replicates=7, regret=scenario == "yellowfin")
    pd.testing.assert_frame_equal(cut.replicates, whole.replicates, check_exact=True)
    pd.testing.assert_frame_equal(cut.leaderboard, whole.leaderboard, rtol=1e-12)
    pd.testing.assert_frame_equal(cut.breakdown, whole.breakdown, rtol=1e-12)


def test_a_policy_that_fails_on_a_worker_is_traced_and_loses_nobody_elses_results():
    Path("late.py").write_text("def late(obs):\n    return 1 / (len(obs.catch) - 7)")
    short = {"extends": "halibut", "management": {"years": 2}}
    found = fishenv.compare(
        short, ["late.py:late", "lq"], replicates=10_007, regret=False, workers=2
    )
    assert list(found.leaderboard["policy"]) == ["lq"]
    assert found.failures[0]["error"].startswith("Counting from replicate 10,000")
    assert found.failures[0]["error"].endswith(", line 2)")


def test_a_full_disk_keeps_finished_work_and_a_changed_experiment_is_named(study, monkeypatch):
    replace = Path.replace

    def full(path, target):
        if target.name == "1-0.npz":
            raise OSError(28, "No space left on device")
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(results.Path, "replace", full)
        with pytest.raises(fishenv.FishenvError, match=r"No space left on device\. Finished work"):
            fishenv.run_experiment(study, out="out")
    assert len(list(Path("out/chunks").glob("0-*"))) == 6
    for name, old, new, message in [
        ("s.toml", "50001", "9", "replicates was 50001 and is now 9"),
        ("short.toml", "5", "6", r"short\.management\.years was 5\.0 and is now 6\.0"),
        ("helper.py", "0.3", "0.4", r"helper\.py has changed"),
    ]:
        text = (path := Path("study", name)).read_text()
        path.write_text(text.replace(old, new))
        with pytest.raises(fishenv.FishenvError, match=message):
            fishenv.run_experiment(study, out="out")
        path.write_text(text)
    assert_identical(fishenv.run_experiment(study, out="out"), fishenv.run_experiment(study))


def test_a_format_1_experiment_sweeps_scenarios_and_policies(run):
    finished = run(f"run {FIXTURES / 'experiment-format-1.toml'} --json --no-report")
    board = pd.DataFrame(json.loads(finished.out)["leaderboard"])
    assert len(board) == 3 * 4
    swept = board[(board["scenario.noise.catch_cv"] == 0.8) & (board["policy.trigger"] == 1.4)]
    noisy = {"extends": "halibut", "noise": {"catch_cv": 0.8}}
    direct = fishenv.compare(
        noisy, "hockey-stick:trigger=1.4", replicates=2000, seed=1, regret=False
    )
    assert list(swept["score"]) == list(direct.leaderboard["score"])
    assert "already holds" in run(f"run {FIXTURES / 'experiment-format-1.toml'} --no-report").err


def test_a_name_never_becomes_a_path(run):
    Path("odd.toml").write_text('name = "../../=escape"\nextends = "halibut"')
    Path("e.toml").write_text('scenarios = ["odd.toml"]\npolicies = ["lq"]\nreplicates = 2')
    assert run("run e.toml --no-report").status == 0
    assert {path.parent for path in Path().glob("*/**/*.*")} == {Path("results/e")}
    assert pd.read_csv("results/e/summary.csv")["scenario"][0] == "../../=escape"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("replicate = 3", "Did you mean 'replicates'"),
        ("format = 2", "upgrade"),
        ("replicates = 1_000_000_000", "the limit is 100,000,000"),
        ("policies = []", "policies is empty"),
        ("[sweep.scenario]\nnoise.catch_cv = 0.1", r"noise\.catch_cv must be a list"),
        ("[sweep.scenario]\nnoise.cath_cv = [0.1]", "Did you mean 'catch_cv'"),
        ("[sweep.policy.lq]\nhorizon = [1, 1]", "the same value twice"),
        ("[sweep.policy.lq]\nhorizn = [1]", "Did you mean 'horizon'"),
        ("[sweep.policy.lq]\n" + "".join(f"a{i} = [1, 2]\n" for i in range(40)), "limit of 10,000"),
    ],
    ids=range(9),
)
def test_a_bad_experiment_is_refused_before_anything_runs(text, message):
    Path("e.toml").write_text(f'scenarios = ["halibut"]\n{text}')
    with pytest.raises(fishenv.FishenvError, match=rf"^e\.toml: .*{message}"):
        fishenv.run_experiment("e.toml", out="out")
    assert not Path("out").exists()
