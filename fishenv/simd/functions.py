"""Elementary functions of `Lanes`, within a few units in the last place.

The C library's take one number at a time. These reduce the argument and sum a Taylor series.
"""

import math
from typing import Any

import numpy as np
from numba.extending import intrinsic

from fishenv._arrays import Array
from fishenv._jit import inlined
from fishenv.simd.lanes import (
    DOUBLES,
    INTEGERS,
    LANES,
    WIDTH,
    Lanes,
    maximum,
    minimum,
    multiply_add,
    on_vectors,
    splat,
    where,
)

_ROUNDER = 1.5 * 2.0**52  # adding it rounds to a whole number, which the low bits then hold
_LN2, _LN2_REST = 0.6931471803691238, 1.9082149292705877e-10  # the first ends in 21 zero bits
_LEAST_POWER, _MOST_POWER = -708.0, 709.0  # of e, among the normal numbers

# Coefficients, from the highest power down.
_EXPM1_EVEN, _EXPM1_ODD = (
    np.array([1 / math.factorial(n) for n in range(top, 1, -2)]) for top in (12, 13)
)
_ATANH = np.array([2 / n for n in range(21, 1, -2)])
_SINE = np.array([(-1) ** (n // 2) * math.tau**n / math.factorial(n) for n in range(21, 0, -2)])


def _bits(number: float) -> Any:
    return INTEGERS([int(np.float64(number).view(np.int64))] * WIDTH)


_MANTISSA = INTEGERS([52] * WIDTH)  # its bits


@intrinsic
def _two_to_the(_: Any, rounded: Any) -> Any:
    """2^n, from n + `_ROUNDER`."""

    def emit(builder: Any, x: Any) -> Any:
        exponent = builder.shl(builder.bitcast(x, INTEGERS), _MANTISSA)
        return builder.bitcast(builder.add(exponent, _bits(1.0)), DOUBLES)

    return LANES(rounded), on_vectors(emit)


@intrinsic
def _exponent(_: Any, positive: Any) -> Any:
    """n + `_ROUNDER`, for the n that brings x/2^n closest to 1."""

    def emit(builder: Any, x: Any) -> Any:
        n = builder.ashr(builder.sub(builder.bitcast(x, INTEGERS), _bits(0.5**0.5)), _MANTISSA)
        return builder.bitcast(builder.add(n, _bits(_ROUNDER)), DOUBLES)

    return LANES(positive), on_vectors(emit)


@inlined
def _polynomial(x: Lanes, coefficients: Array) -> Lanes:
    value = splat(coefficients[0])
    for index in range(1, len(coefficients)):
        value = multiply_add(value, x, coefficients[index])
    return value


@inlined
def clip(x: Lanes, low: Lanes, high: Lanes) -> Lanes:
    """A NaN stays one."""
    return minimum(maximum(x, low), high)


@inlined
def exp_and_expm1(x: Lanes) -> tuple[Lanes, Lanes]:
    """e^x, and e^x - 1. Under about 1e-307 the first is 0, and it stops rising at about 1e308."""
    inside = clip(x, _LEAST_POWER, _MOST_POWER)
    rounded = multiply_add(inside, 1 / math.log(2), _ROUNDER)
    n = rounded - _ROUNDER
    r = multiply_add(n, -_LN2_REST, multiply_add(n, -_LN2, inside))
    square = r * r
    tail = multiply_add(r, _polynomial(square, _EXPM1_ODD), _polynomial(square, _EXPM1_EVEN))
    rest, scale = multiply_add(square, tail, r), where(x < _LEAST_POWER, 0.0, _two_to_the(rounded))
    return multiply_add(scale, rest, scale), multiply_add(scale, rest, scale - 1.0)


@inlined
def exp(x: Lanes) -> Lanes:
    return exp_and_expm1(x)[0]


@inlined
def log(x: Lanes) -> Lanes:
    """Of numbers from 1e-307 to 1e307. One beyond them counts as the nearer of the two."""
    x = clip(x, 1e-307, 1e307)
    n = _exponent(x) - _ROUNDER
    near_one = x * _two_to_the(_ROUNDER - n)
    s = (near_one - 1.0) / (near_one + 1.0)
    series = multiply_add(s * s * s, _polynomial(s * s, _ATANH), s + s)
    return multiply_add(n, _LN2, multiply_add(n, _LN2_REST, series))


@inlined
def power(x: Lanes, exponent: Lanes) -> Lanes:
    """Of a positive x."""
    return exp(exponent * log(x))


@inlined
def cos_turns(turns: Lanes) -> Lanes:
    """cos(2 pi turns)."""
    angle = 0.25 - abs(turns - ((turns + _ROUNDER) - _ROUNDER))
    return angle * _polynomial(angle * angle, _SINE)
