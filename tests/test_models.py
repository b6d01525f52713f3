"""Published values and closed forms."""

import numpy as np
import pytest
from helpers import started, step
from scipy.optimize import brentq, minimize_scalar

import fishenv
from fishenv.models import MODELS, Fox, PellaTomlinson, PreRecruit, Schaefer
from fishenv.models.base import Fishing, Model, Parameter
from fishenv.models.linear import linearise

TABLE_II_2 = {
    "aging": 0.8,
    "mortality": [0.5, 0.2, 0.2, 0.2, 0.2],
    "predation": [0.2, 0, 0.1, 0.1, 0.1],
    "maturity": [0, 0, 0.5, 0.5, 0.5],
    "eggs": [0, 0, 10, 20, 15],
    "q": [0, 0, 0, 0.1, 0.15],
}


def points(model):
    return [value.item() for value in vars(model.reference_points).values()]


def settle(model, stock, effort, years=300):
    stock, fishing = np.array(stock, dtype=float).reshape(-1, 1), Fishing(1)
    fishing.effort[:] = effort
    for _ in range(years):
        model.advance(stock, fishing, 1.0, 100.0)
    return stock[:, 0]


def test_reference_points_in_closed_form():
    r, k, q = 0.278, 10.55, 0.223
    assert points(Schaefer(r=r, k=k, q=q)) == pytest.approx([r * k / 4, k / 2, r / (2 * q), k])
    assert points(Fox(r=r, k=k, q=q)) == pytest.approx([r * k / np.e, k / np.e, r / q, k])
    for m in (0.5, 1.5, 4):
        msy, stock, *_ = points(PellaTomlinson(r=r, k=k, q=q, m=m))
        assert [msy, stock] == pytest.approx([r * k * m ** (-m / (m - 1)), k * m ** (-1 / (m - 1))])


@pytest.mark.parametrize(("m", "limit"), [(1 + 1e-9, Fox), (2 + 1e-9, Schaefer)])
def test_pella_tomlinson_is_continuous_in_its_shape(m, limit):
    near, exact = PellaTomlinson(r=1, k=5, q=1, m=m), limit(r=1, k=5, q=1)
    assert points(near) == pytest.approx(points(exact), rel=1e-6)
    assert settle(near, 1, 0.3, 2) == pytest.approx(settle(exact, 1, 0.3, 2), rel=1e-6)


def test_depensation_has_a_numeric_msy_and_a_point_of_no_return():
    model = Schaefer(r=1, k=1, q=0.5, depensation=0.2)

    def growth(x):
        return x * (1 - x) * (x - 0.2) / (x + 0.2)

    peak = minimize_scalar(lambda x: -growth(x), bounds=(0.2, 1), options={"xatol": 1e-10}).x
    assert points(model) == pytest.approx([growth(peak), peak, 2 * growth(peak) / peak, 1], 1e-6)
    held = brentq(lambda x: growth(x) - 0.1 * x, peak, 1)
    assert model.equilibrium(np.array([0.2, 5.0]))[0] == pytest.approx([held, 0])
    assert settle(model, 0.199, 0) < 1e-9
    assert settle(model, 0.201, 0) == pytest.approx(1)


def test_laloe_table_9_1():
    simulator = started(
        {
            "model": {"kind": "schaefer", "r": 1, "k": 1000, "q": 0.005},
            "management": {"action": "effort", "years": 10},
        }
    )
    catches = [step(simulator, e).item() for e in (50, 75, 100, 150, 175, 175, 125, 50, 50, 125)]
    expected = [228.00, 292.49, 332.63, 398.60, 352.63, 279.19, 188.77, 95.56, 128.58, 329.24]
    assert catches == pytest.approx(expected, abs=0.006)


def test_open_access_and_maximum_economic_yield():
    stock = {"r": 1, "k": 4, "q": 0.5}
    fleet = MODELS["fishermen-stock"](**stock, price=2, cost=1.2, profit_weight=0.5)
    break_even = 1.2 / (2 * 0.5)
    assert settle(fleet, 4, 0.1) == pytest.approx(break_even)
    model = Schaefer(**stock)
    best = model.equilibrium(model.best_effort(price=2, cost=1.2))
    assert best.item() == pytest.approx((4 + break_even) / 2)


@pytest.mark.parametrize(
    ("epsilon", "equilibrium", "recruitment", "spawners"),
    [
        (0.01, [30.56, 24.45, 19.56, 15.65, 12.52], 24.45, 23.86),
        (1, [28.34, 22.67, 18.13, 14.51, 11.61], 22.67, 22.12),
    ],
)
def test_touzeau_table_ii_2(epsilon, equilibrium, recruitment, spawners):
    model = PreRecruit(epsilon=epsilon, **TABLE_II_2)
    stock = model.equilibrium(np.zeros(1))
    assert stock[:, 0] == pytest.approx(equilibrium, abs=0.006)
    assert 0.8 * stock[0, 0] == pytest.approx(recruitment, abs=0.006)
    assert model.reference_points.virgin_stock == pytest.approx(spawners, abs=0.006)
    assert settle(model, [0, 0, 1, 0, 0], 0) == pytest.approx(equilibrium, abs=0.006)


def test_the_stiff_case_has_a_rate_near_1700():
    dynamics = linearise(PreRecruit(epsilon=0.01, **TABLE_II_2), 0.0).dynamics
    assert abs(np.linalg.eigvals(dynamics)).max() == pytest.approx(1700, rel=0.05)


def test_ouahbi_equilibria_and_the_numeric_msy():
    model = fishenv.load_scenario("pre-recruit").median_model()
    expected = [
        [18.9402, 15.1522, 12.1217, 5.7043, 2.2261],
        [13.8112, 11.0490, 8.8392, 2.4384, 0.5067],
    ]
    np.testing.assert_allclose(model.equilibrium(np.array([8.0, 20.0])).T, expected, atol=1e-4)
    efforts = np.linspace(0, 40, 40_001)
    catch = model.sustained_catch(efforts)
    msy, _, effort, _ = points(model)
    assert [msy, effort] == pytest.approx([catch.max(), efforts[catch.argmax()]], rel=2e-4)


class Pond(Model):
    """dX/dt = inflow - X - EX, in plain NumPy and with no ramp within the step."""

    kind = "pond"
    parameters = {"inflow": Parameter(positive=True)}  # noqa: RUF012

    def advance(self, stock, fishing, duration, max_effort):
        fishing.effort[:] = np.clip(fishing.effort + fishing.rate * duration, 0, max_effort)
        level, decay = self.equilibrium(fishing.effort), 1 + fishing.effort
        gone = (stock - level) * -np.expm1(-decay * duration)
        fishing.catch[:] = fishing.effort * (level * duration + gone / decay)[0]
        fishing.mean_effort[:] = fishing.effort
        stock -= gone

    def derivative(self, stock, effort):
        return self.values["inflow"] - (1 + effort) * stock

    def cpue(self, stock, effort):
        return stock[0]

    def size(self, stock):
        return stock[0].copy()

    def equilibrium(self, effort):
        return (self.values["inflow"] / (1 + effort))[None]

    def effort_ceiling(self):
        return np.full(self.n, 10.0)


def test_a_numpy_model_runs_under_every_rule(monkeypatch):
    monkeypatch.setitem(MODELS, "pond", Pond)
    scenario = {
        "model": {"kind": "pond", "inflow": 4},
        "objective": {"kind": "profit", "price": 1, "cost": 1},
    }
    results = fishenv.compare(scenario, replicates=2)
    # Profit 4E/(1 + E) - E peaks at E = 1, where it is 1.
    assert results.failures == []
    scores = results.leaderboard.set_index("policy").score
    assert list(scores[["oracle", "lq", "hockey-stick", "adaptive"]]) == pytest.approx(
        [1] * 4, abs=0.05
    )
