"""From a stable-baselines3 model to plain arrays."""

from typing import Any

import numpy as np

from fishenv.policies.network import Network, Shape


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
