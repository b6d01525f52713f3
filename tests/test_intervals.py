"""Interval operations and enclosures against mpmath, and the safe simplex against SciPy."""

import mpmath as mp
import numba
import numpy as np
import pytest
from scipy.optimize import linprog

from fishenv.estimators.imhse import enclosures, relaxation, simplex
from fishenv.estimators.imhse import interval as iv

recruits_over, slope_over = numba.njit(enclosures.recruits_over), numba.njit(enclosures.slope_over)
intercept, lowest = numba.njit(relaxation._intercept), numba.njit(simplex.lowest)

CURVES = [
    lambda s, b, c: s / (1 + b * s),
    lambda s, b, c: s * mp.exp(-b * s),
    lambda s, b, c: s ** (1 - b),
    lambda s, b, c: s / (1 + b * s**c),
    lambda s, b, c: s * (1 - b * c * s) ** (1 / c) if b * c * s < 1 else mp.mpf(0),
    lambda s, b, c: s**c * mp.exp(-b * s),
]


@pytest.fixture(autouse=True)
def _precision():
    with mp.workprec(300):
        yield


def assert_tight(found, exact, ulps):
    assert found[0] <= min(exact) <= max(exact) <= found[1]
    slack = ulps * iv.EPSILON * max(map(abs, exact)) + 1e-299
    assert min(exact) - slack <= found[0] and found[1] <= max(exact) + slack


def random_interval(rng, powers=(-150, 150), signs=(-1, 1)):
    ends = rng.choice(signs, 2) * 10 ** (rng.uniform(*powers) + rng.uniform(-1, 0, 2))
    return tuple(sorted(ends[rng.integers(2, size=2)].tolist()))


@pytest.mark.parametrize(
    ("ours", "exact"),
    [(iv.add, mp.fadd), (iv.sub, mp.fsub), (iv.mul, mp.fmul), (iv.div, mp.fdiv)],
)
def test_arithmetic(ours, exact):
    ours, scale = numba.njit(ours), numba.njit(iv.scale)
    rng = np.random.default_rng(0)
    for powers in [(-150, 150), (0, 1), (-170, -150)] * 500:
        a, b = random_interval(rng, powers), random_interval(rng, powers, [rng.choice([-1, 1])])
        assert_tight(ours(a, b), [exact(x, y) for x in a for y in b], 3)
        assert_tight(scale(b[0], a), [mp.fmul(b[0], x) for x in a], 3)


@pytest.mark.parametrize(
    ("ours", "exact", "powers", "signs"),
    [
        (iv.exp, mp.exp, (-20, 2.8), (-1, 1)),
        (iv.exp, mp.exp, (2.8, 4), (-1,)),
        (iv.expm1, mp.expm1, (-30, 2), (-1, 1)),
        (iv.log, mp.log, (-200, 200), (1,)),
        (iv.log, mp.log, (0, 1), (1,)),
    ],
)
def test_functions(ours, exact, powers, signs):
    ours, rng = numba.njit(ours), np.random.default_rng(1)
    for _ in range(1500):
        a = random_interval(rng, powers, signs)
        assert_tight(ours(a), [exact(x) for x in a], 7)


@pytest.mark.parametrize("kind", range(6))
def test_recruitment_its_slope_and_the_lines_around_it(kind):
    rng = np.random.default_rng(kind)
    for _ in range(60):
        a, b = rng.uniform(0.5, 5), rng.uniform(0.05, 0.9)
        c = rng.uniform(0.2, 3) * (rng.choice([-1, 1]) if kind == 4 else 1)
        curve = (float(kind), a, b, c)
        low, high = np.sort(rng.uniform(0, 6, 2) * [rng.random() < 0.8, 1]).tolist()
        found = recruits_over((low, high), curve)
        slopes = slope_over((low, high), curve)
        pieces, slope = relaxation._cut_up((low, high), curve), rng.normal()
        top, bottom = (sign * intercept(pieces, sign, sign * slope) for sign in (1.0, -1.0))

        def g(s, a=a, b=b, c=c):
            return a * CURVES[kind](mp.mpf(s), mp.mpf(b), mp.mpf(c))

        grid = np.linspace(low, high, 41).tolist()
        values = [g(s) for s in grid]
        assert found[0] <= min(values) <= max(values) <= found[1]
        assert found == pytest.approx((float(min(values)), float(max(values))), rel=0.03, abs=1e-9)
        for s, value in zip(grid[1:], values[1:], strict=True):
            assert slopes[0] <= mp.diff(g, s) <= slopes[1]
            assert bottom <= value - mp.mpf(slope) * s <= top


def test_shares_of_a_class():
    rng = np.random.default_rng(2)
    classes = rng.uniform(0, 1, (5, 300))
    fished = np.repeat(10 ** rng.uniform(-12, 2, (1, 1, 300)), 2, axis=1)
    found = enclosures.shares(fished, classes, classes, 0.0)[0]
    for i in range(300):
        f, m, p = map(mp.mpf, (fished[0, 0, i], classes[0, i], classes[4, i]))
        exact = (1 - p) * mp.exp(-f - m), p * mp.exp(-f - m), f / (f + m) * (1 - mp.exp(-f - m))
        for share, value in zip(found[:, :, i], exact, strict=True):
            assert_tight(share, [value], 300)


def test_the_simplex_is_safe_and_sharp_and_any_budget_is_safe():
    rng, infeasible = np.random.default_rng(3), 0
    for _ in range(300):
        n, m = rng.integers(1, 12, 2).tolist()
        p = simplex.new_programme(n, m)
        p.box[:] = np.sort(rng.uniform(0, 1, (2, n)), axis=0) * 10 ** rng.uniform(-2, 3, n)
        rows = rng.normal(size=(m, n)) * (rng.random((m, n)) < 0.7) / p.box[1]
        p.rows[:] = np.column_stack([rows, rows @ p.box.mean(axis=0) + rng.normal(0.1, 0.15, m)])
        p.used[0], cost = m, rng.normal(size=n) * (rng.random(n) < 0.7) / p.box[1]
        simplex.rescale(p, 0)
        exact = linprog(cost, rows, p.rows[:, -1], bounds=p.box.T)
        least = exact.fun if exact.success else np.inf
        infeasible += not exact.success
        p.work[0] = 1
        assert lowest(p, cost) <= least + 1e-12
        p.work[0] = 1000
        assert lowest(p, cost) == pytest.approx(least, abs=1e-8)
    assert 30 < infeasible < 270
