"""A training run's state on disk, so that it can go on after an interruption.

It is one file, replaced atomically, of tensors and plain values that load without running code. A
replay buffer is not kept: it fills again.
"""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import torch

from fishenv.errors import FishenvError

FORMAT = 1
_MOMENTS = ("mean", "var", "count")


@dataclass
class Progress:
    """What validation has found so far."""

    steps: list[int] = field(default_factory=list)
    scores: list[float] = field(default_factory=list)
    best: dict[str, np.ndarray] = field(default_factory=dict)
    seconds: float = 0.0


def save(path: Path, request: dict[str, Any], model: Any, progress: Progress) -> None:
    scaling = model.get_vec_normalize_env()
    state = {
        "format": FORMAT,
        "request": json.dumps(request),
        "parameters": model.get_parameters(),
        "entropy": getattr(model, "log_ent_coef", None),
        "done": model.num_timesteps,
        "scaling": {
            name: [
                torch.tensor(getattr(getattr(scaling, name), key), dtype=torch.float64)
                for key in _MOMENTS
            ]
            for name in ("obs_rms", "ret_rms")
        },
        "progress": vars(progress)
        | {"best": {k: torch.tensor(v) for k, v in progress.best.items()}},
    }
    partial = path.with_name(path.name + ".partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            torch.save(state, file)
        partial.replace(path)
    except (OSError, RuntimeError) as error:
        raise FishenvError(
            f"{path}: cannot be written: {getattr(error, 'strerror', error)}."
        ) from None


def restore(path: Path, request: dict[str, Any], model: Any) -> Progress:
    """Refused unless `request` is the one that was interrupted."""
    try:
        state = torch.load(path, weights_only=True)
        version, before = state["format"], json.loads(state["request"])
    except Exception:  # torch fails in many ways on a file that is not its own
        raise FishenvError(f"{path}: is not a checkpoint. Delete it to start again.") from None
    if version != FORMAT:
        raise FishenvError(
            f"{path}: format is {version!r}, but this fishenv reads format {FORMAT}."
        )
    now = json.loads(json.dumps(request))
    if changed := [key for key in now if now[key] != before.get(key)]:
        raise FishenvError(
            f"{path}: is from a run with other {', '.join(changed)}. "
            "Repeat that run to resume it, or delete the file, or choose another name."
        )
    model.set_parameters(state["parameters"])
    if state["entropy"] is not None:
        model.log_ent_coef.data.copy_(state["entropy"])
    for name, moments in state["scaling"].items():
        for key, value in zip(_MOMENTS, moments, strict=True):
            setattr(getattr(model.get_vec_normalize_env(), name), key, value.numpy()[()])
    model.num_timesteps = state["done"]
    best = {name: value.numpy() for name, value in state["progress"].pop("best").items()}
    return Progress(**state["progress"], best=best)
