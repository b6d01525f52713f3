import json

import numpy as np
import pytest
from helpers import FIXTURES, row, steady
from stress import STRESS

import fishenv
from fishenv import FishenvError
from fishenv.policies.files import load_rule, shipped
from fishenv.scenarios import builtin_names


def test_it_finds_the_msy_effort_that_the_manager_has_wrong():
    scenario = steady(assumed={"r": 1.4}, management={"years": 300})
    tuned = fishenv.tune(scenario, "constant-effort", replicates=2)
    assert tuned.options["effort"] == pytest.approx(0.5, abs=0.01)
    assert (tuned.score, tuned.untuned_score) == pytest.approx((0.25, 0.21), abs=0.002)


def test_your_own_function_with_a_known_best():
    def wavering(obs, a=0.3, b=2.0, label="kept"):
        return 0.5 + abs(a - 0.6) + abs(b - 1.0) / 4

    scenario = steady(management={"action": "effort", "years": 50})
    found = fishenv.tune(scenario, wavering, replicates=2).options
    assert found == pytest.approx({"a": 0.6, "b": 1.0}, abs=0.05)
    edge = fishenv.tune(scenario, wavering, search={"a": (0.1, 0.4)}, replicates=2)
    assert edge.options == {"a": 0.4}
    assert "end of its range" in edge.warnings[0]


def test_tuning_checking_and_comparing_meet_different_luck():
    firsts = set()

    def spy(obs, effort=0.6):
        firsts.update(obs.catch if obs.time == 0 else ())
        return effort - obs.licensed_effort

    scenario = {"extends": "halibut", "management": {"years": 2}}
    fishenv.tune(scenario, spy, replicates=50, evaluations=10)
    assert len(firsts) == 50 + 2000
    fishenv.compare(scenario, spy, replicates=2000)
    assert len(firsts) == 50 + 4000


def test_a_risk_limit_binds_and_holds_on_new_luck():
    free, safe = (fishenv.tune("hyperstable", "constant-effort", max_risk=m) for m in (None, 0.05))
    assert free.risk3 > 0.07
    assert safe.score < free.score
    assert 0.025 < row("hyperstable", safe.policy(), 3000).risk3 <= 0.055


def test_an_infeasible_limit_is_explained():
    with pytest.raises(FishenvError, match=r"under 1%.*Closing the fishery.*in year"):
        fishenv.tune("halibut", "constant-effort", max_risk=0.01, evaluations=10)
    with pytest.raises(FishenvError, match="Another rule, or a wider search"):
        fishenv.tune(
            "hyperstable",
            "constant-effort",
            search={"effort": (1, 2)},
            max_risk=0.05,
            evaluations=10,
        )


def test_the_command_writes_a_file_that_policy_takes(run):
    tuned = json.loads(
        run("tune halibut hockey-stick:limit=0.2 --replicates 100 --out t.toml --json").out
    )
    assert (set(tuned["searched"]), tuned["options"]["limit"]) == ({"effort", "trigger"}, 0.2)
    assert tuned["gain_low"] > 0
    direct = fishenv.make_policy("hockey-stick", **tuned["options"])
    assert row("halibut", "t.toml", 20).score == row("halibut", direct, 20).score
    assert row("halibut", "t.toml:effort=0", 1).mean_catch < 0.1
    assert "already exists" in run("tune halibut lq --out t.toml").err


def test_a_file_never_runs_code_by_itself(run, tmp_path):
    (tmp_path / "mine.py").write_text(
        "def rule(obs, effort=0.3):\n    return effort - obs.licensed_effort\n"
    )
    assert (
        "--policy mine.py:rule:t.toml"
        in run("tune halibut mine.py:rule --replicates 20 --out t.toml").err
    )
    assert (
        row("halibut", "mine.py:rule:t.toml", 20).score > row("halibut", "mine.py:rule", 20).score
    )
    with pytest.raises(FishenvError, match="name it yourself"):
        fishenv.make_policy("t.toml")
    (tmp_path / "sly.toml").write_text('rule = "lq"\n[options]\nestimator = "mine.py:rule"\n')
    for spec in ("sly.toml", "lq:sly.toml"):
        with pytest.raises(FishenvError, match="must be a built-in"):
            fishenv.make_policy(spec)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("halibut oracle", "no option left"),
        ("open-access invariant-domain", "no option left"),
        ("halibut shield:lq", "no option left"),
        ("halibut lq --search horizon", "OPTION=LOW:HIGH"),
        ("halibut lq --search horizon=5:1", "low then high"),
        ("halibut lq --search horzon=1:5", "Did you mean 'horizon'"),
        ("halibut lq --max-risk 5", "such as 0.05"),
        ("halibut lyapunov", "needs a pre-recruit model"),
        ("halibut lq --out lq.json", ".toml"),
    ],
)
def test_bad_requests(run, arguments, cause):
    result = run(f"tune {arguments}")
    assert (result.status, cause in result.err) == (2, True), result.err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('format = 2\nrule = "lq"', "upgrade"),
        ('rule = "lq"\n[options]\nhorizn = 3', "Did you mean 'horizon'"),
        ('rule = "lq"\n[option]\nhorizon = 3', "Did you mean 'options'"),
        ('extends = "halibut"', "is a scenario"),
        ("rule = ", "not valid TOML"),
        ("", "rule is missing"),
    ],
)
def test_bad_files(tmp_path, text, cause):
    (tmp_path / "rule.toml").write_text(text)
    with pytest.raises(FishenvError, match=cause):
        fishenv.make_policy(tmp_path / "rule.toml")


def test_format_1_opens():
    rule = fishenv.make_policy(FIXTURES / "rule-format-1.toml")
    assert (rule.name, rule.options.years, rule.options.max_change) == ("index-target", 3, None)
    assert (rule.options.gain, rule.options.sets) == (0.25, "effort")


def test_the_library_covers_every_scenario_and_only_that_scenario():
    for name in builtin_names():
        assert sum(entry.startswith(f"{name}/tuned-") for entry in shipped()) >= 2
    for name, path in shipped().items():
        assert "/tuned-" not in name or load_rule(path).tuning["scenario"] == name.split("/")[0]
    changed = {"extends": "halibut", "name": "halibut", "management": {"years": 5}}
    assert not fishenv.compare(changed, replicates=2).leaderboard.policy.str.contains("tuned").any()
    with pytest.raises(FishenvError, match=r"In the library: .*halibut/tuned-constant-effort"):
        fishenv.compare(changed, "tuned-constant-effort")
    assert row(changed, "halibut/tuned-constant-effort").score > 0


def test_on_the_stress_scenarios_feedback_beats_any_constant_effort():
    gaps = []
    for name in STRESS:
        tuned = [entry for entry in shipped() if entry.startswith(f"{name}/tuned-")]
        board = fishenv.compare(name, tuned, replicates=300, regret=False).leaderboard
        gaps.append(
            1 - board.set_index("policy").score[f"{name}/tuned-constant-effort"] / board.score[0]
        )
    assert min(gaps) > 0
    assert (np.array(gaps) >= 0.1).sum() >= 4
