"""The file layouts that the field and its tools keep."""

import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from clean_series import CLEAN, SHARE, C, D, L, U, Y, assert_clean, frame, text
from helpers import CASES
from layouts import CATCH, CPUE, YEARS, Writer

import fishenv
from fishenv import Data, FishenvError
from fishenv.data.series import read_series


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


@pytest.mark.slow
def test_every_public_file_goes_to_a_fit_or_a_vpa(public_data):
    stocks = {"cmsy": "her-3a22", "ices-sag": "cod.27.47d20"}
    for path in sorted((public_data / "as-saved").glob("*/*")):
        data = Data(path, stock=stocks.get(path.parent.name))
        if path.parent.name.startswith("lowestoft"):
            assert fishenv.vpa(data).spawners.min() > 0
        else:
            assert 0.1 < (found := fishenv.fit(data)).msy / found.history["catch"].max() < 25, path
