from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fishenv
from fishenv.data import data_path
from fishenv.data.series import read_series

CLEAN = data_path("yellowfin").read_text()
FRAME = pd.read_csv(data_path("yellowfin"))


def read(text, encoding="utf-8"):
    Path("catch.csv").write_bytes(text.encode(encoding))
    return read_series("catch.csv")


def assert_clean(series):
    assert list(series.years) == list(FRAME["year"])
    np.testing.assert_allclose([series.catch, *series.cpue], FRAME[["catch", "cpue"]].T)


def grouped(mark):
    return FRAME.assign(catch=[f"{catch:,}".replace(",", mark) for catch in FRAME["catch"]])


FORMS = {
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "line ends": CLEAN.replace("\n", "\r\n"),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "grouped with commas": grouped(",").to_csv(index=False),
    "grouped with points": grouped(".").to_csv(index=False, sep=";", decimal=","),
    "grouped with spaces": grouped("\u202f").to_csv(index=False),
    "title and total": "Catch, effort, year by year\n\n"
    + CLEAN
    + "\nTotal,1769179,\nSource: CRODT\n",
    "names": CLEAN.replace("year,catch,cpue", "Année,Total Catch (t),Catch per day"),
    "french": CLEAN.replace("year,catch,cpue", "ANNÉE,Captures (t),PUE"),
    "spanish": CLEAN.replace("year,catch,cpue", "Año,Capturas [t],Índice"),
    "empty columns": CLEAN.replace(",", ",,").replace("\n", "\n,,,,\n"),
    "a row a series": "Name,Yellowfin\n" + FRAME.T.to_csv(header=False),
    "units row": CLEAN.replace("cpue\n", "cpue\n,t,t/day\n"),
    "title with commas": "Year, catch, CPUE\n" + CLEAN.replace(",", "\t"),
    "unsorted": FRAME[::-1].to_csv(),
    "effort and catch": FRAME.eval("effort = catch / cpue").drop(columns="cpue").to_csv(),
    "effort and cpue": FRAME.eval("effort = catch / cpue").drop(columns="catch").to_csv(),
    "other columns": FRAME.assign(cpue_cv=0.2, notes="x").to_csv(),
    "seasons": FRAME.assign(year=[f"{y}/{y % 100 + 1}" for y in FRAME["year"]]).to_csv(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_other_ways_to_save_the_same_table(form, encoding):
    assert_clean(read(FORMS[form], encoding))


def test_a_windows_code_page():
    assert_clean(read(FORMS["names"], "cp1252"))


def test_data_frames():
    assert_clean(read_series(FRAME))
    assert_clean(read_series(FRAME.set_index("year").astype(float)))


def test_a_workbook_and_its_sheets():
    with pd.ExcelWriter("stocks.xlsx") as book:
        pd.DataFrame({"Notes": ["None"]}).to_excel(book, sheet_name="About")
        FRAME.to_excel(book, sheet_name="Tuna", startrow=3, startcol=2, index=False)
    assert_clean(read_series("stocks.xlsx"))
    with pd.ExcelWriter("stocks.xlsx", mode="a") as book:
        FRAME.assign(catch=1).to_excel(book, sheet_name="Hake", index=False)
    with pytest.raises(fishenv.FishenvError, match=r"'Tuna', 'Hake'\. Choose one with --sheet"):
        read_series("stocks.xlsx")
    assert_clean(read_series(fishenv.Data("stocks.xlsx", sheet="tuna")))
    Path("stocks.xlsx").write_bytes(Path("stocks.xlsx").read_bytes()[:900])
    with pytest.raises(fishenv.FishenvError, match="not a workbook that can be read"):
        read_series("stocks.xlsx")


def test_several_stocks_in_one_file():
    both = pd.concat([FRAME.assign(stock="tuna"), FRAME.assign(stock="hake", catch=1)])
    with pytest.raises(fishenv.FishenvError, match=r"holds 2 stocks\. Choose one with --stock"):
        read(both.to_csv(index=False))
    assert_clean(read_series(fishenv.Data("catch.csv", stock="Tuna")))


def test_choices_settle_what_cannot_be_guessed():
    Path("odd.csv").write_text(CLEAN.replace("year,catch,cpue", "t,Y,U"))
    columns = {"year": "t", "catch": "Y", "cpue": "U"}
    assert_clean(read_series(fishenv.Data("odd.csv", columns=columns)))
    Path("odd.csv").write_text("year;catch;cpue\n" + "".join(f"{y};1,234;5\n" for y in range(9)))
    for mark, catch in ((",", 1.234), (".", 1234)):
        assert read_series(fishenv.Data("odd.csv", decimal=mark)).catch[0] == catch


def test_jabbas_files_find_each_other():
    FRAME[["year", "catch"]].to_csv("catchYFT.csv", index=False)
    FRAME[["year", "cpue"]].rename(columns={"cpue": "JPN_LL1"}).to_csv("cpueYFT.csv", index=False)
    for name in ("catchYFT.csv", "cpueYFT.csv"):
        assert_clean(read_series(name))


@pytest.mark.parametrize("missing", ["", "NA", "-1"])
def test_a_missing_cpue_is_a_gap(missing):
    series = read(CLEAN.replace("2.83", missing, 1))
    assert list(np.flatnonzero(np.isnan(series.cpue))) == [1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("1971", "1970"), "row 4, column 'year': 1970 is in row 3 too"),
        (CLEAN.replace("1971,57512,3.1\n", ""), "no row for 1971"),
        (CLEAN.replace("1986", "l986"), "row 19, column 'year': 'l986' is not a year"),
        (CLEAN.replace("57512", "-5"), r"row 4 \(1971\), column 'catch': the catch is negative"),
        (CLEAN.replace("57512", ""), "row 4 .* every year needs a catch"),
        (CLEAN.replace("57512", "lots"), "row 4 .* 'lots' is not a number"),
        (CLEAN.replace("57512", "1e999"), "row 4 .* is not a number"),
        (CLEAN.replace("57512", "57,512"), "row 4: has 4 cells"),
        (CLEAN.replace("5.06", "0"), "row 5 .* column 'cpue': a CPUE of 0"),
        (CLEAN.replace("cpue", "x"), r"needs two of catch, effort and cpue.*'x' \(left out\)"),
        (CLEAN[:70], "too few years"),
        ("year,yield,harvest,cpue\n1,2,3,4", "'yield' and 'harvest' could each be the catch"),
        (
            "year;catch;cpue\n" + "".join(f"{y};1,234;5\n" for y in range(9)),
            "could be 1.234 or 1234",
        ),
        ("year,catch,cpue\n" + "".join(f"{y},0,5\n" for y in range(9)), "every catch is 0"),
        ("\n", "is empty"),
        ("PK\0\0", "not a text file"),
    ],
    ids=range(16),
)
def test_bad_tables_are_named(text, message):
    with pytest.raises(fishenv.FishenvError, match=rf"^catch\.csv.*{message}"):
        read(text)
