"""Opening a model that stable-baselines3 saved."""

import json
import zipfile
from pathlib import Path
from typing import Any

from fishenv._extras import rl_class
from fishenv.errors import FishenvError

# By a part of the name of the policy's module. Every on-policy learner has the same kind of policy,
# so PPO can run them all.
_LEARNERS = {
    ".dqn.": ("stable_baselines3", "DQN"),
    ".qrdqn.": ("sb3_contrib", "QRDQN"),
    ".tqc.": ("sb3_contrib", "TQC"),
    ".sac.": ("stable_baselines3", "SAC"),
    ".td3.": ("stable_baselines3", "TD3"),
    ".recurrent.": ("sb3_contrib", "RecurrentPPO"),
    "common.policies": ("stable_baselines3", "PPO"),
}


def load_model(path: Path) -> Any:
    """A file from `model.save`. It is a pickle, so loading it runs whatever code it holds."""
    try:
        with zipfile.ZipFile(path) as archive:
            module = json.loads(archive.read("data"))["policy_class"]["__module__"]
    except OSError as error:
        raise FishenvError(f"{path}: cannot be read: {error.strerror}.") from None
    except (zipfile.BadZipFile, KeyError, ValueError, TypeError):
        raise FishenvError(f"{path}: is not a model that stable-baselines3 saved.") from None
    learner = next((learner for part, learner in _LEARNERS.items() if part in module), None)
    if learner is None:
        raise FishenvError(
            f"{path}: has a policy from {module}. Load it in Python, and pass the model."
        )
    kind = rl_class(*learner)
    try:
        return kind.load(path, device="cpu", custom_objects={"buffer_size": 1})
    except Exception as error:
        raise FishenvError(f"{path}: stable-baselines3 could not load it: {error}") from error
