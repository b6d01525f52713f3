"""A policy sees only what a manager sees, and cannot change what another policy sees."""

import numpy as np
import pandas as pd
import pytest
from helpers import EVERY_NOISE, started, steady, step

import fishenv
from fishenv.evaluation.run import run
from fishenv.simulation.random import replicate_keys
from fishenv.simulation.simulator import Simulator

HIDDEN = ("catch_bias", "effort_bias", "implementation_bias", "effort_creep", "hyperstability")


class Spy:
    def reset(self, briefing, n):
        self.briefing = briefing

    def act(self, obs):
        return 0.0


def test_the_briefing_is_the_same_whatever_the_hidden_faults():
    honest = {key: value for key, value in EVERY_NOISE.items() if key not in HIDDEN}
    told, untold = Spy(), Spy()
    for noise, spy in ((EVERY_NOISE, told), (honest, untold)):
        fishenv.compare(steady(noise=noise), spy, replicates=1, regret=False)
    assert repr(told.briefing) == repr(untold.briefing)
    assert [getattr(told.briefing.noise, key) for key in HIDDEN] == [0] * 5
    assert told.briefing.noise.catch_cv == 0.2


@pytest.mark.parametrize("action", ["effort-rate", "effort", "quota"])
@pytest.mark.parametrize(("noise", "steps"), [({"missing": 1.0}, 20), ({"lag": 1.0}, 9)])
def test_until_a_report_comes_nothing_seen_depends_on_the_stock(action, noise, steps):
    scenario = {
        "extends": "open-access",
        "start": {"stock": 0.3, "effort": 0.7},
        "management": {"action": action},
        "noise": noise | {"process_sd": 0.3},
    }
    simulator = started(scenario, 50)
    for _ in range(steps):
        step(simulator, 0.05 if action == "effort-rate" else 0.3)
        for name, seen in vars(simulator.observe()).items():
            assert seen is None or np.ptp(np.asarray(seen, float)) == 0, name
    assert simulator.stock.std() > 0.01


def test_a_fleets_effort_is_known_only_as_well_as_it_is_reported():
    def error(**noise):
        simulator = started({"extends": "open-access", "noise": noise}, 2000)
        for _ in range(10):
            step(simulator, 0.05)
        return np.log(simulator.observe().licensed_effort / simulator.effort).std()

    assert error() == 0
    assert error(effort_cv=0.1) == pytest.approx(0.1, rel=0.1)
    assert error(lag=0.3, missing=0.3) < 0.002  # the assumed fleet bridges the gap


@pytest.mark.parametrize("action", ["effort-rate", "effort"])
def test_imhse_holds_a_stock_whose_fleets_effort_is_in_doubt(action):
    noise = {"effort_cv": 0.03, "catch_cv": 0.03, "lag": 0.2, "missing": 0.4}
    scenario = {"extends": "open-access-noisy", "management": {"action": action}, "noise": noise}
    simulator, imhse = started(scenario, 100), fishenv.make_estimator("imhse")
    imhse.reset(simulator.briefing, 100)
    for _ in range(60):
        found, stock = imhse.update(simulator.observe()), simulator.stock[0]
        assert np.all((found.size_lower <= stock) & (stock <= found.size_upper))
        step(simulator, 0.03 if action == "effort-rate" else 0.7)
    low, high = found.effort_bounds
    assert np.median(high / low) < 1.3
    assert np.median(found.size_upper / found.size_lower) < 1.5


class Vandal(Spy):
    def reset(self, briefing, n):
        briefing.history.cpue[:] *= 100
        briefing.history.catch[:] = 0
        briefing.policy_options["index-slope"] = {"gain": 0.0}
        briefing.estimator_options["ekf"] = {"cpue_cv": 3.0}
        briefing.model.reference_points.msy[:] = 0
        briefing.start_stock[:] = 1
        briefing.objective.catch[0] = 1e9

    def update(self, obs):
        return fishenv.Estimate(np.full(len(obs.catch), 4e5))


BOUNDED = {"extends": "yellowfin", "objective": {"kind": "viability", "catch": [5e4, 2e5]}}


def test_a_policy_that_writes_to_its_briefing_changes_nobody_elses_score():
    victims = ["index-slope", "ices-2-over-3", "hockey-stick:estimator=ekf"]
    alone, after = (
        fishenv.compare(BOUNDED, policies, replicates=20, regret=False).replicates
        for policies in (victims, [Vandal, *victims])
    )
    pd.testing.assert_frame_equal(alone, after[20:].reset_index(drop=True))


@pytest.mark.parametrize("outer", ["shield", "index-slope"])
def test_nor_does_one_inside_a_rule_change_that_rules(outer):
    inner = {"policy": Vandal} if outer == "shield" else {"estimator": Vandal()}
    policy, simulator = (
        fishenv.make_policy(outer, **inner),
        Simulator(fishenv.load_scenario(BOUNDED), 2),
    )
    run(simulator, policy, replicate_keys(0, [0, 1]))
    assert policy.briefing.history.cpue[0] == 5.75
