import copy
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from helpers import EVERY_NOISE, FIXTURES, row, started
from mixed_fleets import by_species
from scipy.optimize import least_squares

import fishenv
from fishenv import FishenvError
from fishenv.policies.base import next_action, start
from fishenv.simulation import noise

QUIET = dict.fromkeys(
    ["process_sd", "mortality_cv", "catch_cv", "effort_cv", "catch_at_age_cv"], 0.0
)
CALM = {"extends": "mixed-fishery", "noise": QUIET}
QUOTAS = np.array([[90.0, 100.0, 20.0], [70.0, 40.0, 30.0]])


def behaving(behaviour, **fleet):
    return CALM | {"model": {"behaviour": behaviour, "fleets": {"trawl": fleet}}}


def marketable(efforts):
    """Equation I.2 from the scenario's own numbers, at its start."""
    scenario = fishenv.load_scenario(CALM)
    model, stocks, result = (
        scenario.model,
        np.reshape(scenario.start.stock, (3, 6)),
        np.zeros((2, 3)),
    )
    for s, (name, species) in enumerate(model["species"].items()):
        fleets = list(model["fleets"].values())
        fished = [
            np.multiply(f["q"][name], (1 + f.get("unreported", 0)) * e)
            for f, e in zip(fleets, efforts, strict=True)
        ]
        z = sum(fished) + species["mortality"]
        for f, fleet in enumerate(fleets):
            kept = 1 - np.array(fleet["discards"][name])
            result[f, s] = (kept * species["weight"] * fished[f] / z * (1 - np.exp(-z))) @ stocks[s]
    return result


@pytest.mark.parametrize("action", ["effort-rate", "effort", "quota"])
@pytest.mark.parametrize("behaviour", ["fill-every-quota", "stop-at-first", "least-squares"])
def test_one_species_and_one_fleet_is_the_age_structured_model(action, behaviour):
    errors = {k: v for k, v in EVERY_NOISE.items() if k != "hyperstability"}
    single = fishenv.load_scenario(
        {
            "extends": "horse-mackerel",
            "management": {"action": action, "years": 15},
            "noise": errors,
            "model": {"plus_group": True},
        }
    ).to_dict()
    own = copy.deepcopy(single["model"])
    fleet = {"q": {"fish": own.pop("q")}}
    del own["kind"]
    mixed = single | {
        "model": {
            "kind": "mixed",
            "behaviour": behaviour,
            "species": {"fish": own},
            "fleets": {"boats": fleet},
        }
    }
    one, other = started(single, 5), started(mixed, 5)
    low, high = one.briefing.action_range
    for actions in np.random.default_rng(0).uniform(low, high / 4, (15, 5)):
        assert other.step(actions) == pytest.approx(one.step(actions), rel=1e-5)
        assert other.stock == pytest.approx(one.stock, rel=1e-5)
        seen, same = one.observe(), other.observe()
        assert same.cpue[:, 0] == pytest.approx(seen.cpue, rel=1e-5)
        assert same.catch_at_age == pytest.approx(seen.catch_at_age, rel=1e-5)
    assert other.objective.closing_value(other) == pytest.approx(
        one.objective.closing_value(one), rel=1e-4
    )


def fished_under(scenario, quotas=QUOTAS):
    simulator = started(scenario)
    simulator.step(quotas.ravel())
    fishing = simulator.fishing
    assert fishing.marketable[:, :, 0] == pytest.approx(marketable(fishing.effort))
    return fishing


def test_fleets_fill_every_quota_or_stop_at_the_first():
    filling, stopping = (fished_under(behaving(b)) for b in ("fill-every-quota", "stop-at-first"))
    assert (filling.marketable[:, :, 0] / QUOTAS).min(axis=1) == pytest.approx(1)
    assert (stopping.marketable[:, :, 0] / QUOTAS).max(axis=1) == pytest.approx(1)
    assert filling.landings[:, :, 0] == pytest.approx(QUOTAS)
    landing = fished_under(behaving("fill-every-quota", over_quota_landed=1.0))
    assert landing.landings[0] == pytest.approx(landing.marketable[0])
    assert landing.landings + landing.discards == pytest.approx(filling.landings + filling.discards)


@pytest.mark.parametrize("scale", [0.0, 0.3, 1.0, 5.0])
def test_least_squares_is_scipys(scale):
    best = least_squares(
        lambda e: (marketable(e) - scale * QUOTAS).ravel(),
        [1, 1],
        bounds=(0, 2),
        xtol=1e-13,
        ftol=1e-13,
    )
    assert fished_under(behaving("least-squares"), scale * QUOTAS).effort == pytest.approx(
        best.x, abs=1e-5
    )


def test_effort_dynamics_by_hand():
    before = marketable([1, 1])
    efforts = 1 + 0.5 * (QUOTAS - before).sum(axis=1) / before.sum(axis=1)
    efforts[0] += 0.001 * (before[0] @ [2.5, 1.3, 0.8] - 200)
    fishing = fished_under(behaving("effort-dynamics", profit_weight=0.001, cost=200.0))
    assert fishing.effort == pytest.approx(efforts)


def test_quotas_stand_for_three_years():
    simulator, held = started(CALM), []
    for year in range(7):
        simulator.step((1 + year / 10) * QUOTAS.ravel())
        held.append(simulator.observe().last_action[0, 0, 0] / 90)
    assert held == pytest.approx([1, 1, 1, 1.3, 1.3, 1.3, 1.6])


def test_natural_mortality_has_its_spread_and_memory_and_species_their_own_luck():
    simulator = started("mixed-fishery", 4000)
    luck = simulator.future_factors(np.arange(4000))[:2]
    factors = luck[:, noise.MORTALITY]
    assert (factors.mean(), factors.std()) == pytest.approx((1, 0.1), abs=0.003)
    assert np.corrcoef(factors[0, 0], factors[1, 0])[0, 1] == pytest.approx(0.7, abs=0.03)
    assert abs(np.corrcoef(luck[0, noise.PROCESS])[np.triu_indices(3, 1)]).max() < 0.05
    idle = started({"extends": "mixed-fishery", "management": {"action": "effort"}}, 3)
    first = idle.stock[12].copy()
    idle.step(np.zeros(6))
    assert idle.stock[13] == pytest.approx(first * np.exp(-0.9 * factors[0, 2, :3]))


@pytest.mark.parametrize("lag", [0, 2])
def test_with_exact_reports_the_cycles_vpa_tracks_the_stock(lag):
    scenario = CALM | {
        "noise": QUIET | {"process_sd": 0.3 * (lag == 0), "lag": lag},
        "assumed": {"fleets": {"trawl": {"unreported": 0.25}}},
    }
    simulator, cycle, errors = (
        started(scenario, 10),
        fishenv.make_policy("vpa-cycle:method=exact"),
        [],
    )
    start(cycle, simulator)
    for year in range(30):
        action = next_action(cycle, simulator)
        if year % 3 == 0 and year > 12:
            errors.append(
                simulator.model.sizes(cycle.stock) / simulator.model.sizes(simulator.stock) - 1
            )
        simulator.step(action)
    assert np.median(np.abs(errors)) < 0.02


def test_with_perfect_information_each_quota_is_its_species_msy_at_last():
    scenario = behaving("stop-at-first") | {"assumed": {"fleets": {"trawl": {"unreported": 0.25}}}}
    cod = fishenv.compare(
        scenario, "vpa-cycle:estimator=true-state", replicates=1, regret=False
    ).breakdown.iloc[0]
    assert (cod["name"], cod.final_stock_ratio) == ("cod", pytest.approx(1, abs=0.02))


def test_filling_every_quota_overfishes_the_weakest_and_stopping_leaves_quota_unused():
    filling, stopping = (by_species(b, 50) for b in ("fill-every-quota", "stop-at-first"))
    assert filling.final_stock_ratio["cod"] < 0.1 < 0.7 < stopping.final_stock_ratio["cod"]
    assert filling.final_stock_ratio.idxmin() == "cod"
    assert stopping.unused_quota[["haddock", "whiting"]].min() > 0.3
    assert filling.unused_quota[["haddock", "whiting"]].max() < 0.15


def test_the_figures_by_species_and_fleet_add_up(run):
    results = fishenv.compare("mixed-fishery", "vpa-cycle", replicates=20)
    parts, whole = results.breakdown.groupby("part"), results.leaderboard.iloc[0]
    assert parts.mean_catch.sum().tolist() == pytest.approx([whole.mean_catch] * 2)
    assert whole.risk3 >= results.breakdown.risk3.max()
    assert whole.regret > 0
    scenario = fishenv.load_scenario("mixed-fishery").to_dict()
    fleets = scenario["model"]["fleets"]
    fleets["=cmd $x^$ <b>"] = fleets.pop("seine")
    fishenv.save_scenario(fishenv.load_scenario(scenario | {"name": "odd"}), "odd.toml")
    assert "quota" in run("compare odd.toml --replicates 3 --out odd").out
    assert "'=cmd" in Path("odd/breakdown.csv").read_text()
    assert "&lt;b&gt;" in Path("odd/report.html").read_text(encoding="utf-8")
    assert len(fishenv.load_results("odd").breakdown) == 3 * 5


def test_a_users_policy_sets_a_quota_for_each_fleet_and_species():
    assert row(CALM, lambda obs: obs.landings).mean_catch == pytest.approx(
        marketable([1, 1]).sum(), rel=1e-3
    )
    assert row(CALM, lambda obs: QUOTAS).score > 0
    error = fishenv.compare(CALM, lambda obs: obs.catch, replicates=4).failures[0]["error"]
    assert "must have shape (4, 2, 3)" in error
    assert (
        "NaN in replicate 0"
        in fishenv.compare(CALM, lambda obs: np.nan, replicates=2).failures[0]["error"]
    )


def earned_and_compared(policy, action, years):
    scenario = {
        "extends": "mixed-fishery",
        "management": {"years": years, "action": action},
        "objective": {"discount": 1.0},
    }
    env = gym.make("fishenv/MixedFishery-v0", scenario=scenario)
    agent, (obs, _), earned = fishenv.PolicyAgent(policy, env), env.reset(seed=0), 0.0
    for _ in range(years):
        obs, reward, *_ = env.step(agent.predict(obs)[0])
        earned += reward * env.unwrapped.briefing.msy / years
    assert env.action_space.shape == ((6,) if action == "quota" else (2,))
    return earned, row(scenario, policy).score


@pytest.mark.parametrize(("policy", "action"), [("vpa-cycle", "quota"), ("oracle", "effort")])
def test_a_policy_drives_the_environment_as_it_does_a_comparison(policy, action):
    earned, compared = earned_and_compared(policy, action, 7)
    assert earned == pytest.approx(compared, rel=1e-5)


def test_in_an_environment_the_oracle_has_only_quotas_like_any_policy():
    earned, by_effort = earned_and_compared("oracle", "quota", 30)
    assert earned_and_compared("vpa-cycle", "quota", 30)[0] < earned < by_effort


def test_draws_events_and_beliefs_reach_inside_the_tables():
    scenario = {
        "extends": "mixed-fishery",
        "model": {"species": {"cod": {"recruitment": {"a": {"uniform": [2, 3]}}}}},
        "events": [{"year": 1, "model_factors": {"fleets.seine.q.cod": 2.0}}],
    }
    simulator = started(scenario, 4)
    assert np.ptp(simulator.model.values["species.cod.recruitment.a"]) > 0
    for _ in range(2):
        simulator.step(np.ones(24))
    assert simulator.model.values["fleets.seine.q.cod"][-1] == pytest.approx(0.3)
    assert simulator.briefing.model.values["fleets.trawl.unreported"] == 0


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ({"fleets": {"seine": {"q": {"codd": 1}}}}, "q.codd is not a species. Did you mean 'cod'"),
        (
            {"fleets": {"seine": {"q": {"cod": [1, 2]}}}},
            "seine.q.cod has 2 entries, but species.cod",
        ),
        ({"fleets": {"seine": {"q": [1, 2]}}}, "must be a table with an entry a species"),
        ({"fleets": {"pots": {}}}, "pots.q is all zero"),
        ({"fleets": {"seine": {"costs": 1}}}, "Did you mean 'fleets.seine.cost'"),
        ({"fleets": {"seine": {"discards": {"cod": 1.5}}}}, "at most 1"),
        ({"fleets": 3}, "tables by name"),
        ({"species": {"a.b": {}}}, "no dot"),
        ({"species": {"ling": {"mortality": [0.2, 0.2]}}}, "species.ling.fecundity is missing"),
        (
            {"species": {"cod": {"recruitment": {"a": 0.01}}}},
            "species.cod.recruitment.a is too small",
        ),
        ({"behaviour": "greedy"}, "Choose from: fill-every-quota"),
    ],
)
def test_bad_models(model, cause):
    with pytest.raises(FishenvError, match=cause):
        fishenv.load_scenario({"extends": "mixed-fishery", "model": model})


def test_keys_that_would_have_no_effect_are_refused():
    for table in ({"noise": {"mortality_cv": 0.1}}, {"management": {"quota_years": 2}}):
        with pytest.raises(FishenvError, match="needs a mixed model"):
            fishenv.load_scenario({"extends": "horse-mackerel"} | table)
    blind = {"extends": "mixed-fishery", "reports": {"catch_at_age": False}, "noise": QUIET}
    assert (
        "needs reports.catch_at_age"
        in fishenv.compare(blind, "vpa-cycle", replicates=1).failures[0]["error"]
    )


@pytest.mark.parametrize("name", ["mixed", "invaded", "general"])
def test_format_1_opens(name):
    results = fishenv.compare(FIXTURES / f"{name}-format-1.toml", replicates=2, regret=False)
    assert results.failures == []
    assert results.leaderboard.score.max() > 0
