"""A Pella-Tomlinson stock under a constant effort, in closed form.

With x the stock over k and b = m - 1, v = (x^-b - 1)/b follows dv/dt = F - (r - bF) v, which is
linear. The catch is the integral of F x, by Gauss and Legendre's rule. A quota takes several such
trials a step, and they are ten times as quick as by Runge and Kutta's method.
"""

import numpy as np

from fishenv._jit import inlined
from fishenv.simd import Lanes, any_lane, exp, exp_and_expm1, log, splat, where

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_PANEL, _MOST_PANELS = 2.0, 64  # the first is in the stock's own time
_UNCROWDED = 40.0  # a -b log x beyond which the stock does not limit its own growth


@inlined
def _log_stock(time: Lanes, start: Lanes, v: Lanes, r: Lanes, b: Lanes, f: Lanes) -> Lanes:
    decay = (r - b * f) * time
    kept, change = exp_and_expm1(-decay)
    later = v * kept + f * time * where(abs(decay) < 1e-12, 1.0, -change / decay)
    logs = where(abs(b) < 1e-7, -later, -log(1.0 + b * later) / b)
    return where(-b * start > _UNCROWDED, start + (r / b - f) * time, logs)


@inlined
def fished(x: Lanes, r: Lanes, m: Lanes, f: Lanes, duration: Lanes) -> tuple[Lanes, Lanes]:
    """The stock after `duration` at the fishing mortality `f`, and its catch. Both are over k."""
    b, start, catch, left = m - 1.0, log(x), splat(0.0), where(x > 0.0, duration, 0.0)
    while any_lane(left > 0.0):
        plain = abs(b) < 1e-7
        v = where(plain, -start, exp_and_expm1(-b * start)[1] / b)
        growth = r * where(plain, -start, -exp_and_expm1(b * start)[1] / b)
        pace = (1.0 + 0.5 * abs(b)) * abs(growth - f) + abs(r - b * growth)
        span = where(
            pace * duration > _PANEL * _MOST_PANELS, duration / _MOST_PANELS, _PANEL / pace
        )
        span = where(span < left, span, left)
        for node in range(len(_NODES)):
            logs = _log_stock(span * (0.5 + 0.5 * _NODES[node]), start, v, r, b, f)
            catch += where(left > 0.0, 0.5 * _WEIGHTS[node] * span * f * exp(logs), 0.0)
        start = where(left > 0.0, _log_stock(span, start, v, r, b, f), start)
        left -= span
    return where(x > 0.0, exp(start), 0.0), catch
