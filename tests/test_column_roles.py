"""What each column of a table means, and how its rows and fleets add up."""

import re

import numpy as np
import pandas as pd
import pytest
from clean_series import CLEAN, NOISE, SHARE, C, D, L, U, Y, assert_clean, frame
from helpers import CASES

import fishenv
from fishenv import Data, FishenvError
from fishenv.data.series import read_series

SAME = {
    "an unlabelled sum": {"catch A": L, "catch B": D, "catch X": C, "cpue": U},
    "gears alone": {"Trawl": L, "Longline": D, "cpue": U},
    "weights alone": {"Alpha (t)": L, "Beta (t)": D, "cpue": U},
    "equal fleets": {"catch trawl": C / 2, "catch line": C / 2, "cpue": U},
    "a half and two quarters": {
        "trawl catch": C / 2,
        "line catch": C / 4,
        "pot catch": C / 4,
        "cpue": U,
    },
    "a catch with its discards": {"catch": C, "discards": D, "cpue": U},
    "a catch that is the landings": {"catch": L, "landings": L, "discards": D, "cpue": U},
    "discards above the catch": {"catch": D, "discards": L, "cpue": U},
    "unreported": {"reported catch": L, "unreported catch": D, "cpue": U},
    "anglers": {"commercial landings": L, "recreational": D, "cpue": U},
    "two versions": {"official landings": L, "ICES landings": C, "cpue": U},
    "two units": {"catch (t)": C, "catch (kg)": 1000 * C, "cpue": U},
    "numbers too": {"catch (t)": C, "catch (numbers)": 900 * C * NOISE, "cpue": U},
    "subtotals": {
        "trawl landings": L / 3,
        "line landings": 2 * L / 3,
        "landings": L,
        "discards": D,
        "total catch": C,
        "cpue": U,
    },
    "a total with gaps": {
        "landings": L,
        "discards": D,
        "catches": np.where(Y > 2000, C, np.nan),
        "cpue": U,
    },
    "per year": {"catch per year": C, "catch (kg/day)": U},
    "a rescaled index": {"catch": C, "cpue": U, "cpue scaled": U / U.mean()},
    "unnamed limits": {
        "catch": C,
        "index": U,
        "index a": U / (1 + SHARE),
        "index b": U * (1 + SHARE),
    },
    "facts": {
        "catch": C,
        "survey": U,
        "survey vessel": Y % 3 + 1,
        "survey_n": 50 * NOISE,
        "storm index": NOISE,
    },
    "said to include": {"catch (incl. discards)": C, "discards": D, "cpue": U},
    "said to exclude": {"captures hors rejets": L, "rejets": D, "cpue": U},
    "a slash": {"catch (trawl/seine)": L, "catch (line)": D, "cpue": U},
    "countries": {"Spain": L, "France": D, "cpue": U},
    "std beside nominal": {"catch": C, "cpue_nom": U * NOISE, "cpue_std": U},
    "days": {"catch": C, "days": C / U},
    "the only one": {"catch": C, "CPUE trend": U},
    "side by side": {"catch": C, "year ": Y[::-1], "cpue": U[::-1]},
    "biomass alone": {"catch": C, "SSB": U},
    "another clock": {"AssessmentYear": 2021, "catch": C, "survey year": Y, "survey": U},
}


@pytest.mark.parametrize("name", SAME)
def test_every_removal_and_index_counts_once(name):
    assert_clean(read_series(frame(SAME[name])))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"catch NE": L, "catch SE": D}, "'catch SE' could be a fleet's catch, or an error"),
        ({"catch trawl": L, "Longline": D}, "'Longline' could be another fleet's catch"),
        ({"catch": D, "catch line": L}, "could be two fleets"),
        ({"catch trawl": L, "catch line": D, "discards": D / 9}, "the same fish twice"),
        ({"catch trawl (t)": L, "catch line (numbers)": D}, "mix numbers of fish with weights"),
        ({"cod catch": L, "pouting catch": D}, "2 stocks.*They are: cod, pouting"),
        ({"discards": D}, "but no landings"),
        ({"catch": C, "unit": np.where(Y > 2004, "kg", "t")}, r"\(2005\).*the unit changes"),
    ],
)
def test_what_could_be_read_two_ways_is_refused(columns, message):
    with pytest.raises(FishenvError, match=message):
        read_series(frame(columns | {"cpue": U}))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"catch": C, "cpue": U, "foo": NOISE}, "not recognised, and are left out: 'foo'"),
        ({"catch": C, "discards": D, "cpue": U}, "'catch' is taken to include 'discards'"),
        ({"catch a": L, "catch b": D, "cpue": U}, "added up as the catches of one stock"),
        ({"landings": L, "discards": np.where(Y > 1995, D, np.nan), "cpue": U}, "1991 to 1995"),
        (
            {"catch a": L, "catch b": D, "total catch": C + 200 * (Y == 2007), "cpue": U},
            "sum of .* 2007",
        ),
        ({"catch": C * np.where(Y > 2004, 1000, 1), "cpue": U}, "catch rises .* 2004 to 2005"),
        ({"catch": C, "cpue": U / np.where(Y > 2010, 10, 1)}, "'cpue' falls .* 2010 to 2011"),
        ({"catch": C, "effort": C / U * np.where(Y == 1999, 10, 1)}, "'cpue' of 1999"),
    ],
)
def test_doubts_are_warned_of(columns, message):
    assert re.search(message, " ".join(read_series(frame(columns)).warnings))


@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_tenfold_slip_is_named_in_any_year_and_only_then(factor):
    assert read_series(CLEAN).warnings == []
    for year in Y:
        for name in ("catch", "cpue"):
            slipped = CLEAN.assign(**{name: CLEAN[name] * np.where(year == Y, factor, 1)})
            (warning,) = read_series(slipped).warnings
            assert f" of {year}, " in warning


@pytest.mark.parametrize("other", ["Days", "Number of boats", "TAC", "C.V.", "N", "Hooks", "X2.5."])
def test_a_file_of_fleets_or_of_indices_may_hold_other_things(other):
    frame({"A": L, "B": D, other: 50 * NOISE}).to_csv("catch.csv", index=False)
    frame({"LL": U, other: 50 * NOISE}).to_csv("cpue.csv", index=False)
    assert_clean(series := read_series("catch.csv"))
    assert sum(f"'{other}' is left out" in warning for warning in series.warnings) == 2


@pytest.mark.parametrize(("factor", "hidden"), [(0.001, 0), (2204.6, 0), (0.1, 2), (10, 1)])
def test_a_change_of_unit_is_named_unless_a_real_change_hides_it(factor, hidden):
    named = 0
    for year in Y[2:-1]:
        found = read_series(CLEAN.assign(catch=C * np.where(year <= Y, factor, 1))).warnings
        named += f"from {year - 1} to {year}" in " ".join(found)
    assert named >= len(Y[2:-1]) - hidden


def test_named_columns_are_taken_at_their_word():
    data = frame({"catch": L, "discards": D, "A": U, "cpue": NOISE})
    assert_clean(read_series(Data(data, columns={"catch": ["catch", "discards"], "cpue": "A"})))
    data = frame({"catch": C, "cpue": U, "cpue 2": NOISE})
    assert_clean(read_series(Data(data, columns={"ignore": "cpue 2"})))
    with pytest.raises(FishenvError, match="has no column 'cpue 3'"):
        read_series(Data(data, columns={"ignore": "cpue 3"}))


def test_fleets_are_not_taken_for_species_nor_species_for_fleets():
    rows = [
        frame({"fleet": name, "catch": part, "cpue": U})
        for name, part in (("Tuna line", L), ("Shrimp trawl", D))
    ]
    assert_clean(read_series(pd.concat(rows)))
    data = frame(
        {"catch": C + D, "catch cod": C, "catch ling": D, "cpue cod": U, "cpue ling": NOISE}
    )
    stocks = fishenv.stocks_in(data)
    assert list(stocks) == ["cod", "ling"]
    assert_clean(read_series(stocks["cod"]))


def test_each_fleets_effort_goes_with_its_own_catch():
    wide = frame(
        {"catch trawl": L, "catch line": D, "effort trawl": L / U, "effort line": D / U / 7}
    )
    long = pd.wide_to_long(wide, ["catch", "effort"], "year", "gear", " ", r"\w+").reset_index()
    for series in map(read_series, (wide, long)):
        np.testing.assert_allclose([series.catch, *series.cpue], [C, U, 7 * U])


def test_months_that_are_missing():
    months = pd.read_csv(CASES / "monthly.csv")
    begun = pd.DataFrame({"year": 2021, "month": [1, 2], "catch": 80.0, "effort": 9.0})
    months.loc[5, "effort"] = np.nan
    assert_clean(series := read_series(pd.concat([months, begun])))
    assert "missing in year 2021" in series.warnings[0]
    assert "year 1992, so the catch there is too low" in read_series(months.drop(15)).warnings[0]
    dates = pd.to_datetime(months[["year", "month"]].assign(day=1))
    assert_clean(read_series(months[["catch", "effort"]].set_index(dates)))


def test_rows_that_nothing_known_tells_apart_are_refused_with_the_remedy():
    both = pd.concat(
        [frame({"catch": part, "cpue": U, "run": run}) for run, part in (("x", L), ("y", D))]
    )
    with pytest.raises(FishenvError, match="give --column fleet=run to add them"):
        read_series(both)
    assert_clean(read_series(Data(both, columns={"fleet": "run"})))
    slip = frame({"month": Y % 12 + 1, "catch": C, "cpue": U}).replace({"year": {1995: 1994}})
    with pytest.raises(FishenvError, match="1994 is in row 4 too"):
        read_series(slip)


def test_a_catch_that_is_repeated_for_each_survey_is_counted_once():
    rows = [
        frame({"survey": name, "catch": C, "index": U * q})
        for name, q in (("north", 1), ("south", 2))
    ]
    series = read_series(pd.concat(rows))
    np.testing.assert_allclose([series.catch, *series.cpue], [C, U, 2 * U])


@pytest.mark.parametrize(
    "fleets",
    [("Fleet A", "Fleet B"), ("flota_Y", "flota_Z"), ("Zone A", "Zone E"), ("Fleet", "Gear 2")],
)
def test_a_fleet_whose_heading_reads_like_a_column_of_names_is_not_lost(fleets):
    rows = [(2000 + i, 100 + 7.5 * i, 50 + 3.1 * i, 9 - 0.4 * i) for i in range(12)]
    series = read_series(pd.DataFrame(rows, columns=["year", *fleets, "cpue"]))
    assert series.catch[0] == 150
