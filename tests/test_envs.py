import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from helpers import EVERY_AGE_REPORT, IDS, every_noise, steady

import fishenv

every_env = pytest.mark.parametrize("name", IDS)


def noisy(name):
    default = gym.make(name).unwrapped.scenario.name
    scenario = {"extends": default, "noise": every_noise(default), "management": {"years": 5}}
    return scenario | (EVERY_AGE_REPORT if default == "three-ages" else {})


def test_the_ids():
    names = ["Fishery", "Schaefer", "FishermenStock", "PreRecruit", "AgeStructured"]
    names += ["InvadedFishery", "MixedFishery", "GeneralRecruitment"]
    assert [f"fishenv/{name}-v0" for name in names] == IDS


@every_env
def test_gymnasiums_checker_passes_without_warnings(name):
    check_env(gym.make(name).unwrapped)  # any warning fails a test
    check_env(gym.make(name, scenario=noisy(name), history=1).unwrapped)


@every_env
def test_the_native_vector_env_equals_gymnasiums_own_over_single_envs(name):
    native, looped = (
        gym.make_vec(name, 11, mode, scenario=noisy(name))
        for mode in ("vector_entry_point", "sync")
    )
    seeds = list(range(3, 14))
    assert data_equivalence(native.reset(seed=seeds), looped.reset(seed=seeds), exact=True)
    native.action_space.seed(0)
    ends = 0
    while ends < 3:
        action = native.action_space.sample()
        ours = native.step(action)
        assert data_equivalence(ours, looped.step(action), exact=True)
        assert ours[0] in native.observation_space
        ends += ours[3].all()


@every_env
def test_one_seed_makes_each_copy_a_replicate(name):
    vector, single = (
        gym.make_vec(name, 70, scenario=noisy(name)),
        gym.make(name, scenario=noisy(name)),
    )
    for index, options in ((0, None), (69, {"replicate": 69})):
        assert np.array_equal(
            vector.reset(seed=5)[0][index], single.reset(seed=5, options=options)[0]
        )
        for _ in range(2):
            ours, theirs = (
                vector.step(0.5 * vector.action_space.high),
                single.step(0.5 * single.action_space.high),
            )
            assert np.array_equal(ours[0][index], theirs[0])
        assert np.array_equal(vector.reset()[0][index], single.reset()[0])


def test_episodes_and_unseeded_envs_differ():
    env = gym.make("fishenv/Schaefer-v0")
    firsts = [env.reset(seed=0), env.reset(), env.reset(), gym.make("fishenv/Schaefer-v0").reset()]
    assert len({obs[0] for obs, _ in firsts}) == 4


@pytest.mark.parametrize("copies", [1, 200])
def test_the_history_is_the_reports_before_all_through_a_long_episode(copies):
    long = {"extends": "halibut", "management": {"years": 600}}
    env = gym.make_vec("fishenv/Schaefer-v0", copies, scenario=long, history=5)
    before, _ = env.reset(seed=0)
    np.testing.assert_array_equal(before, np.tile(before[:, :3], 5))
    for _ in range(600):
        now, _, _, _, info = env.step(np.full(copies, -0.005))
        np.testing.assert_array_equal(now[:, 3:], before[:, :-3])
        np.testing.assert_allclose(now[:, 1], info["effort"] / (0.278 / 2 / 0.223), rtol=1e-6)
        before = now.copy()
        now[:] = 0.0  # an agent may write to what it is given


def test_units_history_and_the_time_limit():
    env = gym.make("fishenv/Schaefer-v0", scenario=steady(management={"years": 2}), history=2)
    obs, info = env.reset(seed=0)
    assert (list(obs), info) == ([1] * 6, {"stock": 0.5, "effort": 0.5, "catch": 0})
    obs, reward, terminated, truncated, info = env.step(np.array([0.5], np.float32))
    catch = info["catch"]
    assert info["effort"] == pytest.approx(0.75)
    assert obs == pytest.approx([catch / 0.25, 1.5, catch / 0.625 / 0.5, 1, 1, 1])
    assert (reward, terminated, truncated) == (pytest.approx(catch / 0.25), False, False)
    _, reward, terminated, truncated, info = env.step([0])
    assert (terminated, truncated) == (False, True)
    assert reward == pytest.approx((info["catch"] + info["stock"] - 0.5) / 0.25)
    with pytest.raises(fishenv.FishenvError, match="call reset"):
        env.step([0])


@pytest.mark.parametrize(
    ("action", "key", "most"), [("effort", "effort", 2), ("quota", "catch", 1)]
)
def test_effort_and_quota_actions_span_none_to_the_most(action, key, most):
    env = gym.make("fishenv/Schaefer-v0", scenario=steady(management={"action": action}))
    env.reset()
    assert env.step([-1])[4][key] == 0
    assert env.step([-0.5])[4][key] == pytest.approx(most / 4)


@pytest.mark.parametrize("copies", [None, 3])
def test_a_rule_earns_in_the_env_what_it_scores_in_a_comparison(copies):
    name = "fishenv/Schaefer-v0"
    env = gym.make_vec(name, copies) if copies else gym.make(name)
    agent = fishenv.PolicyAgent("hockey-stick", env)
    scores = fishenv.compare("halibut", "hockey-stick", replicates=copies or 1, seed=4).replicates
    for _ in range(2):
        obs, rewards = env.reset(seed=4)[0], []
        for _ in range(100):
            agent.predict(obs)  # asking twice changes nothing
            obs, reward, *_ = env.step(agent.predict(obs)[0])
            rewards.append(reward)
        mean = np.average(rewards, axis=0, weights=0.97 ** np.arange(100))
        assert mean * env.unwrapped.briefing.msy == pytest.approx(
            scores["score"].to_numpy(), rel=1e-5
        )


def test_stable_baselines3_accepts_the_env_and_the_agent():
    pytest.importorskip("stable_baselines3", reason="needs the rl extra")
    from stable_baselines3.common import env_checker, evaluation, monitor

    env = gym.make("fishenv/Schaefer-v0", scenario=steady())
    env_checker.check_env(env)
    agent = fishenv.PolicyAgent("lq", env)
    assert evaluation.evaluate_policy(agent, monitor.Monitor(env), 2)[0] == pytest.approx(20)


@every_env
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_midway_carries_on_the_same(name, clone):
    env = gym.make(name, scenario=noisy(name))
    env.reset(seed=0)
    env.step(0.3 * env.action_space.high)
    action = 0.7 * env.action_space.high
    twin = clone(env)
    for _ in range(3):
        assert data_equivalence(env.step(action), twin.step(action), exact=True)


@every_env
def test_rendering_follows_the_episode(name):
    picture, text = (gym.make_vec(name, 2, render_mode=mode) for mode in ("rgb_array", "ansi"))
    frames = []
    for env in (picture, text):
        env.reset(seed=0)
        frames.append(env.render()[1])
        info = env.step(env.action_space.high)[4]
        frames.append(env.render()[1])
    assert (frames[1].shape, frames[1].dtype) == ((480, 640, 3), np.uint8)
    assert (frames[0] != frames[1]).any()
    assert "year 0 of" in frames[2]
    assert f"{np.sum(info['effort'][1]):.4g}" in frames[3]


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ([np.nan], "NaN"),
        ([np.inf], "infinite"),
        ([0, 0], r"shape \(2,\)"),
        ("up", "numbers"),
        (None, "numbers"),
    ],
)
def test_bad_actions_are_named(action, message):
    env = gym.make("fishenv/Schaefer-v0")
    env.reset()
    with pytest.raises(fishenv.FishenvError, match=message):
        env.step(action)


def test_bad_vector_input_is_named():
    env = gym.make_vec("fishenv/Schaefer-v0", 3)
    with pytest.raises(fishenv.FishenvError, match="call reset"):
        env.step(np.zeros((3, 1)))
    env.reset()
    with pytest.raises(fishenv.FishenvError, match="NaN in replicate 2"):
        env.step(np.array([[0], [0], [np.nan]]))
    with pytest.raises(fishenv.FishenvError, match=r"must have shape \(3, 1\)"):
        env.step(np.zeros((1, 3)))
    with pytest.raises(fishenv.FishenvError, match="reset together"):
        env.reset(options={"reset_mask": np.ones(3, bool)})


@every_env
def test_time_aware_observation_knows_the_scenarios_length(name):
    env = gym.wrappers.TimeAwareObservation(
        gym.make(name, scenario=noisy(name)), normalize_time=True
    )
    obs, over = env.reset(seed=0)[0], False
    while not over:
        obs, _, _, over, _ = env.step(env.action_space.sample())
    assert obs[-1] == 1


@pytest.mark.parametrize("mode", list(gym.vector.AutoresetMode))
@pytest.mark.parametrize("limit", [None, 3])
def test_the_vector_options_are_gymnasiums(mode, limit):
    name, given = "fishenv/Fishery-v0", {"max_episode_steps": limit, "discrete_actions": 5}
    given |= {"scenario": noisy(name), "true_state": True, "relative_reward": True}
    native = gym.make_vec(name, 3, autoreset_mode=mode, **given)
    looped = gym.make_vec(name, 3, "sync", {"autoreset_mode": mode}, **given)
    assert native.metadata["autoreset_mode"] == mode
    assert data_equivalence(native.reset(seed=np.arange(4, 7)), looped.reset(seed=[4, 5, 6]))
    for _ in range(12):
        action = native.action_space.sample()
        ours = native.step(action)
        assert data_equivalence(ours, looped.step(action))
        if ours[3].all() and mode.name == "DISABLED":
            with pytest.raises(fishenv.FishenvError, match="call reset"):
                native.step(action)
            firsts = [env.reset(options={"reset_mask": ours[3]}) for env in (native, looped)]
            assert data_equivalence(*firsts)


@every_env
def test_the_rewards_parts_sum_to_it_and_the_cost_marks_a_low_stock(name):
    env = gym.make(name, detailed_info=True)
    env.reset(seed=0)
    over, costs = False, []
    while not over:
        _, reward, _, over, info = env.step(env.action_space.high)
        assert sum(info["reward_parts"].values()) == pytest.approx(reward)
        costs.append(info["cost"])
        if name.endswith("Schaefer-v0"):
            assert info["cost"] == (info["stock"] < 0.3 * 10.55 / 2)
    assert {*costs} == {0, 1} or not name.endswith("Schaefer-v0")


@every_env
def test_a_copy_with_redrawn_luck_keeps_its_past_and_meets_another_future(name):
    env = gym.make(name, scenario=noisy(name))
    env.reset(seed=0)
    action = 0.1 * env.action_space.high
    env.step(action)
    twins = [copy.deepcopy(env) for _ in range(4)]
    for twin, seed in zip(twins, (0, 0, 1, None), strict=True):
        twin.unwrapped.redraw_luck(seed)
    real, *futures = (np.sum([one.step(action)[4]["catch"] for _ in "ab"]) for one in (env, *twins))
    assert futures[0] == futures[1]
    assert len({real, *futures}) == 4


def test_redrawn_shocks_go_on_from_the_last_one():
    scenario = steady(noise={"process_sd": 0.2, "process_rho": 0.8})
    env = gym.make_vec("fishenv/Schaefer-v0", 2000, scenario=scenario)
    env.reset(seed=0)
    shocks = []
    for year in range(6):
        if year in (2, 4):
            env.redraw_luck(year)
        env.step(np.zeros(2000))
        shocks.append(np.log(env._simulator.shock))
    assert np.diagonal(np.corrcoef(shocks), 1) == pytest.approx(0.8, abs=0.03)


def test_a_policy_agent_refuses_another_environment():
    own, other = gym.make("fishenv/Schaefer-v0"), gym.make("fishenv/Schaefer-v0")
    agent = fishenv.PolicyAgent("hockey-stick", own)
    own.reset(seed=0)
    obs = other.step(agent.predict(other.reset(seed=0)[0])[0])[0]
    with pytest.raises(fishenv.FishenvError, match="PolicyAgent of its own"):
        agent.predict(obs)
    with pytest.raises(fishenv.FishenvError, match="changed this environment's actions"):
        fishenv.PolicyAgent("lq", gym.wrappers.RescaleAction(own, np.float32(0), np.float32(1)))


def test_a_scenario_of_another_family_names_the_right_env():
    with pytest.raises(fishenv.FishenvError, match="Use fishenv/PreRecruit-v0"):
        gym.make("fishenv/Schaefer-v0", scenario="pre-recruit")
