from pathlib import Path

import pytest

import fishenv
from fishenv.scenarios import builtin_names


def load(text, name="stock.toml"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return fishenv.load_scenario(name)


def test_extends_merges_tables_through_a_chain_of_files():
    load('extends = "halibut"\n[model]\nr = { uniform = [0.2, 0.6] }', "shelf/base.toml")
    scenario = load('extends = "base.toml"\n[model]\nkind = "fox"\nk = 7', "shelf/mine.toml")
    assert scenario.name == "mine"
    assert scenario.model == {"kind": "fox", "r": {"uniform": [0.2, 0.6]}, "k": 7, "q": 0.223}
    assert scenario.noise.catch_cv == 0.2
    assert scenario.assumed_model().values["r"] == pytest.approx(0.4)


def test_a_new_kind_drops_the_keys_it_has_no_use_for():
    scenario = load('extends = "open-access"\nmodel.kind = "schaefer"\nobjective.kind = "yield"')
    assert scenario.model == {"kind": "schaefer", "r": 1, "k": 1, "q": 1}


@pytest.mark.parametrize(
    ("parent", "override", "expected"),
    [
        ("halibut", 'objective = { kind = "viability", catch = [0, 1] }', {"catch": [0, 1]}),
        ("open-access", 'objective.kind = "regulation"', {"effort": None}),
        ("halibut-crisis", "objective.effort = 0.5", {"effort": 0.5, "stock": None}),
        ("pre-recruit", "objective.stock = 12", {"effort": None, "stock": 12}),
    ],
)
def test_an_objective_can_be_replaced(parent, override, expected):
    objective = load(f'extends = "{parent}"\n{override}').objective
    assert {key: getattr(objective, key) for key in expected} == expected


@pytest.mark.parametrize("name", builtin_names())
def test_a_saved_scenario_loads_the_same(name):
    key = {"inv": "invader.q", "mix": "fleets.seine.q.cod"}.get(name[:3], "q")
    events = [{"year": 1, "model_factors": {key: 2}}]
    scenario = fishenv.load_scenario({"extends": name, "name": 'é "x"\n', "events": events})
    fishenv.save_scenario(scenario, "saved.toml")
    assert fishenv.load_scenario("saved.toml") == scenario
    assert fishenv.load_scenario(scenario.to_dict()).to_dict() == scenario.to_dict()
    with pytest.raises(fishenv.FishenvError, match="already exists"):
        fishenv.save_scenario(scenario, "saved.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows_load(encoding):
    Path("s.toml").write_bytes('name = "flétan"\r\nextends = "halibut"\r\n'.encode(encoding))
    assert fishenv.load_scenario("s.toml").name == "flétan"


def test_a_code_page_is_never_guessed():
    Path("s.toml").write_bytes('extends = "halibut"\nname = "flétan"'.encode("cp1252"))
    with pytest.raises(fishenv.FishenvError, match="line 2 is not UTF-8"):
        fishenv.load_scenario("s.toml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("noise.proces_sd = 1", "noise.proces_sd is not a known key. Did you mean 'process_sd'"),
        ("managment.years = 1", "managment is not a known key. Did you mean 'management'"),
        ("model.K = 1", "model.K is not a key of a schaefer model. Did you mean 'k'"),
        ("model.kind = 'shaefer'", "model.kind cannot be 'shaefer'. Did you mean 'schaefer'"),
        ("model.kind = 'pella-tomlinson'", "model.m is missing"),
        ("model.r = -1", "model.r must be above 0, not -1"),
        ("model.r = nan", "model.r must be a finite number"),
        ("model.r = true", "model.r must be a finite number"),
        ("model.r = '0.3'", "model.r must be a finite number"),
        ("model.r = [1, 2]", "model.r must be one number"),
        ("model.r = { lognorm = [1, 2] }", "Did you mean 'lognormal'"),
        ("model.r = { uniform = [2, 1] }", "low end, 2, above its high end"),
        ("model.r = { uniform = [-1, 1] }", "model.r must be above 0"),
        ("model.r = { draws = 'r' }", "names no column of"),
        ("model.depensation = 11", "model.depensation must be below k"),
        ("assumed.r = { uniform = [2, 1] }", "assumed.r has its low end"),
        ("assumed.stock = -1", "assumed.stock must be 0 or more"),
        ("assumed.noise = 0.1", "assumed.noise must be a table"),
        ("assumed.noise = { effort_creep = 0.1 }", "assumed.noise.effort_creep would have no"),
        ("assumed.noise = { proces_sd = 0.1 }", "Did you mean 'process_sd'"),
        ("start.effort = 3", "start.effort is 3, above max_effort"),
        ("start.stock = -1", "start.stock must be 0 or more"),
        ("management.action = 'qouta'", "management.action .*Did you mean 'quota'"),
        ("management.step = 0.3", "management.step must be whole years or divide a year"),
        ("management.years = 10.5", "management.years must be a whole number"),
        ("management.years = 1e9", "the limit is 100,000"),
        ("noise.catch_cv = -0.1", "noise.catch_cv must be greater than or equal to 0"),
        ("noise.process_rho = 1", "noise.process_rho must be less than 1"),
        ("noise.lag = 0.5", "noise.lag must be a multiple of the step"),
        ("noise = 3", "noise must be a table"),
        ("objective.kind = 'yeild'", "objective.kind .*Did you mean 'yield'"),
        ("objective.kind = 'profit'", "objective.price is missing"),
        ("objective.price = 1", "objective.price is not a known key"),
        ("objective = { kind = 'viability', catch = [2, 1] }", r"catch must be \[low, high"),
        ("events = [{ year = 100 }]", r"events\[0\].year must be .* below years"),
        ("events = [{ year = 1, model_factors = { z = 2 } }]", "z is not a key of the model"),
        ("format = 3", "format is 3, but this fishenv reads formats 1 to 2"),
        ("[model", "is not valid TOML.*line 2"),
    ],
)  # fmt: skip
def test_a_wrong_entry_is_named_with_its_file(text, message):
    with pytest.raises(fishenv.FishenvError, match=rf"^stock\.toml: .*{message}"):
        load(f'extends = "halibut"\n{text}\n')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("model.mortality = [1, 2]", "model.mortality has 2 entries, but predation has 5"),
        ("start.stock = [1, 2]", "start.stock has 2 entries, but the model has 5"),
        ("model.maturity = [0, 0, 2, 1, 1]", r"model.maturity\[2\] must be at most 1"),
        ("model.q = [1, 0, 0, 0, 1]", "model.q must start with 0"),
        ("model.q = [0, 0, 0, 0, 0]", "model.q is all zero"),
        ("model.eggs = [0, 0, 0.1, 0, 0]", "model.eggs are too few"),
    ],
)
def test_wrong_stages_are_named(text, message):
    with pytest.raises(fishenv.FishenvError, match=message):
        load(f'extends = "pre-recruit"\n{text}')


def test_problems_in_a_parent_are_traced_to_it():
    Path("base.toml").write_text('extends = "halibut"\nmodel.r = 0')
    with pytest.raises(fishenv.FishenvError, match=r"through base.toml\): model.r"):
        load('extends = "base.toml"')
    with pytest.raises(fishenv.FishenvError, match="extends itself"):
        load('extends = "stock.toml"')
    with pytest.raises(fishenv.FishenvError, match=r"extends: Unknown scenario.*'halibut'"):
        load('extends = "halibot"')


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"objective": {"kind": "regulation", "stock": 20}}, "not a fished equilibrium"),
        ({"objective": {"kind": "regulation", "effort": 2}}, "not a fished equilibrium"),
        ({"model": {"depensation": {"uniform": [0, 20]}}}, "in some replicates' draws"),
        ({"policies": {"hockey-stik": {}}}, "Did you mean 'hockey-stick'"),
        ({"policies": {"lq": {"horizon": -1}}}, "horizon must be greater than 0"),
    ],
)
def test_problems_that_only_show_when_run(tables, message):
    with pytest.raises(fishenv.FishenvError, match=message):
        fishenv.compare({"extends": "halibut", **tables})
