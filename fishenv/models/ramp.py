"""An effort that moves in a straight line until it reaches a limit."""

from fishenv._jit import inlined
from fishenv.simd import Lanes, clip, where


@inlined
def ramp_of(start: Lanes, rate: Lanes, duration: float, top: float) -> tuple[Lanes, Lanes]:
    """Where the effort ends, between 0 and `top`, and for how long it moves."""
    free = start + rate * duration
    end = clip(free, 0.0, top)
    return end, where(end == free, duration, (end - start) / rate)
