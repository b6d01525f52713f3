"""Arithmetic on `WIDTH` replicates at once, for Numba kernels.

A `Lanes` value holds one number for each of `WIDTH` replicates, in the processor's vector
registers. A kernel walks along a batch `WIDTH` columns at a time, and reads like the code for one
replicate, with `where` in place of `if`. No lane affects another, and every replicate meets the
same instructions, so none depends on its batch.

The compiler can vectorise plain loops by itself, but gives up silently at a branch, a call to exp
or an inner loop of varying length. Every adaptive integrator has all three.
"""

from fishenv.simd.functions import clip, cos_turns, exp, exp_and_expm1, log, power
from fishenv.simd.lanes import (
    WIDTH,
    Lanes,
    Mask,
    any_lane,
    count,
    lane_bits,
    list_lanes,
    load,
    maximum,
    minimum,
    multiply_add,
    read,
    scratch,
    splat,
    sqrt,
    store,
    where,
    write,
)

__all__ = [
    "WIDTH", "Lanes", "Mask", "any_lane", "clip", "cos_turns", "count", "exp", "exp_and_expm1",
    "lane_bits", "list_lanes", "load", "log", "maximum", "minimum", "multiply_add", "power", "read",
    "scratch", "splat", "sqrt", "store", "where", "write",
]  # fmt: skip
