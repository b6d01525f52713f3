"""The years in which advice must meet its objective, for stocks that chance alone takes low."""

import numpy as np
import pytest
from helpers import steady

import fishenv
from fishenv.advising.reference import Terms, reference_set
from fishenv.advising.stated_years import stated_years
from fishenv.evaluation.option_search import Constraints

R, SD = 0.06, 0.2


def drifting(r=R, sd=SD, stock=1.0):
    return steady(model={"r": r}, start={"stock": stock, "effort": 0.001}, noise={"process_sd": sd})


def stated(scenario, years=None, max_risk=0.05):
    terms = Terms("quota", None, years, Constraints(max_risk, 0.5), 0.25, 0.35, False)
    return stated_years(reference_set(scenario, terms), terms)


def unfished_risk(years):
    """Each year's chance of being under 0.3 of the MSY stock, from the logistic's closed form."""
    rng, stock, risks = np.random.default_rng(0), np.ones(100_000), []
    for _ in range(years):
        stock = rng.lognormal(-(SD**2) / 2, SD, len(stock)) / (1 + (1 / stock - 1) * np.exp(-R))
        risks.append((stock < 0.15).mean())
    return np.array(risks)


def test_a_risk_that_only_comes_after_the_run_does_not_stop_the_advice():
    risks = unfished_risk(60)
    accepted = (risks[29] + risks[59]) / 2
    found = stated(drifting(), max_risk=accepted)
    assert not found.rebuilding and found.scenario.risk.from_year == 1
    years = int(found.scenario.management.years)
    assert found.closed_risk == pytest.approx(risks[years - 1], abs=0.008)


def test_the_run_is_shortened_with_a_warning_unless_its_length_was_stated():
    risks = unfished_risk(30)
    accepted = 0.6 * risks[-1]
    found = stated(drifting(), max_risk=accepted)
    years = int(found.scenario.management.years)
    assert 15 <= years < 30 and risks[years - 1] < accepted
    assert f"tested for only {years} years" in found.warnings[-1]
    assert "Even with no fishing" in stated(drifting(), years=30, max_risk=accepted)


def test_a_stock_that_no_run_keeps_safe_gets_the_cause():
    assert "Accept more risk, such as --max-risk" in stated(drifting(sd=0.6))


@pytest.mark.parametrize("share", [1.02, 1.2])
def test_an_objective_that_a_closure_just_meets_gets_a_rule_and_a_caution(share):
    least = stated(drifting(), years=30, max_risk=0.5).closed_risk
    found = fishenv.advise(
        drifting(), policies="constant-catch", years=30, max_risk=share * least, kobe_green=0.5
    )
    assert found.policy == "constant-catch"
    assert "little room to fish" in " ".join(found.warnings)
