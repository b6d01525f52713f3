import json
import math

import numpy as np
import pytest
from helpers import row, steady
from scipy.integrate import quad

import fishenv
from fishenv import FishenvError
from fishenv.analysis import stages
from fishenv.scenarios import builtin_names

TABLE_II_2 = {"mortality": [0.5, 0.2, 0.2, 0.2, 0.2]}


def test_schaefers_reference_points():
    r, k, q, price, cost = 0.278, 10.55, 0.223, 2.0, 1.0
    points = fishenv.analyze("halibut", price=price, cost=cost).reference_points
    bare = cost / (price * q)
    expected = {
        "msy": r * k / 4, "effort_msy": r / (2 * q), "effort_crash": r / q,
        "stock_open_access": bare, "effort_open_access": r / q * (1 - bare / k),
        "stock_mey": (k + bare) / 2, "mey": price * r * k / 4 * (1 - bare / k) ** 2,
    }  # fmt: skip
    assert {name: points[name] for name in expected} == pytest.approx(expected, rel=1e-6)


def test_a_fishery_that_cannot_pay_stays_unfished():
    points = fishenv.analyze("halibut", price=1, cost=5).reference_points
    assert (points["effort_mey"], points["effort_open_access"]) == (0, 0)
    assert points["stock_golden_rule"] == pytest.approx(10.55)


def test_quota_trackings_node_saddle_and_separatrix():
    found = fishenv.analyze("quota-trap")
    node, saddle = (e for e in found.equilibria if e["system"] == "quota tracking")
    assert (node["kind"], saddle["kind"]) == ("stable node", "saddle")
    assert [node["stock"], node["effort"]] == pytest.approx([0.72361, 0.27639], abs=1e-5)
    assert [saddle["stock"], saddle["effort"]] == pytest.approx([0.27639, 0.72361], abs=1e-5)
    stocks = np.interp([0.2, 0.5, 1, 1.5], found.separatrix["effort"], found.separatrix["stock"])
    assert stocks == pytest.approx([0.1574, 0.2223, 0.3489, 0.4930], abs=1e-4)
    for factor, collapse in ((0.97, 1), (1.03, 0)):
        scenario = {
            "extends": "quota-trap",
            "start": {"stock": factor * stocks[2]},
            "management": {"step": 0.02},
        }
        assert row(scenario, "quota-tracking").p_collapse == collapse


def test_the_fleets_equilibrium_has_the_eigenvalues_worked_by_hand():
    focus = fishenv.analyze("open-access").equilibria[0]
    assert (focus["system"], focus["kind"]) == ("fleet alone", "stable focus")
    # The trace is -X = -0.3, and the determinant alpha X E = 0.168.
    assert np.abs(focus["eigenvalues"][0]) == pytest.approx([0.15, math.sqrt(0.168 - 0.15**2)])


def test_depensation_has_a_threshold_between_two_stable_states():
    found = fishenv.analyze("tipping-point", effort=0).equilibria[-3:]
    assert [e["stock"] for e in found] == pytest.approx([10.55, 1.5, 0])
    assert [e["stable"] for e in found] == [True, False, True]


def test_a_ricker_stock_loses_stability_where_theory_says():
    def stable(growth):
        model = {"kind": "age-structured", "mortality": [0.2], "fecundity": [1.0], "q": [1.0]}
        model["recruitment"] = {"kind": "ricker", "a": math.exp(growth), "b": 1.0}
        return fishenv.analyze({"model": model}).equilibria[0]["stable"]

    assert (stable(1.95), stable(2.05)) == (True, False)


def test_what_has_no_equilibrium_is_explained():
    found = fishenv.analyze(steady(), effort=1.5, quota=0.3)
    assert [e["stock"] for e in found.equilibria] == [0]
    assert "has no fished equilibrium" in found.warnings[0]
    assert "not under MSY" in found.warnings[1]
    assert found.separatrix.empty


def test_yield_per_recruit_is_the_integral_over_a_life():
    def caught(age):
        return (
            0.4
            * math.exp(-0.2 * (age - 1) - 0.4 * (age - 3))
            * 5
            * (1 - math.exp(-0.3 * (age + 0.5))) ** 3
        )

    ours = fishenv.yield_per_recruit(
        0.4, mortality=0.2, k=0.3, weight=5, t0=-0.5, recruited=1, first_caught=3
    )
    assert ours == pytest.approx(quad(caught, 3, np.inf)[0])
    with pytest.raises(FishenvError, match="first_caught"):
        fishenv.yield_per_recruit(0.4, mortality=0.2, k=0.3, recruited=2, first_caught=1)


def test_per_recruit_points_of_one_endless_class():
    model = {
        "kind": "age-structured",
        "mortality": [0.2],
        "fecundity": [1.0],
        "q": [1.0],
        "plus_group": True,
    }
    model["recruitment"] = {"kind": "beverton-holt", "a": 5.0, "b": 1.0}
    points = fishenv.analyze({"model": model}).reference_points
    # Yield is F/(F + M), and spawners 1/(1 - exp(-F - M)).
    assert points["effort_0.1"] == pytest.approx(0.2 * (10**0.5 - 1), rel=1e-4)
    assert points["effort_spr40"] == pytest.approx(-math.log(1 - (1 - math.exp(-0.2)) / 0.4) - 0.2)
    assert points["effort_max"] is None


def test_the_reduction_is_as_good_as_epsilon_is_small():
    def found(epsilon):
        scenario = {"extends": "pre-recruit", "model": TABLE_II_2 | {"epsilon": epsilon}}
        return fishenv.analyze(scenario, effort=0).pre_recruit

    fast, faster = found(0.01), found(0.001)
    assert fast["recruitment"] == pytest.approx(24.45, abs=0.005)
    assert all(check["holds"] for check in fast["hypotheses"])
    assert fast["reduction_error"] == pytest.approx(10 * faster["reduction_error"], rel=0.05)
    assert fast["reduction_error"] < 0.002
    model = fishenv.load_scenario({"extends": "pre-recruit", "model": TABLE_II_2}).median_model()
    still = np.array(fast["reduced_equilibrium"])[:, None]
    assert stages.slow_surface(model, still[1:]) == pytest.approx(still[0])
    assert stages.reduced_derivative(model, still[1:], np.zeros(1)) == pytest.approx(0, abs=1e-10)


def test_the_four_stock_recruitment_shapes():
    def model(predation):
        table = {"eggs": [0, 0, 10, 10, 10], "predation": predation}
        return fishenv.load_scenario({"extends": "pre-recruit", "model": table}).median_model()

    both, s = model([0.2, 0, 0.1, 0.1, 0.1]), np.array([0.0, 3.0, 40.0])
    assert stages.recruitment_shape(both) == "saturating"
    assert stages.recruitment_shape(model([0, 0, 0.1, 0.1, 0.1])) == "Beverton-Holt"
    assert stages.recruitment_shape(model([0.2, 0, 0, 0, 0])) == "square root"
    assert stages.recruitment_shape(model([0.2, 0, 0.1, 0.1, 0.2])) is None
    curves, eaten = stages.recruitment_curves(both, 3.0, s), 0.5 + 0.2 * s
    assert curves["Beverton-Holt"] == pytest.approx(8 * s / eaten)
    assert curves["square root"] == pytest.approx(2 * (np.sqrt(0.25 + 8 * s) - 0.5))
    assert curves["saturating"] == pytest.approx(2 * (np.sqrt(eaten**2 + 8 * s) - eaten))
    assert curves["linear"] == pytest.approx(16 * s)


@pytest.mark.parametrize("name", [n for n in builtin_names() if not n.startswith("open-access-")])
def test_every_scenario_is_analysed_and_drawn(name):
    found = fishenv.analyze(name)
    data = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert max(data["yield_curve"]["catch"]) == pytest.approx(
        data["reference_points"]["msy"], rel=1e-3
    )
    assert any(e["stable"] and (e["stock"] > 0 or "invasion" in data) for e in data["equilibria"])
    assert len(fishenv.plot_analysis(found).axes) >= 2


def test_the_command(run, tmp_path):
    data = json.loads(run("analyze halibut --min-stock 2 --noise-bound 0.5 --json").out)
    assert 0 < data["viability"]["robust_share"] < data["viability"]["kernel_share"] < 1
    assert (tmp_path / "results" / "halibut-analysis.png").stat().st_size > 10_000
    assert "H3 holds" in run("analyze pre-recruit --no-plot").out
    assert "control limit" in run("analyze open-access --no-plot").out
    for arguments, cause in (
        ("three-ages --min-stock 3", "needs a surplus-production"),
        ("three-ages --quota 3", "one class"),
        ("halibut --effort -1", "effort"),
        ("halibut --min-stock nan", "min_stock"),
        ("halibut --plot a.txt", ".png"),
    ):
        result = run(f"analyze {arguments}")
        assert (result.status, cause in result.err) == (2, True), result.err
