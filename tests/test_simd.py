"""The vector type of the kernels, against NumPy."""

import numba
import numpy as np
import pytest

from fishenv import simd
from fishenv.models import MODELS
from fishenv.models.base import Fishing
from fishenv.simd import WIDTH, count, load, store


@numba.njit(error_model="numpy")
def functions(x, out):
    for i in range(0, len(x), WIDTH):
        exp, expm1 = simd.exp_and_expm1(load(x, i))
        for row, value in enumerate((exp, expm1, simd.log(load(x, i)), simd.cos_turns(load(x, i)))):
            store(value, out, row, i)


def evaluated(x):
    functions(x := np.array(x, float), out := np.empty((4, len(x))))
    return out


def test_the_functions_are_right_to_the_last_digits():
    rng = np.random.default_rng(0)
    x = rng.choice([-1, 1], 20_001) * 10 ** rng.uniform(-20, 2.8, 20_001)
    exp, expm1, _, cos = evaluated(x)
    np.testing.assert_allclose(exp, np.exp(x), rtol=5e-16)
    np.testing.assert_allclose(expm1, np.expm1(x), rtol=1e-15)
    np.testing.assert_allclose(cos, np.cos(2 * np.pi * (x - np.round(x))), atol=1e-15)
    positive = np.append(10 ** rng.uniform(-300, 300, 9999), 1 + rng.normal(0, 1e-6, 999))
    np.testing.assert_allclose(evaluated(positive)[2], np.log(positive), rtol=1e-15)


def test_the_ends_of_their_ranges():
    exp, expm1, log, _ = evaluated([-np.inf, -800, 0, 1, np.nan])
    np.testing.assert_array_equal(exp[[0, 1, 2, 4]], [0, 0, 1, np.nan])
    np.testing.assert_array_equal(expm1[[0, 1, 2, 4]], [-1, -1, 0, np.nan])
    np.testing.assert_array_equal(log[3:], [0, np.nan])


@numba.njit
def scaled(rows, factors):
    positive = 0
    for i in range(0, rows.shape[1], WIDTH):
        store(load(rows, 1, i) * load(factors, i), rows, 1, i)
        positive += count(load(rows, 1, i) > 0, rows.shape[1] - i)
    return positive


@pytest.mark.parametrize("n", [1, 2, WIDTH - 1, WIDTH, WIDTH + 1, 3 * WIDTH + 5])
def test_a_row_is_never_overrun_and_one_column_serves_all(n):
    rows = np.ones((3, n))
    assert scaled(rows, np.array([2.0])) == n
    assert scaled(rows, np.arange(n, dtype=float)) == n - 1
    np.testing.assert_array_equal(rows, [np.ones(n), 2 * np.arange(n), np.ones(n)])


def test_a_logistic_replicate_is_the_same_among_others_that_are_not():
    def fished(m, depensation):
        model = MODELS["pella-tomlinson"](r=0.9, k=1.0, q=1.0, m=m, depensation=depensation)
        stock, fishing = np.full((1, model.n), 0.4), Fishing(model.n)
        fishing.effort[:], fishing.rate[:] = 0.3, -0.5
        model.advance(stock, fishing, 1.0, 2.0)
        return np.vstack([stock, fishing.rows])

    cases = [(2.0, 0.0), (1.0, 0.0), (2.0, 0.1), (3.0, 0.0), (2.0, 0.0)]
    alone = np.hstack([fished(*case) for case in cases])
    np.testing.assert_array_equal(fished(*np.transpose(cases)), alone)


@pytest.mark.parametrize("top", [1.5, np.inf])
@pytest.mark.parametrize("duration", [0.25, 1.0])
def test_a_logistic_replicate_is_the_same_alone_and_in_a_large_batch(duration, top):
    """The batch takes a shorter way wherever it can, and gathers the rest."""
    rng, n = np.random.default_rng(0), 40 * WIDTH + 3
    r = np.append(0.1, rng.uniform(0.05, 0.8, n - 1))
    model = MODELS["pella-tomlinson"](r=r, k=1.0, q=0.2, m=rng.choice([2.0, 1.5], n, p=[0.9, 0.1]))
    start, before = rng.uniform(0, 1.2, (1, n)) * (rng.random(n) < 0.95), Fishing(n)
    before.effort[:] = rng.uniform(-0.3, 1.8, n).clip(0, 1.5)
    # Some efforts reach a limit just as the step ends, or halfway through it.
    rates = rng.uniform(-0.3, 0.3, n), 0 * r, -before.effort, 2 * (1.5 - before.effort)
    before.rate[:] = np.choose(rng.choice(4, n, p=[0.7, 0.1, 0.1, 0.1]), rates) / duration

    def fished(which):
        stock, fishing = start[:, which].copy(), Fishing(len(which))
        fishing.rows[:] = before.rows[:, which]
        model.take(which).advance(stock, fishing, duration, top)
        return np.vstack([stock, fishing.rows])

    alone = np.hstack([fished(np.array([i])) for i in range(n)])
    np.testing.assert_array_equal(fished(np.arange(n)), alone)
