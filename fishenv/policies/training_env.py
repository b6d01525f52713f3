"""What a model can tell of the environment that it was trained on."""

import copy
import pickle
import re
from functools import partial
from typing import Any

import gymnasium
import numpy as np

from fishenv._extras import rl_class
from fishenv.errors import FishenvError
from fishenv.policies.wrapped_envs import Wrapper, is_vector, layers

# They change neither what an agent sees nor what its actions do.
_PASSIVE = {
    "Autoreset", "ClipReward", "HumanRendering", "Monitor", "NormalizeReward", "OrderEnforcing",
    "PassiveEnvChecker", "RecordEpisodeStatistics", "RecordVideo", "RenderCollection", "TimeLimit",
    "TransformReward", "VecCheckNan", "VecMonitor", "VecVideoRecorder",
}  # fmt: skip


def training_layers(model: Any) -> list[Any]:
    """The environment that a stable-baselines3 model still holds, the outermost layer first."""
    env = model.get_env() if hasattr(model, "get_env") else None
    return [*layers(env)]


def _same_around(wrapper: Any, env: Any) -> Any:
    return copy.deepcopy(wrapper, {id(wrapper.unwrapped): env.unwrapped, id(wrapper.env): env})


def _same_statistics(pickled: bytes, venv: Any) -> Any:
    normalising = pickle.loads(pickled)  # made in this process, as `VecNormalize.save` would
    normalising.set_venv(venv)
    return normalising


def _same_shield(options: dict[str, Any], env: Any) -> Any:
    env.unwrapped.shield = options
    return env


def _rebuilt(layer: Any) -> Wrapper | None:
    """None if it is no wrapper, or a passive one."""
    name = type(layer).__name__
    if name in _PASSIVE or isinstance(layer, gymnasium.RewardWrapper):
        return None
    if isinstance(layer, gymnasium.Wrapper):
        shield = vars(layer).get("shield_options")
        return partial(_same_around, layer) if shield is None else partial(_same_shield, shield)
    if name == "VecNormalize":
        return partial(_same_statistics, pickle.dumps(layer))
    if name == "VecFrameStack":
        stack = rl_class("stable_baselines3.common.vec_env", name)
        order = "first" if layer.stacked_obs.channels_first else "last"
        return partial(stack, n_stack=layer.stacked_obs.n_stack, channels_order=order)
    names = [name] if "venv" in vars(layer) else []
    if name == "SubprocVecEnv" and not layer.closed:
        names = re.findall(r"<(\w+)", layer.env_method("__str__", indices=0)[0])
    if active := [one for one in names if one not in _PASSIVE | {"FisheryEnv", "fishenv"}]:
        raise FishenvError(
            f"The model was trained through {' and '.join(active)}, which cannot be copied from "
            "it. Name all its wrappers: fishenv.as_policy(model, wrappers=[...])."
        )
    return None


def own_wrappers(trained_on: list[Any], vector_only: bool = False) -> list[Wrapper]:
    """Functions that build the same layers again, the innermost first."""
    chosen = [one for one in trained_on if not vector_only or "venv" in vars(one)]
    return [wrapper for wrapper in map(_rebuilt, reversed(chosen)) if wrapper]


def _normalises(layer: Any) -> bool:
    return "obs_rms" in vars(layer) and vars(layer).get("norm_obs", True)


def fix_statistics(env: Any, trained_on: list[Any]) -> None:
    """Stop the wrappers of `env` from learning their means and variances any further. One that has
    none yet takes those of its like in training."""
    for layer in filter(_normalises, layers(env)):
        moments = layer.obs_rms.values() if isinstance(layer.obs_rms, dict) else [layer.obs_rms]
        if any(one.count < 1 for one in moments):
            alike = [one for one in trained_on if type(one) is type(layer) and _normalises(one)]
            if not alike:
                raise FishenvError(
                    f"{type(layer).__name__} needs the statistics from training, and this one is "
                    "new. Give a wrapper that loads them, such as "
                    'lambda env: VecNormalize.load("stats.pkl", env).'
                )
            layer.obs_rms = alike[0].obs_rms
        if "venv" in vars(layer):
            layer.training = False
        else:
            layer.update_running_mean = False


def _could_be_reports(seen: np.ndarray, report: int, fleets: int) -> bool:
    """In real reports the catch is close to the effort times the CPUE."""
    whole = seen[:, : seen.shape[1] // report * report].reshape(-1, report)
    catch, effort, cpue = np.split(whole[:, : 3 * fleets], 3, axis=1)
    return bool(np.all(abs(catch - effort * cpue) <= 0.25 * cpue + 0.02))


def check_statistics_are_given(model: Any, env: Any, report: int, fleets: int) -> None:
    """`model.save` leaves out VecNormalize's statistics, but keeps the last observation that the
    model was shown, and under VecNormalize a raw one too. Off-policy learners always keep the raw
    one before the last.

    env: the one that the model is to be scored on. report: the numbers in one of its reports.
    """
    raw, seen = (getattr(model, name, None) for name in ("_last_original_obs", "_last_obs"))
    trained_on = training_layers(model)
    if any(type(one).__name__ == "VecNormalize" for one in layers(env) if is_vector(one)):
        return
    normalised = any(_normalises(one) for one in trained_on if "venv" in vars(one))
    off_policy = hasattr(model, "replay_buffer")
    if isinstance(raw, np.ndarray) and not normalised:
        space = model.observation_space
        if seen is None:
            normalised = not off_policy
        elif np.any(seen < space.low) or np.any(seen > space.high):
            normalised = True
        elif len([*layers(env)]) > 1 or trained_on:  # the layout is not ours, or the answer known
            normalised = not (off_policy or trained_on)
        elif not (off_policy and np.array_equal(seen, raw)):
            later = slice(report, 2 * report)
            moved_on = seen.shape[1] >= 2 * report and (seen[:, later] == raw[:, :report]).all()
            normalised = not (moved_on or _could_be_reports(seen, report, fleets))
    if normalised:
        raise FishenvError(
            "The model was trained under VecNormalize, and needs its statistics, which a saved "
            "model does not hold. Give them: fishenv.as_policy(model, "
            'wrappers=[lambda env: VecNormalize.load("stats.pkl", env)]).'
        )
