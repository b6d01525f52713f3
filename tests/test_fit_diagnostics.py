import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import fishenv
from fishenv.assessment import diagnostics, search
from fishenv.data import data_path

YELLOWFIN = pd.read_csv(data_path("yellowfin"))
THERE_AND_BACK = np.r_[np.linspace(0.02, 0.35, 15), [0.35] * 5, [0.05] * 10, [0.2] * 10]


def warnings_on(fishing, drift=1.0):
    stock, rows = 1000.0, []
    errors = drift * np.exp(np.random.default_rng(3).normal(0, 0.04, len(fishing)))
    for year, f in enumerate(fishing):
        rows.append((year, f * stock, 0.01 * stock * errors[year]))
        stock += 0.4 * stock * (1 - stock / 1000) - f * stock
    data = pd.DataFrame(rows, columns=["year", "catch", "cpue"])
    return " ".join(fishenv.fit(data, time="discrete").warnings)


def test_good_contrast_draws_no_warning():
    assert warnings_on(THERE_AND_BACK) == ""


def test_a_one_way_trip():
    assert "one-way trip" in warnings_on(np.linspace(0.02, 0.35, 25))


def test_a_cycle_that_the_model_lacks_shows_in_the_residuals():
    assert "stay on one side" in warnings_on(THERE_AND_BACK, 1 + 0.2 * np.sin(np.arange(40) / 2))


def test_mohns_rho_is_that_of_separate_fits_to_shorter_series():
    full = fishenv.fit(YELLOWFIN, resilience="medium")
    peeled = [fishenv.fit(YELLOWFIN[:-n], resilience="medium").stock_ratio for n in range(1, 6)]
    rho = np.mean(peeled / full.history["stock_ratio"].to_numpy()[:-6:-1] - 1)
    assert full.mohns_rho == pytest.approx(rho, abs=0.01)
    assert any("retrospective pattern" in warning for warning in full.warnings)


def test_data_with_no_signal():
    said = " ".join(fishenv.fit(YELLOWFIN.assign(cpue=np.linspace(2, 4, 18))).warnings)
    assert "too little response" in said
    assert "at a bound" in said
    assert "not identifiable" in said


def test_a_prior_that_the_data_contradict():
    fit = fishenv.fit("laloe-exercise", resilience="very low")
    assert any("disagrees with the prior" in warning for warning in fit.warnings)


def test_the_runs_test_matches_a_count_of_every_order():
    signs = np.array([1, 1, 1, -1, -1, -1, -1, 1, 1, -1])
    orders = [o for o in itertools.product((1, -1), repeat=10) if sum(o) == 0]
    runs = np.array([1 + np.count_nonzero(np.diff(order)) for order in orders])
    assert diagnostics.runs_test(signs) == pytest.approx((4, np.mean(runs <= 4)))


@pytest.mark.parametrize(
    ("efforts", "twinned"), [([1.0] * 8, True), ([1, 1, 0, 0, 3, 3, 0, 1], False)]
)
def test_touzeaus_two_mortalities_swap_unless_effort_varies(efforts, twinned):
    # V.2.2. Started in the young stage, the adults' catch depends on the two stages' rates of loss
    # only through their sum and product.
    aging, fecundity, q = 0.5, 0.6, 0.2

    def predict(points):
        stock, catches = np.tile([[1.0], [0.0]], (points.shape[1], 1, 1)), []
        for effort in efforts:
            rates = [
                [[-aging - m1, fecundity], [aging, -m2 - q * effort]] for m1, m2 in np.exp(points).T
            ]
            stock = expm(np.array(rates)) @ stock
            catches.append(np.log(stock[:, 1, 0]))
        return np.array(catches)

    truth = np.log([0.1, 0.9])
    data = predict(truth[:, None])

    def height(points):
        return -np.log(((predict(points) - data) ** 2).sum(axis=0) + 1e-12)

    box = np.log([[0.02, 2], [0.02, 2]])
    rivals, _ = search.by_slices(height, box, 6, 60)
    other = diagnostics.twin(predict, truth, rivals, 1e-3)
    if twinned:
        assert np.exp(other) == pytest.approx([0.9 + q - aging, 0.1 + aging - q], rel=0.01)
    else:
        assert other is None


def test_the_report_leaves_gaps_and_keeps_names_as_text():
    name = "cpue <b>$x$</b>"
    data = YELLOWFIN.assign(**{name: (2 * YELLOWFIN["cpue"]).where(YELLOWFIN["year"] != 1975)})
    fit = fishenv.fit(data, resilience="medium")
    lines = fishenv.plot_fit(fit).axes[0].lines
    (line,) = [line for line in lines if name in line.get_label()]
    assert list(line.get_xdata()[np.isnan(line.get_ydata())]) == [1975]
    fishenv.write_report(fit, "fit.html")
    page = Path("fit.html").read_text()
    assert "<b>" not in page
    assert "cpue &lt;b&gt;" in page
