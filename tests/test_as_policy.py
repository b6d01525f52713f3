"""Anyone's agent takes the same catch in `compare` as in its own environment, or is refused."""

import copy

import gymnasium as gym
import numpy as np
import pytest
import torch
from gymnasium import wrappers as w
from helpers import slow
from sb3_contrib import RecurrentPPO
from stable_baselines3 import DQN, PPO, SAC
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import DummyVecEnv, VecEnvWrapper, VecFrameStack, VecNormalize

import fishenv
from fishenv import FishenvError, as_policy

YEARS, N = 12, 3
SHORT = {"extends": "tipping-point", "management": {"years": YEARS}}
TINY = {"n_steps": 24, "batch_size": 24, "n_epochs": 1, "seed": 0}


def make(wrappers=(), scenario=SHORT, **options):
    env = gym.make("fishenv/Fishery-v0", scenario=scenario, **options)
    for wrapper in wrappers:
        env = wrapper(env)
    return env


def lively(model):
    """An untrained network hardly answers to what it sees, so it would pass any test."""
    with torch.no_grad():
        for name, values in model.policy.named_parameters():
            if name.endswith("weight") and "action_net" in name:
                values *= 100
    return model


def own_catches(act, env):
    found = []
    for replicate in range(N):
        obs, over, catch = env.reset(seed=0, options={"replicate": replicate})[0], False, 0.0
        while not over:
            obs, _, _, over, info = env.step(act(obs))
            catch += np.sum(info["catch"])
        found.append(catch / env.unwrapped.briefing.years)
    return found


def own_vec_catches(model, env):
    """Of one copy at a time, in stable-baselines3's own loop."""
    found = []
    for replicate in range(N):
        env.seed(0)
        env.set_options({"replicate": replicate})
        obs, state, catch = env.reset(), None, 0.0
        for step in range(YEARS):
            action, state = model.predict(obs, state, np.array([step == 0]), deterministic=True)
            obs, _, _, infos = env.step(action)
            catch += infos[0]["catch"]
        found.append(catch / YEARS)
    return found


class Catches(list):
    def __eq__(self, other):
        return np.allclose(self, other, rtol=1e-4, atol=0)


def catches(policy, scenario=SHORT, **options):
    results = fishenv.compare(scenario, {"it": policy}, replicates=N, regret=False, **options)
    assert results.failures == []
    return Catches(results.replicates.mean_catch)


def refusal(policy, scenario=SHORT):
    return fishenv.compare(scenario, {"it": policy}, replicates=N, regret=False).failures[0][
        "error"
    ]


class Twice(gym.Wrapper):
    def step(self, action):
        first = self.env.step(action)[4]["catch"]
        *rest, info = self.env.step(action)
        return *rest, info | {"catch": first + info["catch"]}


class Late(gym.Wrapper):
    """It has a memory of its own, and reads the truth to reshape the reward."""

    def reset(self, **given):
        self.last = np.zeros(1, np.float32)
        return self.env.reset(**given)

    def step(self, action):
        self.last, action = action, self.last
        obs, reward, *ends, info = self.env.step(action)
        return obs, reward - info["cost"] + info["stock"], *ends, info


class Choices(gym.ActionWrapper):
    def __init__(self, env):
        super().__init__(env)
        self.action_space = gym.spaces.Discrete(3)

    def action(self, action):
        return np.array([[-1.0, 0.1, 0.6][action]], np.float32)


def rescaled(env):
    return w.RescaleAction(env, np.float32(0), np.float32(1))


def stacked(env):
    return w.FrameStackObservation(env, 3)


def logged(env):
    return w.TransformObservation(env, np.log1p, env.observation_space)


STACKS = {
    "none": [],
    "rescaled": [rescaled],
    "frames": [stacked],
    "flat frames": [stacked, w.FlattenObservation, Monitor],
    "clock": [w.TimeAwareObservation],
    "dict": [lambda env: w.TimeAwareObservation(env, flatten=False, normalize_time=True)],
    "same space": [logged],
    "repeated": [Twice],
    "delayed": [Late, rescaled],
    "discrete": [Choices],
    "shield": [lambda env: fishenv.ShieldWrapper(env, min_stock=5.0), rescaled],
}


@pytest.mark.parametrize("name", STACKS)
def test_a_model_under_gymnasiums_wrappers(name):
    wrappers = STACKS[name]
    kind = "MultiInputPolicy" if name == "dict" else "MlpPolicy"
    model = lively(PPO(kind, make(wrappers), **TINY))
    own = own_catches(lambda obs: model.predict(obs, deterministic=True)[0], make(wrappers))
    model.save("model.zip")
    assert own == catches(model)  # it still holds its environment
    assert own == catches(as_policy(model, wrappers))
    assert own == catches(as_policy("model.zip", wrappers))
    if name in ("rescaled", "frames", "flat frames", "clock", "dict", "discrete"):
        assert "does not fit" in refusal("model.zip")


@pytest.mark.parametrize("learner", [PPO, SAC, RecurrentPPO])
def test_vec_normalize(learner):
    env = VecNormalize(DummyVecEnv([lambda: make([rescaled] * (learner is RecurrentPPO))]))
    given = {"learning_starts": 30, "buffer_size": 50, "seed": 0} if learner is SAC else TINY
    model = learner("MlpLstmPolicy" if learner is RecurrentPPO else "MlpPolicy", env, **given)
    lively(model.learn(20)).save("model.zip")
    env.save("stats.pkl")
    inner = [rescaled] * (learner is RecurrentPPO)
    loaded = as_policy("model.zip", [*inner, lambda env: VecNormalize.load("stats.pkl", env)])
    found = catches(model), catches(as_policy(model, inner)), catches(loaded)
    assert env.training  # the user's own is left as it was
    env.training = False
    assert (own_vec_catches(model, env),) * 3 == found
    assert "needs its statistics" in refusal(as_policy("model.zip", inner))
    assert "this one is new" in refusal(as_policy("model.zip", [*inner, VecNormalize]))


@pytest.mark.parametrize("seed", [0, 1, 2, slow(3), slow(4), slow(5)])
@pytest.mark.parametrize("learner", [PPO, SAC])
def test_a_saved_model_is_refused_only_if_its_observations_were_normalised(learner, seed):
    given = {"learning_starts": 99, "buffer_size": 50} if learner is SAC else TINY | {"n_steps": 19}
    for normalised in (True, False, None):
        env = DummyVecEnv([lambda: make(history=1 + seed % 3)])
        env = env if normalised is None else VecNormalize(env, norm_obs=normalised)
        sizes = {"batch_size": 19, "seed": seed}
        learner("MlpPolicy", env, **given | sizes).learn(19).save("model.zip")
        results = fishenv.compare(SHORT, "model.zip", replicates=1, regret=False)
        assert bool(results.failures) == bool(normalised)


def test_vec_frame_stack_is_not_taken_for_a_longer_history():
    env = VecFrameStack(DummyVecEnv([lambda: make(history=1)]), 4)
    model = lively(PPO("MlpPolicy", env, **TINY))
    model.save("model.zip")
    own = own_vec_catches(model, env)
    assert own == catches(model) == catches(as_policy("model.zip", [lambda e: VecFrameStack(e, 4)]))
    assert "12 numbers from 0 to 20, and here 3 numbers" in refusal("model.zip")


def test_gymnasiums_normalising_wrappers_need_their_statistics():
    env = make([w.NormalizeObservation])
    model = lively(PPO("MlpPolicy", env, **TINY).learn(24))
    env.update_running_mean = False
    own = own_catches(lambda obs: model.predict(obs, deterministic=True)[0], env)

    def with_statistics(inner):
        wrapped = w.vector.NormalizeObservation(inner)
        wrapped.obs_rms = env.obs_rms
        return wrapped

    model.save("model.zip")
    assert own == catches(model) == catches(as_policy("model.zip", [with_statistics]))
    assert "statistics" in refusal(as_policy("model.zip", [w.NormalizeObservation]))


@pytest.mark.parametrize("built_in", [True, False])
def test_dqn(built_in):
    wrappers, options = ([], {"discrete_actions": 5}) if built_in else ([Choices], {})
    model = DQN("MlpPolicy", make(wrappers, **options), buffer_size=10, seed=3)
    model.save("dqn.zip")
    own = own_catches(lambda o: model.predict(o, deterministic=True)[0], make(wrappers, **options))
    assert own == catches(model) == catches(as_policy("dqn.zip", wrappers))
    assert own == catches(as_policy(model.q_net.q_net, wrappers, **options))


@pytest.mark.parametrize("options", [{"estimator": "ekf"}, {"true_state": True, "history": 2}])
def test_make_sb3_envs_options_travel_with_a_saved_model(options):
    model = lively(PPO("MlpPolicy", fishenv.make_sb3_env(SHORT, 2, **options), **TINY))
    model.save("model.zip")
    own = own_catches(lambda obs: model.predict(obs, deterministic=True)[0], make(**options))
    assert own == catches(model) == catches("model.zip")
    board = fishenv.compare(SHORT, "model.zip", replicates=1, regret=False).leaderboard
    assert board.information[0] == ("state" if "true_state" in options else "catch")
    assert "action is effort-rate for it and quota here" in refusal(
        "model.zip", {"extends": "halibut", "management": {"action": "quota"}}
    )
    with pytest.raises(FishenvError, match="trained with history"):
        as_policy(model, history=7)


def test_the_model_that_train_leaves_is_scored_like_its_export():
    settings = {"n_steps": 12, "batch_size": 48}
    trained = fishenv.train(SHORT, steps=96, num_envs=4, estimator="ekf", settings=settings)
    model = lively(trained.model)
    agent = copy.copy(trained.policy())
    agent.network = fishenv.rl.export.network_of(model)
    own = fishenv.compare(SHORT, agent, replicates=N, regret=False).replicates.mean_catch.tolist()
    assert own == catches(model)
    model.save("model.zip")
    assert "needs its statistics" in refusal("model.zip")


def test_functions_modules_and_bare_predict():
    torch.manual_seed(0)
    net = torch.nn.Sequential(torch.nn.Linear(12, 8), torch.nn.Dropout(), torch.nn.Linear(8, 1))

    def function(obs):
        with torch.no_grad():
            return net[2](net[0](torch.as_tensor(obs))).numpy()

    class Bare:
        def predict(self, obs):
            return function(obs)[:, 0]

    own = own_catches(function, make())
    assert own == catches(as_policy(function)) == catches(net) == catches(Bare())
    assert net.training
    policy = as_policy(function, [rescaled])
    assert own_catches(function, make([rescaled])) == catches(policy)
    assert own_catches(function, make([rescaled])) == catches(policy, workers=2)
    shielded = make([fishenv.ShieldWrapper, rescaled])
    assert own_catches(function, shielded) == catches(fishenv.make_policy("shield", policy=policy))


def test_several_fleets():
    scenario = {"extends": "invasion-early", "management": {"years": 6}}

    def act(obs):
        return (obs[..., 4:6] > 0.5).astype(int) + 1

    env = make(scenario=scenario, discrete_actions=4)
    env.reset(seed=0)
    policy = fishenv.PolicyAgent(as_policy(act, [Monitor], discrete_actions=4), env)
    assert own_catches(lambda obs: policy.predict(obs)[0], env) == own_catches(act, env)


class Peek(gym.Wrapper):
    def step(self, action):
        obs, reward, *rest = self.env.step(action)
        return obs + reward, reward, *rest


class Unknown(VecEnvWrapper):
    def reset(self):
        return self.venv.reset()

    def step_wait(self):
        return self.venv.step_wait()


def test_what_cannot_be_scored_is_named():
    def idle(obs):
        return np.zeros(len(obs))

    assert "no manager sees" in refusal(as_policy(idle, [Peek]))
    assert "ended the episode" in refusal(as_policy(idle, [lambda env: w.TimeLimit(env, 3)]))
    assert "must return an environment" in refusal(as_policy(idle, [lambda env: None]))
    assert "Wrapper 2 could not be built" in refusal(as_policy(idle, [rescaled, w.RescaleAction]))
    kept = make()
    assert "a new layer" in refusal(as_policy(idle, [lambda env: kept]))
    assert "shape" in refusal(as_policy(lambda obs: obs))
    assert "whole number from 0 to 2" in refusal(as_policy(lambda obs: 0.5, discrete_actions=3))
    assert "through Unknown" in refusal(PPO("MlpPolicy", Unknown(DummyVecEnv([make])), **TINY))
    for agent, wrappers in ((3, None), (idle, [kept]), (idle, rescaled)):
        with pytest.raises(FishenvError, match="function"):
            as_policy(agent, wrappers)
