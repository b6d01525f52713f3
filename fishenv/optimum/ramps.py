"""The feasible effort path nearest to a wished one.

Minimise the sum of weight_t (E_t - wish_t)^2, with 0 <= E_t <= top and
|E_t - surge_t E_(t-1)| <= reach. The least cost up to step t is convex in E_t with a piecewise
linear slope. The limit on change cuts that slope at its zero and moves the two halves apart, so it
can be carried forward exactly.
"""

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import inlined, kernel


@inlined
def _slope_at(at: Array, slope: Array, i: int, place: float) -> float:
    """On the piece from point `i` to the next."""
    width = at[i + 1] - at[i]
    return slope[i] + (slope[i + 1] - slope[i]) * ((place - at[i]) / width if width > 0.0 else 0.0)


@kernel
def nearest_paths(
    wishes: Array, weights: Array, start: Array, surges: Array, reach: float, top: float
) -> Array:
    """`wishes` is (steps, replicates), as is the result."""
    steps, paths = len(wishes), np.empty_like(wishes)
    at, slope, lowest = np.empty(4 * steps + 8), np.empty(4 * steps + 8), np.empty(steps)
    for j in range(len(start)):
        first, last = 0, 1  # the points in use
        at[0], at[1], slope[0], slope[1] = start[j], start[j], 0.0, 0.0
        cut, least = 0, start[j]  # the cost is least at `least`, just after point `cut`
        for t in range(steps):
            surge = max(surges[t], 1e-9)
            for i in range(last, cut, -1):
                at[i + 2], slope[i + 2] = surge * at[i] + reach, slope[i] / surge
            for i in range(first, cut + 1):
                at[i], slope[i] = surge * at[i] - reach, slope[i] / surge
            at[cut + 1], at[cut + 2] = surge * least - reach, surge * least + reach
            slope[cut + 1], slope[cut + 2], last = 0.0, 0.0, last + 2
            while last > first + 1 and at[last - 1] >= top:
                last -= 1
            while first < last - 1 and at[first + 1] <= 0.0:
                first += 1
            if at[last] > top:
                slope[last], at[last] = _slope_at(at, slope, last - 1, top), top
            if not 0.0 <= at[first] <= top:
                edge = min(max(at[first], 0.0), top)
                slope[first], at[first] = _slope_at(at, slope, first, edge), edge
            cut = first - 1
            for i in range(first, last + 1):
                slope[i] += weights[t] * (at[i] - wishes[t, j])
                cut = i if slope[i] < 0.0 else cut
            if cut < first:
                least = at[first]
            elif cut == last:
                least = at[last]
            else:
                share = slope[cut] / (slope[cut] - slope[cut + 1])
                least = at[cut] + share * (at[cut + 1] - at[cut])
            lowest[t] = least
        paths[-1, j] = lowest[-1]
        for t in range(steps - 2, -1, -1):
            surge, after = max(surges[t + 1], 1e-9), paths[t + 1, j]
            paths[t, j] = min(max(lowest[t], (after - reach) / surge), (after + reach) / surge)
    return paths
