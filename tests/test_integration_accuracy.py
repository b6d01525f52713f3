"""Every continuous model against SciPy, on equations written out again here."""

import numpy as np
import pytest
from helpers import slow
from scipy.integrate import solve_ivp

from fishenv.models import MODELS
from fishenv.models.base import Fishing

CASES = 60


def surplus_rates(v):
    def rates(x, effort):
        x, m = max(x[0], 1e-300), v["m"]
        if m == 1:
            growth = v["r"] * x * np.log(v["k"] / x)
        else:
            growth = v["r"] / (m - 1) * x * (1 - (x / v["k"]) ** (m - 1))
        growth *= (x - v["depensation"]) / (x + v["depensation"])
        catch = v["q"] * effort * x
        fleet = 0.0
        if "price" in v:
            fleet = (
                v["profit_weight"] * (v["price"] * catch - v["cost"] * effort)
                + v["quota_weight"] * (v["quota"] - catch)
                + v["effort_weight"] * (v["effort_limit"] - effort)
            )
        return [growth - catch], fleet, catch

    return rates


def prerecruit_rates(v):
    def rates(x, effort):
        a, m, p = v["aging"], v["mortality"], v["predation"]
        young = -m[0] * x[0] + (v["maturity"] * v["eggs"]) @ x - (p @ x) * x[0]
        older = a * x[:-1] - (a + m[1:] + v["q"][1:] * effort) * x[1:]
        return [-a * x[0] + young / v["epsilon"], *older], 0.0, effort * v["q"] @ x

    return rates


def solve(rates, stock, effort, rate, duration, top, method):
    """End stock, end effort, catch and mean effort, restarting where effort meets a limit."""

    def push(z):
        return rates(z[:-3], z[-3])[1] + rate

    def field(_, z, pinned):
        change, fleet, catch = rates(z[:-3], z[-3])
        return [*change, 0.0 if pinned else fleet + rate, catch, z[-3] / duration]

    def switch(_, z, pinned):
        return pinned * push(z) if pinned else min(z[-3], top - z[-3]) + 1e-13 * top

    switch.terminal, switch.direction = True, -1
    z, time = np.array([*stock, effort, 0.0, 0.0]), 0.0
    pinned = int(effort >= top and push(z) > 0) - int(effort <= 0 and push(z) < 0)
    while time < duration:
        run = solve_ivp(
            field, (time, duration), z, method, events=switch, args=(pinned,),
            rtol=1e-11, atol=1e-14, max_step=0.05,
        )  # fmt: skip
        z, time = run.y[:, -1], run.t[-1]
        z[-3] = np.clip(z[-3], 0, top)
        pinned = 0 if pinned else (1 if z[-3] > top / 2 else -1)
    return z


def check(model, rates_of, stock, top, rng, tolerance, method="DOP853", fixed=None):
    for duration in (0.25, 1.0, 3.0):
        fishing = Fishing(CASES)
        fishing.effort[:] = np.clip(rng.uniform(-0.2, 1.2, CASES), 0, 1) * top
        fishing.rate[:] = rng.uniform(-1, 1, CASES) * top
        start, end = fishing.effort.copy(), stock.copy()
        model.advance(end, fishing, duration, top)
        for i in range(CASES):
            values = {**(fixed or {}), **{name: v[..., i] for name, v in model.values.items()}}
            rates = rates_of(values)
            exact = solve(rates, stock[:, i], start[i], fishing.rate[i], duration, top, method)
            ours = [*end[:, i], fishing.effort[i], fishing.catch[i], fishing.mean_effort[i]]
            np.testing.assert_allclose(ours, exact, rtol=tolerance, atol=1e-7)


@pytest.mark.parametrize("depensation", [False, True])
@pytest.mark.parametrize("kind", ["schaefer", "fox", "pella-tomlinson", "fishermen-stock"])
def test_surplus_models_match_scipy(kind, depensation):
    rng = np.random.default_rng(1)
    k = rng.uniform(0.5, 20, CASES)
    values = {"r": rng.uniform(0.05, 3, CASES), "k": k, "q": rng.uniform(0.05, 1.5, CASES)}
    values["depensation"] = depensation * k * rng.uniform(0.01, 0.3, CASES)
    if kind == "pella-tomlinson":
        values["m"] = rng.uniform(0.3, 5, CASES)
    if kind == "fishermen-stock":
        for name in ("cost", "profit_weight", "quota", "effort_limit", "effort_weight"):
            values[name] = rng.uniform(0, 2, CASES)
        for name in ("price", "quota_weight"):
            values[name] = rng.uniform(0, 3, CASES) / k
    stock = (k * rng.uniform(0.02, 1.5, CASES))[None]
    fixed = {"m": 1 if kind == "fox" else 2}
    check(MODELS[kind](**values), surplus_rates, stock, 2.0, rng, 1e-5, fixed=fixed)


@pytest.mark.parametrize(("epsilon", "stages"), [(1.0, 5), (0.3, 2), (0.01, 5), slow(1e-4, 9)])
def test_prerecruit_model_matches_scipy_even_when_stiff(epsilon, stages):
    rng = np.random.default_rng(2)
    shape, older = (stages, CASES), (np.arange(stages) > 0)[:, None]
    model = MODELS["pre-recruit"](
        aging=rng.uniform(0.4, 1.5, CASES),
        epsilon=epsilon,
        mortality=rng.uniform(0.05, 0.6, shape),
        predation=rng.uniform(0.01, 0.3, shape),
        maturity=older * rng.uniform(0, 1, shape),
        eggs=older * rng.uniform(5, 25, shape),
        q=older * rng.uniform(0, 0.2, shape),
    )
    check(model, prerecruit_rates, rng.uniform(0, 40, shape), 25.0, rng, 1e-5, "LSODA")


def test_error_does_not_build_up_over_a_century():
    values = {"r": 0.278, "k": 10.55, "q": 0.223, "depensation": 0.0}
    model, fishing, stock = MODELS["schaefer"](**values), Fishing(1), np.array([[2.49]])
    fishing.effort[:] = 1.2
    exact = np.array([2.49, 1.2])
    for rate in np.random.default_rng(3).uniform(-0.3, 0.3, 100):
        fishing.rate[:] = rate
        model.advance(stock, fishing, 1.0, 2.5)
        exact = solve(
            surplus_rates({**values, "m": 2}), exact[:1], exact[1], rate, 1, 2.5, "DOP853"
        )
        assert stock[0, 0] == pytest.approx(exact[0], rel=1e-5)


@pytest.mark.parametrize("m", [0.3, 1.0, 1 + 1e-9, 1.0001, 1.5, 3.0, 12.0])
@pytest.mark.parametrize(
    ("low", "high"),  # of r, of the stock over k and of the fishing mortality
    [([0.05, 1e-3, 0.02], [3, 2, 7]), ([10, 1e-40, 0.1], [100, 1, 60]), ([1, 1, 1], [50, 3, 200])],
    ids=["usual", "explosive", "overfished"],
)
def test_a_constant_effort_in_closed_form_matches_scipy(m, low, high):
    r, start, effort = np.exp(np.random.default_rng(0).uniform(*np.log([low, high]), (6, 3))).T
    stock, fishing = 5 * start[None], Fishing(6)
    fishing.effort[:] = effort
    MODELS["pella-tomlinson"](r=r, k=5.0, q=1.0, m=m).advance(stock, fishing, 1.0, np.inf)
    for i in range(6):

        def rates(_, y, i=i):
            bent = y[0] if m == 1 else np.expm1((m - 1) * y[0]) / (m - 1)
            return -r[i] * bent - effort[i], effort[i] * np.exp(y[0])

        accuracy = {"rtol": 1e-13, "atol": [1e-13, 1e-15 * start[i]], "first_step": 1e-35}
        end = solve_ivp(rates, (0, 1), [np.log(start[i]), 0], "DOP853", **accuracy).y[:, -1]
        exact = 5 * np.exp(end[0]), 5 * end[1]
        assert (stock[0, i], fishing.catch[i]) == pytest.approx(exact, rel=1e-9, abs=1e-99)


@pytest.mark.parametrize("m", [0.3, 1.0, 3.0, 20.0])
def test_an_overwhelming_effort_takes_what_the_stock_has_and_what_it_then_grows(m):
    stock, fishing = np.ones((1, 2)), Fishing(2)
    fishing.effort[:] = 1e9, 1e308  # the second overflows, and must not hold up the first
    model = MODELS["pella-tomlinson"](r=np.full(2, 0.5), k=1.0, q=1.0, m=m)
    model.advance(stock, fishing, 1.0, np.inf)
    held = model.equilibrium(np.full(2, 1e9))[0, 0]
    assert stock[0, 0] == pytest.approx(held, rel=1e-9, abs=0)
    assert fishing.catch[0] == pytest.approx(1 + 1e9 * held, rel=1e-8)
