"""A trained agent's network, as plain arrays.

x = clip((observation - mean)/scale, -clip, clip)
x = an LSTM's output, if there is one
x = activation(x @ weight + bias) for each layer but the last, which is linear
action = tanh(x) if squashed, else x clipped to [-1, 1]
"""

import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fishenv._arrays import Array
from fishenv._jit import kernel
from fishenv.errors import FishenvError
from fishenv.scenarios.tables import Positive, Table

MAX_BYTES = 200_000_000  # unpacked

State = tuple[Array, Array] | None  # an LSTM's output and cell


class Shape(Table):
    layers: Annotated[int, Field(ge=1, le=100)]
    activation: Literal["tanh", "relu"]
    squashed: bool
    recurrent: bool = False
    clip: Positive = 10.0

    def names(self) -> list[str]:
        layers = ["lstm"] * self.recurrent + [str(index) for index in range(self.layers)]
        return [
            "mean",
            "scale",
            *(f"{part}_{layer}" for layer in layers for part in ("weight", "bias")),
        ]


@kernel
def _affine(x: Array, weight: Array, bias: Array) -> Array:
    """x @ weight + bias. BLAS would round a row differently in batches of different sizes."""
    result = np.empty((len(x), len(bias)))
    for row in range(len(x)):
        for j in range(len(bias)):  # assigning a whole row takes seconds to compile
            result[row, j] = bias[j]
        for i in range(len(weight)):
            value = x[row, i]
            for j in range(len(bias)):
                result[row, j] += value * weight[i, j]
    return result


def _sigmoid(x: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(0.5 * x)


class Network:
    """A weight is (inputs, outputs). An LSTM's takes the input and then its own last output, and
    gives the input, forget, cell and output gates."""

    def __init__(self, shape: Shape, arrays: Mapping[str, np.ndarray]) -> None:
        self.shape, self.arrays = shape, {name: arrays[name] for name in shape.names()}
        self._wide = {
            name: np.ascontiguousarray(array, float) for name, array in self.arrays.items()
        }
        self.inputs, self.outputs = len(arrays["mean"]), len(arrays[f"bias_{shape.layers - 1}"])

    def _layer(self, name: object, x: Array) -> Array:
        return _affine(x, self._wide[f"weight_{name}"], self._wide[f"bias_{name}"])

    def __call__(self, observations: np.ndarray, state: State = None) -> tuple[Array, State]:
        """Actions, (rows, outputs), and the state to pass in next."""
        shape = self.shape
        x = ((observations - self._wide["mean"]) / self._wide["scale"]).clip(
            -shape.clip, shape.clip
        )
        if shape.recurrent:
            output, cell = state or np.zeros((2, len(x), len(self._wide["bias_lstm"]) // 4))
            enter, keep, new, leave = np.split(
                self._layer("lstm", np.hstack([x, output])), 4, axis=1
            )
            cell = _sigmoid(keep) * cell + _sigmoid(enter) * np.tanh(new)
            x = _sigmoid(leave) * np.tanh(cell)
            state = x, cell
        for index in range(shape.layers - 1):
            x = self._layer(index, x)
            x = np.tanh(x) if shape.activation == "tanh" else np.maximum(x, 0.0)
        x = self._layer(shape.layers - 1, x)
        return np.tanh(x) if shape.squashed else x.clip(-1, 1), state


def _misfit(shape: Shape, arrays: Mapping[str, np.ndarray]) -> str | None:
    """The first array that is wrong. The kernel trusts their shapes."""
    width = arrays["mean"].size
    for name in shape.names():
        array, layer = arrays[name], name.partition("_")[2]
        outputs = arrays[f"bias_{layer}"].size if layer else width
        memory = outputs // 4 * (layer == "lstm")
        expected = (width + memory, outputs) if name.startswith("weight") else (outputs,)
        numbers = array.dtype.kind == "f" and np.isfinite(array).all()
        if array.shape != expected or not numbers or (layer == "lstm" and outputs % 4):
            return f"{name} must hold {' by '.join(map(str, expected))} finite numbers"
        width = (memory or outputs) if name.startswith("bias") else width
    return None if (arrays["scale"] > 0).all() else "scale must be above 0"


def load_network(shape: Shape, path: Path) -> Network:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise ValueError(f"it unpacks to more than {MAX_BYTES // 10**6} MB")
        with np.load(path, allow_pickle=False) as stored:
            arrays = {name: stored[name] for name in shape.names()}
    except OSError as error:
        raise FishenvError(
            f"{path}: cannot be read: {error.strerror}. Keep it beside its card."
        ) from None
    except (ValueError, KeyError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error) as error:
        raise FishenvError(f"{path}: is not an agent's weights: {error}.") from None
    if problem := _misfit(shape, arrays):
        raise FishenvError(f"{path}: does not fit its card: {problem}.")
    return Network(shape, arrays)
