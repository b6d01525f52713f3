"""From a stable-baselines3 model to plain arrays, and from a user's saved model to a policy."""

import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from fishenv.errors import FishenvError
from fishenv.policies.network import Network, Shape
from fishenv.rl import require
from fishenv.rl.algorithms import ALGORITHMS


def network_of(model: Any) -> Network:
    """The deterministic actor of one of `ALGORITHMS`, with its observation scaling."""
    import torch

    policy, scaling = model.policy, model.get_vec_normalize_env()
    if hasattr(policy, "mlp_extractor"):
        modules = [*policy.mlp_extractor.policy_net, policy.action_net]
    else:
        modules = [*getattr(policy.actor, "latent_pi", ()), *policy.actor.mu.modules()]
    layers: dict[object, Any] = {
        index: (layer.weight, layer.bias)
        for index, layer in enumerate(m for m in modules if isinstance(m, torch.nn.Linear))
    }
    lstm = getattr(policy, "lstm_actor", None)
    shape = Shape(
        layers=len(layers),
        activation="relu" if policy.activation_fn is torch.nn.ReLU else "tanh",
        squashed=bool(policy.squash_output),
        recurrent=lstm is not None,
        clip=float(scaling.clip_obs),
    )
    if lstm is not None:
        layers["lstm"] = (
            torch.hstack([lstm.weight_ih_l0, lstm.weight_hh_l0]),
            lstm.bias_ih_l0 + lstm.bias_hh_l0,
        )
    arrays = {
        "mean": scaling.obs_rms.mean.copy(),
        "scale": np.sqrt(scaling.obs_rms.var + scaling.epsilon),
    }
    for name, (weight, bias) in layers.items():
        arrays |= {
            f"weight_{name}": weight.detach().numpy().T.copy(),
            f"bias_{name}": bias.detach().numpy().copy(),
        }
    return Network(shape, arrays)


def load_model(path: Path) -> Any:
    """A file from `model.save`. It is a pickle, so loading it runs whatever code it holds."""
    try:
        with zipfile.ZipFile(path) as archive:
            module = json.loads(archive.read("data"))["policy_class"]["__module__"]
    except OSError as error:
        raise FishenvError(f"{path}: cannot be read: {error.strerror}.") from None
    except (zipfile.BadZipFile, KeyError, ValueError, TypeError):
        raise FishenvError(f"{path}: is not a model that stable-baselines3 saved.") from None
    require()
    # Every on-policy learner has the same kind of policy, so PPO can run them all.
    names = {
        ".sac.": "sac",
        ".td3.": "td3",
        ".recurrent.": "recurrent-ppo",
        "common.policies": "ppo",
    }
    name = next((name for part, name in names.items() if part in module), None)
    if name is None:
        raise FishenvError(
            f"{path}: has a policy from {module}. Load it in Python, and pass the model."
        )
    try:
        return ALGORITHMS[name].load().load(path, device="cpu", custom_objects={"buffer_size": 1})
    except FishenvError:
        raise
    except Exception as error:
        raise FishenvError(f"{path}: stable-baselines3 could not load it: {error}") from error
