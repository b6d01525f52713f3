import control
import numpy as np
import pytest
from helpers import started, step
from scipy.integrate import solve_ivp

import fishenv
from fishenv import FishenvError
from fishenv.analysis import circle
from fishenv.models.base import Fishing


def chain(seed):
    random = np.random.default_rng(seed)
    stages = 1 + seed % 7
    maturity = random.uniform(0, 1, stages) * (np.arange(stages) >= random.integers(stages))
    model = {
        "kind": "general-recruitment", "aging": random.uniform(0.5, 2), "maturity": maturity,
        "mortality": random.uniform(0.05, 0.6, stages), "q": random.uniform(0.1, 1, stages),
        "recruitment": {"kind": ["beverton-holt", "ricker"][seed % 2], "a": 300.0, "b": 0.02},
        "seasonality": random.uniform() * (seed % 3 > 0), "peak": random.uniform(),
    }  # fmt: skip
    return random, fishenv.load_scenario({"model": model})


def matrices(model, effort):
    leaving, n = model.leaving(np.array([effort]))[:, 0], model.classes
    a = np.diag(-leaving) + model.values["aging"] * np.eye(n, k=-1)
    return a, np.eye(n)[0], model.values["maturity"][:, 0]


@pytest.mark.parametrize("seed", range(21))
def test_a_step_is_scipys(seed):
    random, scenario = chain(seed)
    model, table = scenario.median_model(), scenario.model
    first = model.equilibrium(np.zeros(1))[:, 0] * random.uniform(0.02, 2, model.classes)
    effort, rate, luck = random.uniform(0, 1), random.normal(0, 1), random.uniform(0.3, 2)

    def rates(t, z):
        e, (_, b, c) = np.clip(effort + rate * t, 0, 1), matrices(model, 0)
        s, season = c @ z[:-1], np.cos(2 * np.pi * (0.25 + t - table["peak"]))
        born = 300 * s * (np.exp(-0.02 * s) if seed % 2 else 1 / (1 + 0.02 * s))
        born *= luck * (1 + table["seasonality"] * season)
        return np.append(matrices(model, e)[0] @ z[:-1] + b * born, e * np.dot(table["q"], z[:-1]))

    expected = solve_ivp(rates, (0, 1), [*first, 0], rtol=1e-10, atol=1e-10, max_step=0.02).y[:, -1]
    stock, fishing = first[:, None].copy(), Fishing(1)
    fishing.effort[:], fishing.rate[:], fishing.recruitment[:], fishing.time = (
        effort,
        rate,
        luck,
        0.25,
    )
    model.advance(stock, fishing, 1.0, 1.0)
    np.testing.assert_allclose([*stock[:, 0], *fishing.catch], expected, rtol=1e-5)


def test_touzeaus_three_stages():
    model = {"mortality": [0.8, 0.3, 0.2], "seasonality": 0.0}
    found = fishenv.analyze({"extends": "seasonal-recruitment", "model": model}, effort=0)
    truth, w = found._plot_inputs.briefing.model, np.array([0.1, 1.0, 7.0])
    expected = 1 / ((1j * w + 1.8) * (1j * w + 1.3) * (1j * w + 1.2))
    assert circle.transfer(truth, 0, w) == pytest.approx(expected)
    assert found.circle["high"] == pytest.approx(1.8 * 1.3 * 1.2)


def test_one_stage_allows_any_falling_slope():
    assert fishenv.analyze(chain(0)[1], effort=0.2).circle["low"] is None


@pytest.mark.parametrize("seed", [2, 3, 5, 6, 13])
@pytest.mark.parametrize("share", [0.999, 0.3])
def test_the_sector_is_the_widest_that_the_small_gain_form_allows(seed, share):
    model = chain(seed)[1].median_model()
    a, b, c = matrices(model, 0.2)
    low, high = circle.sector(model, 0.2, share * circle.sector(model, 0.2)[1])

    def gain(low):
        """Of the loop about the sector's middle slope, times the half width."""
        closed = control.ss(a + (low + high) / 2 * np.outer(b, c), b[:, None], c, 0)
        assert closed.poles().real.max() < 0
        response = control.frequency_response(closed, np.geomspace(1e-3, 1e3, 5000))
        return (high - low) / 2 * response.magnitude.max()

    if np.isfinite(low):
        assert gain(0.99 * low) < 1 < gain(1.01 * low)
    else:
        assert gain(-100 * high) < 1


@pytest.mark.parametrize("seed", range(12))
def test_random_recruitment_inside_the_sector_converges(seed):
    random, scenario = chain(seed + 2)
    found = fishenv.analyze(scenario, effort=0.1)
    sector, held, recruits = found.circle, found.circle["spawners"], found.circle["recruits"]
    low, high = 0.97 * max(sector["low"] or -np.inf, -30 * sector["high"]), 0.9 * sector["high"]
    speeds, phases = random.uniform(0.3, 7, (2, 3))

    def phi(time, spawners):
        wobble = np.sin(speeds * time + phases + [0, 0, 9 * spawners / held]).sum()
        slope = low + (high - low) * (1 + np.tanh(3 * wobble)) / 2
        return max(recruits + slope * (spawners - held), 0.0)

    equilibrium = scenario.median_model().equilibrium(np.array([0.1]))[:, 0]
    path = found.follow(phi, equilibrium * random.uniform(0.2, 3, len(equilibrium)), 120)
    assert path.iloc[-1] == pytest.approx(held, rel=1e-3)


def test_far_outside_the_sector_it_cycles():
    found = fishenv.analyze("seasonal-recruitment", effort=0)
    held, recruits, slope = (
        found.circle["spawners"],
        found.circle["recruits"],
        6 * found.circle["low"],
    )
    path = found.follow(lambda _, s: max(recruits + slope * (s - held), 0), [100, 100, 100], 100)
    assert np.ptp(path.loc[80:]) > 0.05 * held
    with pytest.raises(FishenvError, match="3 numbers"):
        found.follow(min, [1, 2], 10)
    with pytest.raises(FishenvError, match="max_slope must lie"):
        fishenv.analyze("seasonal-recruitment", max_slope=100)


def test_the_season_keeps_time_whatever_the_step():
    def stocks(length):
        scenario = {
            "extends": "seasonal-recruitment",
            "management": {"step": length},
            "noise": {"process_sd": 0.0},
        }
        simulator = started(scenario)
        return [(step(simulator), simulator.stock[0, 0])[1] for _ in range(round(3 / length))]

    quarterly = stocks(0.25)
    assert quarterly[3::4] == pytest.approx(stocks(1.0), rel=1e-5)
    assert np.argmax(quarterly[-4:]) == 1  # the peak of 0.3, and the first stage's delay


def test_noise_strikes_the_recruits_with_its_stated_size():
    simulator = started({"extends": "seasonal-recruitment", "management": {"step": 0.25}}, 5000)
    logs = np.log([(step(simulator), simulator.fishing.recruitment.copy())[1] for _ in range(5)])
    assert (logs.std(), np.exp(logs).mean()) == pytest.approx((0.4, 1), abs=0.015)
    assert np.corrcoef(logs[0], logs[4])[0, 1] == pytest.approx(0.5, abs=0.04)
