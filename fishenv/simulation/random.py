"""Random numbers as a function of (seed, replicate, episode, step, source).

Nothing is consumed from a stream, so no draw depends on how many others were made, or in what
order. NumPy's generators would need one object a replicate; here a replicate is one 64-bit key.
The hash is SplitMix64's, and normals come from Marsaglia and Tsang's ziggurat.
"""

import hashlib
import math
from functools import lru_cache

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import ArrayLike

from fishenv._arrays import Array, Keys
from fishenv._jit import borrowing, inlined, kernel
from fishenv.errors import whole_number
from fishenv.simd import WIDTH, clip, exp, lane_bits, load, store

_TAIL = 3.6541528853610088  # where the lowest of 256 layers ends
_LAYER_AREA = 0.00492867323399
_ONE = np.float64(1.0).view(np.uint64)


def _layer_edges() -> Array:
    edges = [_LAYER_AREA / math.exp(-0.5 * _TAIL**2), _TAIL]
    while len(edges) < 256:
        height = _LAYER_AREA / edges[-1] + math.exp(-0.5 * edges[-1] ** 2)
        edges.append(math.sqrt(-2 * math.log(height)))
    return np.array([*edges, 0.0])


_EDGES = _layer_edges()
_HEIGHTS = np.exp(-0.5 * _EDGES**2)


@inlined
def _mix(bits: np.uint64) -> np.uint64:
    bits += np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def _unit(bits: np.uint64) -> float:
    """Uniform in (0, 1), from the upper 52 bits."""
    # They become the fraction of a number from 1 to 2, since few processors convert whole vectors.
    return np.uint64(bits >> np.uint64(12) | _ONE).view(np.float64) - (1 - 2.0**-53)


@inlined
def _candidate(bits: np.uint64) -> tuple[float, bool]:
    """A point in a random layer, and whether it is in the part that lies wholly under the curve."""
    layer = bits & np.uint64(255)
    z = (2.0 * _unit(bits) - 1.0) * _EDGES[layer]
    return z, abs(z) < _EDGES[layer + np.uint64(1)]


@inlined
def _normal(bits: np.uint64) -> float:
    while True:
        z, sure = _candidate(bits)
        if sure:
            return z
        layer = np.int64(bits & np.uint64(255))
        bits = _mix(bits)
        while layer == 0:
            beyond = -math.log(_unit(bits)) / _TAIL
            bits = _mix(bits)
            if -2.0 * math.log(_unit(bits)) > beyond * beyond:
                return math.copysign(_TAIL + beyond, z)
            bits = _mix(bits)
        height = _HEIGHTS[layer] + _unit(bits) * (_HEIGHTS[layer + 1] - _HEIGHTS[layer])
        if height < math.exp(-0.5 * z * z):
            return z
        bits = _mix(bits)


@inlined
def _salt(source: int, step: int) -> np.uint64:
    return _mix(_mix(np.uint64(source)) ^ np.uint64(step))


@lru_cache(maxsize=1024)
def source_id(name: str) -> int:
    """A name as a number that is the same on every machine."""
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:7])


@kernel
def branch(keys: Keys, index: int) -> Keys:
    """Independent keys, one set for each `index`."""
    result, salt = np.empty_like(keys), _mix(np.uint64(index))
    for i in range(len(keys)):
        result[i] = _mix(_mix(keys[i]) ^ salt)
    return result


def fresh_seed() -> int:
    return int(np.random.default_rng().integers(2**63))


def replicate_keys(seed: int, replicates: ArrayLike) -> Keys:
    """The key of each numbered replicate of `seed`."""
    root = np.random.SeedSequence(whole_number("seed", seed, 0)).generate_state(1, np.uint64)
    return branch(np.asarray(replicates, dtype=np.uint64) + root, 0)


@kernel
def uniforms(keys: Keys, source: int) -> Array:
    result, salt = np.empty(len(keys)), _salt(source, 0)
    for i in range(len(keys)):
        result[i] = _unit(_mix(keys[i] ^ salt))
    return result


@inlined
def _well_inside(layer: float, place: float) -> bool:
    """True only where `_candidate` is sure, and nearly always there. A curve a little inside the
    layers' edges takes less time than looking one up."""
    below, above = layer + 1.0, 255.0 - layer
    return (0.999 - place) * below * above > 0.125 * above + 0.338 * below


@inlined
def _fill_standard(out: Array, keys: Keys, source: int, step: int) -> None:
    # In passes, so that all but the 2% of draws that need a second look can be vectorised.
    salt = _salt(source, step)
    for i in range(len(keys)):
        out[i] = np.uint64(_mix(keys[i] ^ salt)).view(np.float64)
    for i in range(len(keys)):
        bits = np.float64(out[i]).view(np.uint64)
        layer, place = bits & np.uint64(255), 2.0 * _unit(bits) - 1.0
        z = place * _EDGES[layer]
        out[i] = z if _well_inside(float(np.int32(layer)), abs(place)) else math.inf
    for first in range(0, len(keys), 64):
        doubtful = np.uint64(0)  # a bit for each, since it is the branches that take the time
        for i in range(first, min(first + 64, len(keys)), WIDTH):
            doubtful |= lane_bits(load(out, i) == math.inf) << np.uint64(i - first)
        while doubtful:
            lane = first + np.int64(trailing_zeros(doubtful))
            if lane < len(keys):
                out[lane] = _normal(_mix(keys[lane] ^ salt))
            doubtful &= doubtful - np.uint64(1)


@borrowing
def fill_lognormals(
    out: Array, last: Array, keys: Keys, source: int, first: int, mean: float, sd: float,
    rho: float, bound: float,
) -> None:  # fmt: skip
    """Fill `out` (steps, replicates) from step `first` on, with factors whose logs are a stationary
    AR(1) series, clipped at `bound` standard deviations.

    `last` carries each replicate's standardised value from one call to the next.
    """
    for row in range(len(out)):
        values = out[row]
        _fill_standard(values, keys, source, first + row)
        if rho:
            kept = rho if first + row > 0 else 0.0
            fresh = math.sqrt(1.0 - kept * kept)
            for i in range(len(keys)):
                values[i] = last[i] = kept * last[i] + fresh * values[i]
    flat = out.reshape(out.size)
    for i in range(0, len(flat), WIDTH):
        store(exp(mean + sd * clip(load(flat, i), -bound, bound)), flat, i)


@kernel
def normals(keys: Keys, source: int, step: int) -> Array:
    result = np.empty(len(keys))
    _fill_standard(result, keys, source, step)
    return result
