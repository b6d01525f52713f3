"""A window of the age or stage model, with no noise, over boxes of starting stocks."""

import math

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import kernel
from fishenv.estimators.imhse import enclosures
from fishenv.estimators.imhse import interval as iv
from fishenv.estimators.imhse.enclosures import CAUGHT, LEAVING, STAYING
from fishenv.models.capabilities import FECUNDITY, WEIGHT
from fishenv.models.recruitment import Curve


@kernel
def enclose(
    boxes: Array, years: Array, classes: Array, curve: Curve, with_slopes: bool
) -> tuple[Array, Array, Array]:
    """For `boxes` (count, ends, classes) and `enclosures.shares`: the catches (count, ends, years),
    their derivatives in the start (count, ends, years, classes), and the final boxes. A box
    whose derivatives are unbounded has a NaN among them."""
    count, _, n = boxes.shape
    catches, slopes = np.empty((count, 2, len(years))), np.zeros((count, 2, len(years), n))
    finals, tangents = boxes.copy(), np.empty((n, 2, n))  # the stock's derivative in each class
    for b in range(count):
        box, smooth = finals[b], True
        for j in range(n):
            for i in range(n):
                tangents[j, 0, i] = tangents[j, 1, i] = 1.0 if i == j else 0.0
        for k in range(len(years)):
            year, spawners = years[k], enclosures.weighted_sum(classes[FECUNDITY], box)
            slope = enclosures.slope_over(spawners, curve) if with_slopes else (0.0, 0.0)
            if not slope[1] - slope[0] < math.inf:
                smooth, slope = False, (0.0, 0.0)
            # The stock itself goes through the same linear map as its tangents.
            for j in range(-1, n if with_slopes else 0):
                x = box if j < 0 else tangents[j]
                catch, spawning, arriving = (0.0, 0.0), (0.0, 0.0), (0.0, 0.0)
                for i in range(n):
                    fish = x[0, i], x[1, i]
                    caught = iv.mul((year[CAUGHT, 0, i], year[CAUGHT, 1, i]), fish)
                    catch = iv.add(catch, iv.scale(classes[WEIGHT, i], caught))
                    spawning = iv.add(spawning, iv.scale(classes[FECUNDITY, i], fish))
                    stayed = iv.mul((year[STAYING, 0, i], year[STAYING, 1, i]), fish)
                    x[0, i], x[1, i] = iv.add(arriving, stayed)
                    arriving = iv.mul((year[LEAVING, 0, i], year[LEAVING, 1, i]), fish)
                if j < 0:
                    catches[b, 0, k], catches[b, 1, k] = catch
                    recruits = enclosures.recruits_over(spawners, curve)
                else:
                    slopes[b, 0, k, j], slopes[b, 1, k, j] = catch
                    recruits = iv.mul(slope, spawning)
                x[0, 0], x[1, 0] = iv.add((x[0, 0], x[1, 0]), recruits)
            for i in range(n):
                box[0, i] = max(box[0, i], 0.0)
        if not smooth:
            slopes[b, 0, 0, 0] = math.nan
    return catches, slopes, finals
