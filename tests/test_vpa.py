import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import CASES

import fishenv
from fishenv import FishenvError

M, SELECTIVITY = np.array([0.5, 0.3, 0.2, 0.2, 0.2, 0.2]), np.array([0.1, 0.5, 1, 1, 1, 1])
YEARS = np.arange(1990, 2020)
WIDE = "year,1,2,3,4+\n2001,50,40,20,9\n2002,60,35,22,8\n2003,55,45,18,10\n2004,52,41,25,9\n"


def simulated(plus=True, years=YEARS, sd=0.4):
    """Numbers, F, catch and effort of a Beverton-Holt stock with a = 4 and b = 0.004."""
    random = np.random.default_rng(0)
    effort = 0.55 + 0.45 * np.sin(np.arange(len(years)) / 4)
    fishing, numbers = effort[:, None] * SELECTIVITY, [np.array([900.0, 500, 300, 150, 80, 60])]
    for f in fishing[:-1]:
        left, spawners = numbers[-1] * np.exp(-f - M), numbers[-1][2:].sum()
        recruits = 4 * spawners / (1 + 0.004 * spawners) * random.lognormal(-(sd**2) / 2, sd)
        numbers.append(np.array([recruits, *left[:4], left[4] + plus * left[5]]))
    catch = np.array(numbers) * fishing / (fishing + M) * -np.expm1(-fishing - M)
    return np.array(numbers), fishing, pd.DataFrame(catch, years, range(1, 7)), effort


def of(text, name="catch.csv", **options):
    Path(name).write_text(text)
    return fishenv.vpa(name, **({"terminal_f": 0.5} | options))


def test_the_ices_cod_reference(public_data, run):
    options = "--mortality 0.1,0.1" + ",0.3" * 8 + " --method pope --terminal-f 0.1 --no-plus-group"
    found = json.loads(run(f"vpa {public_data / 'ices_cod_catch_at_age.csv'} {options} --json").out)
    reference = pd.read_csv(public_data / "ices_cod_vpa_reference_F.csv", index_col=0)
    assert (found["years"], found["ages"]) == (list(reference.index), list(range(1, 11)))
    np.testing.assert_allclose(found["fishing_mortality"], reference, atol=0.001)


def test_a_lowestoft_set_goes_to_a_comparison_unedited(public_data, run):
    result = run(f"vpa {public_data / 'as-saved' / 'lowestoft' / 'cn.dat'} --out cod.toml")
    assert (result.status, "mortality from nm.dat" in result.err) == (0, True)
    assert fishenv.load_scenario("cod.toml").model["mortality"][0] > 1
    assert run("compare cod.toml --replicates 3 --no-report").status == 0


@pytest.mark.parametrize("plus", [True, False])
def test_the_true_terminal_f_recovers_a_stock_exactly(plus):
    numbers, fishing, catch, _ = simulated(plus)
    options = {"mortality": M, "plus_group": plus, "terminal_f": fishing[-1]}
    for oldest in ({"oldest_f": fishing[:, -1]}, {"oldest_ages": 2}):
        found = fishenv.vpa(catch, **options, **oldest)
        np.testing.assert_allclose(found.abundance, numbers, rtol=1e-10)
        np.testing.assert_allclose(found.fishing_mortality, fishing, rtol=1e-10)
    pope = fishenv.vpa(catch, **options, oldest_ages=2, method="pope").abundance
    assert 1e-4 < abs(pope / numbers - 1).max(axis=None) < 0.04


def test_tuning_by_effort_finds_the_terminal_f():
    numbers, _, catch, effort = simulated()
    pd.DataFrame({"Year": YEARS, "Effort (days)": 700 * effort}).to_csv("effort.csv", index=False)
    for source, given in (
        (catch, effort),
        (catch, "effort.csv"),
        (catch.assign(effort=effort), None),
    ):
        found = fishenv.vpa(
            source, mortality=M, plus_group=True, effort=given, oldest_ages=2, tuning_years=12
        )
        np.testing.assert_allclose(found.abundance, numbers, rtol=1e-5)
        assert found.warnings == []
    untuned = fishenv.vpa(catch, mortality=M, plus_group=True, oldest_ages=2)
    recent = untuned.fishing_mortality.to_numpy()[-6:, :4]
    assert recent[-1] == pytest.approx(np.exp(np.log(recent[:-1]).mean(axis=0)), rel=1e-6)
    assert "rest on that" in untuned.warnings[0]


def test_the_scenario_has_the_curve_that_made_the_data_and_starts_where_it_ends():
    numbers, fishing, catch, _ = simulated(years=np.arange(1500, 2020), sd=0.1)
    options = {"mortality": M, "plus_group": True, "terminal_f": fishing[-1], "oldest_ages": 2}
    scenario = fishenv.vpa(catch, maturity=[0, 0, 1, 1, 1, 1], **options).to_scenario()
    draws = pd.DataFrame(scenario.draws).median()
    assert (draws["a"], draws["b"], scenario.noise.process_sd) == pytest.approx(
        (4, 0.004, 0.1), rel=0.08
    )
    survivors = numbers[-1, 0] * np.exp(-M[0] - fishing[-1, 0])
    assert draws["stock_2"] == pytest.approx(survivors, rel=0.08)
    assert np.log(scenario.draws["stock_2"]).std() == pytest.approx(0.36, abs=0.06)
    assert list(draws.filter(like="q_")) == pytest.approx(fishing[-3:].mean(axis=0), rel=0.08)
    assert (
        fishenv.vpa(catch, **options).to_scenario("ricker").model["recruitment"]["kind"] == "ricker"
    )
    with pytest.raises(FishenvError, match="needs 5"):
        of(WIDE).to_scenario()


def layouts():
    table = pd.read_csv(pd.io.common.StringIO(WIDE), index_col=0)
    long = table.rename_axis(columns="age").stack().rename("catch").reset_index()
    yield long.sample(frac=1, random_state=0).to_csv(index=False)
    yield long.rename(columns={"catch": "data"}).to_csv(index=False, sep="\t")
    yield table.T.rename_axis("Age").to_csv()
    yield table.add_prefix("Age ").astype(float).to_csv(sep=";", decimal=",")
    yield table.to_csv(sep=" ", index_label=False)
    yield (
        "North Sea cod, thousands\n\n"
        + table.assign(Total=table.sum(axis=1)).to_csv()
        + "Total,1,2,3,4,10\nSource: us\n"
    )
    yield "Cod, 2001 to 2004\n1 2\n2001 2004\n1 4\n1\n" + table.to_csv(
        sep=" ", index=False, header=False
    )
    yield "Cod\n1,2\n2001,2004\n1,4\n1\n" + table.to_csv(index=False, header=False)


@pytest.mark.parametrize("text", list(layouts()))
def test_every_layout_reads_alike(text):
    found, wide = of(text), of(WIDE)
    assert (found.years, found.ages, found.plus_group) == (wide.years, [1, 2, 3, 4], True)
    np.testing.assert_array_equal(found.abundance, wide.abundance)


def test_a_lowestoft_folder_brings_its_other_files():
    Path("set").mkdir()
    header = "Cod\n1 2\n2001 2004\n1 4\n"
    Path("set/CODCN.DAT").write_text(list(layouts())[6])
    Path("set/CODNM.DAT").write_text(header + "3\n0.35\n")
    Path("set/CODMO.DAT").write_text(header + "2\n0 0.5 1 1\n")
    found = fishenv.vpa("set", terminal_f=0.5)
    np.testing.assert_array_equal(found.abundance, of(WIDE, mortality=0.35).abundance)
    assert found.spawners.to_numpy() == pytest.approx(found.abundance.to_numpy() @ [0, 0.5, 1, 1])
    Path("set/CODNM.DAT").write_text(header.replace("2001", "2002") + "3\n0.35\n")
    with pytest.raises(FishenvError, match=r"CODNM\.DAT: has no mortality for year 2001"):
        fishenv.vpa("set")


@pytest.mark.parametrize("method", ["exact", "pope"])
def test_zero_catches_give_a_result(method):
    middle = of(WIDE.replace("60,35", "60,0"), method=method, mortality=0.2)
    assert (middle.fishing_mortality.loc[2002, 2], middle.warnings) == (0, [])
    assert middle.abundance.loc[2002, 2] == pytest.approx(
        middle.abundance.loc[2003, 3] * np.exp(0.2)
    )
    last = of(WIDE.replace("41,25", "41,0"), method=method, mortality=0.2)
    assert "from 2004 at age 3 on" in last.warnings[0]
    assert last.fishing_mortality.loc[2003, 2] == 0.5
    assert np.isfinite(of(WIDE.replace("41,25", "0,0"), terminal_f=None).abundance).all(axis=None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (WIDE.replace("60,35,", "60,"), r"row 3 \(2002\): has 4 cells, but the header has 5"),
        (WIDE.replace("60,35,", "60,35,1,"), r"row 3 \(2002\): has 6 cells"),
        (WIDE.replace("60,35", "60,"), r"row 3 \(2002 at age 2\): has no value"),
        (WIDE.replace("60,35", "60,-35"), r"2002 at age 2\): '-35' is negative"),
        (WIDE.replace("60,35", "60,3x"), r"2002 at age 2\): '3x' is not a number"),
        (WIDE.replace("2002", "2003"), "2003 at age 1 is in row 3 too"),
        (WIDE.replace("2004", "2006"), "nothing for 2004 at age 1"),
        (WIDE.replace("2002", "20o2"), "row 3: '20o2' is not a year"),
        (WIDE.replace("3,4+", "4,5+"), "nothing for 2001 at age 3"),
        (WIDE.replace(",2,3", ",two,3"), "'two' of column 3 is not an age"),
        (WIDE.replace(",", ";").replace("60", "1,234"), "could be 1.234 or 1234"),
        (
            "Cod\n1 2\n2001 2004\n1 3\n1\n1 2 3\n4 5\n1 2 3\n1 2 3\n",
            r"row 7 \(2002\): has 2 numbers",
        ),
        ("Cod\n1 2\n2001 2004\n1 3\n1\n1 2 3\n", "has 1 rows of numbers"),
        ("year,catch,effort\n2001,3,4\n", "no table by year and age"),
        ("year,1,2,3\n", "no rows of data"),
        ("year,1,2,3\n2001,0,0,0\n2002,0,0,0\n", "every catch is 0"),
    ],
)
def test_bad_tables_name_the_cell(text, cause):
    with pytest.raises(FishenvError, match=cause):
        of(text)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"mortality": [0.2, 0.2]}, "one for each of the 4 ages"),
        ({"mortality": -1}, "0 or more"),
        ({"maturity": 50}, "maturity for 2001 at age 1 is 50"),
        ({"terminal_f": 0}, "above 0"),
        ({"method": "popes"}, "Did you mean 'pope'"),
        ({"effort": [1, 1, 1, 1]}, "Give one"),
        ({"effort": [1, 1, 1, 0], "terminal_f": None}, "above 0 in 2004"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(FishenvError, match=cause):
        of(WIDE, **options)


@pytest.mark.parametrize("heading", ["", "n/a", "#REF!", "1.0E+00"])
def test_a_damaged_first_heading_does_not_lose_an_age(heading):
    rows = "".join(f"{year},40,30,20,10\n" for year in range(2000, 2008))
    Path("c.csv").write_text(f"year,{heading},2,3,4\n{rows}")
    with pytest.raises(fishenv.FishenvError, match="of column 2 is not an age"):
        fishenv.vpa("c.csv", mortality=0.2)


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
