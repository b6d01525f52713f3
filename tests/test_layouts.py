"""What a table means: the roles of its columns, and the layouts that the field keeps."""

import json
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import ROOT
from layouts import CATCH, CPUE, YEARS, Writer

import fishenv
from fishenv import Data, FishenvError
from fishenv.data.series import read_series

CASES = ROOT / "tests" / "cases"
CLEAN = pd.read_csv(CASES / "clean.csv")
Y, C, U = (CLEAN[name].to_numpy() for name in CLEAN)
SHARE = np.random.default_rng(0).uniform(0.2, 0.45, len(Y))
NOISE = np.random.default_rng(1).lognormal(0, 0.2, len(Y))


def frame(columns):
    return pd.DataFrame({"year": Y} | columns)


def assert_clean(series):
    assert list(series.years) == list(Y)
    np.testing.assert_allclose([series.catch, *series.cpue], [C, U], rtol=3e-3)


def text(content, name="data.csv", **choices):
    Path(name).write_text(content, encoding="utf-8")
    return read_series(Data(name, **choices))


@pytest.mark.parametrize(
    "names",
    [
        "clean_jabba", "total_column", "cv_column", "effort_file/effort_redfin.csv",
        "effort_file/catch_redfin.csv effort_file/effort_redfin.csv", "low_high.csv",
        "index_row_numbers.csv", "nominal_and_standardized.csv", "landings_discards.csv",
        "merged_heading.xlsx", "survey_year_ahead.csv", "fleets_wide.csv", "monthly.csv",
        "decimal_years.csv", "book.xls", "book.ods", "fao_wide.csv fao_wide_cpue.csv",
        "ram.csv",
        "spict_list.csv", "spict_long.txt", "aspic.inp",
        "cmsy.csv:REDF_N",
        "sag.csv:red.27.1",
    ],
)  # fmt: skip
def test_each_case_fits_as_the_clean_file_does(names):
    names, _, stock = names.partition(":")
    found = fishenv.fit(Data([CASES / name for name in names.split()], stock=stock or None))
    assert (found.msy, found.stock_ratio) == pytest.approx((990.7, 1.128), rel=2e-3)
    assert len(found.catchabilities) == 1


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("landings_discards.csv", r"'Landings' \+ 'Discards' \(added\)"),
        ("nominal_and_standardized.csv", "'nominal_cpue' is left out: it is nominal"),
        ("survey_year_ahead.csv", "index of year 2021 is left out"),
        ("catch_times_ten.csv", "catch of 2003, 14,060, is about 10 times"),
        ("index_row_numbers.csv", "index +left out +it counts the rows"),
        ("total_column", "Trawl, Line +catch.csv +part of the catch +it is inside 'Total'"),
    ],
)
def test_the_command_says_what_it_did(run, name, said):
    assert re.search(said, run(f"fit {(CASES / name).as_posix()} --no-report").err)


def test_a_series_comes_back_from_any_layout_or_is_refused():
    refused = 0
    for seed in range(400):
        files, stock = Writer(seed).write(str(seed))
        try:
            series = read_series(Data(files, stock=stock))
        except FishenvError:
            refused += 1
            continue
        assert list(series.years) == list(YEARS), seed
        np.testing.assert_allclose(
            [series.catch, *series.cpue], [CATCH, CPUE], 2e-3, err_msg=str(seed)
        )
    assert refused < 20


L, D = C * (1 - SHARE), C * SHARE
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


def test_spicts_times_reach_the_state_space_fit():
    stated = fishenv.fit(CASES / "spict_list.csv", method="state-space")
    assert stated.msy == fishenv.fit(CLEAN, method="state-space", index_time=0.75).msy
    ragged = pd.concat(
        [
            pd.DataFrame({"timeC": Y + 0.5, "obsC": C}),
            pd.DataFrame({"timeI": Y[4:] + 1.25, "obsI": U[4:]}),
        ],
        axis=1,
    )
    series = read_series(ragged)
    assert series.timing == [0.75]
    np.testing.assert_allclose(series.cpue[0], np.where(Y > 1994, U, np.nan))


def test_aspic_7_with_several_series():
    blocks = [("Trawl", "CE", L / U, L), ("Line", "CC", -1 + 0 * U, D), ("Survey", "I0", U, None)]
    lines = ["ASPIC-V7", '"Redfin"', "# Mode", "FIT 102 0", "LOGISTIC YLD SSE", "30 3", "DATA"]
    for title, code, first, catch in blocks:
        lines += [f'"{title}"', f"{code}  ## its kind"]
        lines += [
            f"{y} {first[i]:.6e} {'' if catch is None else catch[i]}".replace("e", "d")
            for i, y in enumerate(Y)
        ]
    series = text("\n".join(lines), "redfin.a7inp")
    assert series.names == ["Survey", "cpue Trawl"] and series.timing[0] == 0
    np.testing.assert_allclose([series.catch, *series.cpue], [C, U, U], rtol=1e-5)
    with pytest.raises(FishenvError, match="'Survey' has 25 years"):
        text("\n".join(lines[:-5]), "redfin.a7inp")


def test_fishstat_adds_countries_and_lists_species():
    def row(country, species, values):
        return f"{country},{species},Tonnes - live weight," + ",".join(f"{v},E" for v in values)

    header = "Country (Name),ASFIS species (Name),Unit (Name)," + ",".join(f"[{y}],S" for y in Y)
    rows = [row("Upper Volta", "Redfin", L), row("Norland", "Hake", D), row("Norland", "Redfin", D)]
    Path("fao.csv").write_text("\n".join([header, *rows, row("Totals", "", C + D), "FAO. 2024."]))
    assert list(fishenv.stocks_in("fao.csv")) == ["Redfin", "Hake"]
    assert_clean(read_series(Data(["fao.csv", CASES / "fao_wide_cpue.csv"], stock="redfin")))


def test_rams_long_table_and_the_latest_of_icess_assessments():
    series = {"TCbest-MT": C, "TL-MT": L, "SSB-MT": U, "F-1/yr": SHARE, "TAC-MT": 2 * C}
    rows = [frame({"stockid": "RED", "tsid": k, "tsvalue": v}) for k, v in series.items()]
    assert_clean(read_series(pd.concat(rows).rename(columns={"year": "tsyear"})))
    runs = [
        frame(
            {
                "AssessmentKey": key,
                "AssessmentYear": year,
                "FishStock": "red",
                "StockSize": U,
                "Catches": catch,
            }
        )
        for key, year, catch in ((950, 2020, L), (901, 2021, C))
    ]
    assert_clean(latest := read_series(pd.concat(runs)))
    assert "has 2 assessments" in latest.warnings[0]
    np.testing.assert_allclose(read_series(Data(pd.concat(runs), stock="950")).catch, L)


def test_rs_tables_and_a_workbook_with_a_sheet_for_each_series():
    rows = "".join(f'"{y}" {c} {u}\n' for y, c, u in zip(Y, C, U, strict=True))
    assert_clean(text('"catch" "cpue"\n' + rows))
    assert_clean(text("# year catch cpue\n" + rows))
    with pd.ExcelWriter("book.xlsx") as book:
        frame({"Trawl": L, "Line": D}).to_excel(book, sheet_name="Captures", index=False)
        frame({"Redfin": C / U}).to_excel(book, sheet_name="Effort", index=False)
    assert_clean(read_series("book.xlsx"))


@pytest.mark.parametrize(
    ("cell", "content", "message"),
    [
        ("A31", "=A30+1", "no saved value"),
        ("C9", "=C8", "row 9 .* no saved value"),
        ("C9", "#DIV/0!", "#DIV/0!"),
    ],
)
def test_cells_with_no_value_are_not_taken_for_empty(cell, content, message):
    CLEAN.to_excel("book.xlsx", index=False)
    book = openpyxl.load_workbook("book.xlsx")
    book.active[cell] = content
    book.save("book.xlsx")
    with pytest.raises(FishenvError, match=message):
        read_series("book.xlsx")


def test_formulas_that_were_saved_as_zeros():
    with pytest.raises(FishenvError, match=r"row 28, .* no saved value"):
        read_series(CASES / "unsaved_formulas.xlsx")
    with (
        zipfile.ZipFile(CASES / "unsaved_formulas.xlsx") as old,
        zipfile.ZipFile("0.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>0</v>", old.read(name)))
    with pytest.raises(FishenvError, match="no saved value"):
        read_series("0.xlsx")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "data.dat",
            "#V3.30.21\n1971 #_StartYr\n2001 #_EndYr\n",
            "Stock Synthesis file.*Export the catch",
        ),
        ("Report.sso", "DEFINITIONS\nyear catch cpue\n1 2 3\n", "Stock Synthesis"),
        ("stock.rds", "X\n\0\0\0\3", "R data file.*write.csv"),
        ("table.xls", "<html><table>", "web page"),
    ],
)
def test_a_format_that_is_not_read_is_named(name, content, message):
    with pytest.raises(FishenvError, match=message):
        text(content, name)


@pytest.fixture
def three_stocks():
    stocks = {"good/one": CLEAN, "bad": CLEAN.assign(cpue="x"), "twice": CLEAN.assign(catch=2 * C)}
    pd.concat(stocks, names=["stock", None]).reset_index("stock").to_csv("all.csv", index=False)


@pytest.mark.usefixtures("three_stocks")
def test_every_stock_is_fitted_and_a_bad_one_loses_nothing(run):
    assert "They are: good/one, bad, twice." in run("fit all.csv").err
    found = json.loads(run("fit all.csv --stock all --out fits --no-report --json").out)
    assert [one["msy"] for one in found["stocks"].values()] == pytest.approx([990.7, 1981.4], 1e-3)
    assert "'x' is not a number" in found["failures"]["bad"]
    assert sorted(path.name for path in Path("fits").iterdir()) == ["good-one.toml", "twice.toml"]
    assert "not empty" in run("fit all.csv --stock all --out fits").err


@pytest.mark.usefixtures("three_stocks")
def test_every_stock_is_compared_and_advised(run):
    done = run("compare all.csv --stock all --policy 40-10 --replicates 20 --no-regret --out c")
    assert list(fishenv.load_results("c").leaderboard["scenario"]) == ["good/one", "twice"]
    assert done.status == 2 and "The fit failed on bad" in done.err
    assert "The fit failed on bad" in Path("c/report.html").read_text(encoding="utf-8")
    line = "advise all.csv --stock all --no-report --json"
    one, two = json.loads(run(f"{line} --policy ices-chr --out a").out)["stocks"].values()
    assert two["advice"] == pytest.approx(2 * one["advice"], rel=0.01)
    again = json.loads(run(f"{line} --rule a").out)["stocks"]["twice"]
    assert again["advice"] == pytest.approx(two["advice"])


def test_a_file_is_opened_once(monkeypatch):
    opened, original = [], Path.open

    def counting(path, *arguments, **options):
        opened.append(path.name)
        return original(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", counting)
    data = Data(CASES / "cmsy.csv", stock="all")
    fishenv.compare(data, "40-10", replicates=2, regret=False, fit_options={"method": "dynamic"})
    assert opened.count("cmsy.csv") == 1


def test_an_unsampled_year_is_filled_close_to_the_truth():
    clean, filled = (
        fishenv.vpa(CASES / name) for name in ("clean_caa.csv", "vpa_missing_year.csv")
    )
    np.testing.assert_allclose(filled.abundance, clean.abundance, rtol=0.06)
    assert "No ages were sampled in year 2007" in filled.warnings[0]


def test_lowestoft_files_as_people_keep_them():
    clean = fishenv.vpa(CASES / "clean_lowestoft")
    assert fishenv.vpa(CASES / "lowestoft_tab_header").abundance.equals(clean.abundance)
    lines = (CASES / "clean_lowestoft" / "cn.dat").read_text().splitlines()
    lines[0], lines[2], lines[4] = "2021 run, ages 1 to 6", "1997\t2020  # years", "1 layout code"
    lines[6] = lines[6].replace(" ", "\t ") + " ! revised"
    Path("cn.dat").write_text(
        "\n".join([*lines[:9], "# new samples", *lines[9:], "Source: WG 2021"])
    )
    assert fishenv.vpa("cn.dat").abundance.equals(clean.abundance)
    lines[15] = lines[-1] = "-1 " * 6
    Path("cn.dat").write_text("\n".join(lines))
    found = fishenv.vpa("cn.dat")
    assert found.years[-1] == 2019 and "2020" in found.warnings[0] and "2007" in found.warnings[1]


@pytest.mark.slow
def test_every_public_file_goes_to_a_fit_or_a_vpa(public_data):
    stocks = {"cmsy": "her-3a22", "ices-sag": "cod.27.47d20"}
    for path in sorted((public_data / "as-saved").glob("*/*")):
        data = Data(path, stock=stocks.get(path.parent.name))
        if path.parent.name.startswith("lowestoft"):
            assert fishenv.vpa(data).spawners.min() > 0
        else:
            assert 0.1 < (found := fishenv.fit(data)).msy / found.history["catch"].max() < 25, path


@pytest.mark.parametrize(
    "fleets",
    [("Fleet A", "Fleet B"), ("flota_Y", "flota_Z"), ("Zone A", "Zone E"), ("Fleet", "Gear 2")],
)
def test_a_fleet_whose_heading_reads_like_a_column_of_names_is_not_lost(fleets):
    rows = [(2000 + i, 100 + 7.5 * i, 50 + 3.1 * i, 9 - 0.4 * i) for i in range(12)]
    series = read_series(pd.DataFrame(rows, columns=["year", *fleets, "cpue"]))
    assert series.catch[0] == 150
