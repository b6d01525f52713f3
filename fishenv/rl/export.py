"""From a stable-baselines3 model to plain arrays."""

from typing import Any

import numpy as np

from fishenv.errors import FishenvError
from fishenv.policies.network import Network, Shape


def _actor(policy: Any) -> list[Any]:
    """The modules from an observation to the deterministic action, less any final squashing."""
    if hasattr(policy, "mlp_extractor"):
        features, modules = policy.pi_features_extractor, [*policy.mlp_extractor.policy_net]
        modules.append(policy.action_net)
    else:
        features, modules = (
            policy.actor.features_extractor,
            [*getattr(policy.actor, "latent_pi", ())],
        )
        modules += [*policy.actor.mu.children()] or [policy.actor.mu]
        modules = modules[:-1] if type(modules[-1]).__name__ == "Tanh" else modules
    return modules if type(features).__name__ == "FlattenExtractor" else [features, *modules]


def _clipped(last: tuple[Any, Any], limit: float) -> list[tuple[Any, Any]]:
    """The `last` layer and one more, as clip(x) = relu(x + limit) - relu(x - limit) - limit."""
    import torch

    (weight, bias), each = last, torch.eye(len(last[1]))
    return [
        (torch.vstack([weight, weight]), torch.hstack([bias + limit, bias - limit])),
        (torch.hstack([each, -each]), -limit * each.diagonal()),
    ]


def network_of(model: Any) -> Network:
    """The deterministic actor of one of `ALGORITHMS`, with its observation scaling. One that an
    agent's file cannot hold is refused."""
    import torch

    policy, scaling = model.policy, model.get_vec_normalize_env()
    modules, relu = _actor(policy), policy.activation_fn is torch.nn.ReLU
    linear = [(one.weight, one.bias) for one in modules if type(one) is torch.nn.Linear]
    if relu and type(modules[-1]) is torch.nn.Hardtanh:  # SAC with gSDE
        linear[-1:] = _clipped(linear[-1], modules.pop().max_val)
    lstm = getattr(policy, "lstm_actor", None)
    others = {type(one).__name__ for one in modules} - {"Linear", "ReLU" if relu else "Tanh"}
    if lstm is not None and (lstm.num_layers > 1 or lstm.bidirectional or not lstm.bias):
        others.add("such an LSTM")
    if others:
        raise FishenvError(
            f"An agent's file cannot hold {' or '.join(sorted(others))}. It has linear layers with "
            "ReLU or Tanh, after one plain LSTM at most, and gSDE's clipping needs ReLU. Train any "
            "other network on make_sb3_env, and score it with as_policy."
        )
    layers: dict[object, Any] = dict(enumerate(linear))
    shape = Shape(
        layers=len(layers),
        activation="relu" if relu else "tanh",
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
