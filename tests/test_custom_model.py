import numpy as np
import pandas as pd
import pytest

import fishenv
from fishenv.models import MODELS


@pytest.fixture(autouse=True)
def _forget():
    yield
    MODELS.pop("mine", None)


def scenario(kind):
    model = {"kind": kind, "r": {"uniform": [0.2, 0.6]}, "k": 10.55, "q": 0.223}
    return {"extends": "halibut", "model": model, "management": {"years": 15}}


def test_a_users_gompertz_curve_matches_the_built_in_fox_model_on_workers_too():
    fishenv.add_model("mine", lambda stock, r, k: r * stock * np.log(k / stock))
    options = {"policies": ["hockey-stick", "lq"], "replicates": 5, "regret": False}
    mine, fox = (fishenv.compare(scenario(kind), **options) for kind in ("mine", "fox"))
    pd.testing.assert_frame_equal(mine.replicates, fox.replicates, rtol=1e-3)
    shared = fishenv.compare(scenario("mine"), **options, workers=2)
    pd.testing.assert_frame_equal(shared.replicates, mine.replicates, check_exact=True)


def test_a_curve_that_cannot_work_is_named():
    with pytest.raises(fishenv.FishenvError, match="built-in"):
        fishenv.add_model("fox", lambda stock, k: stock)
    with pytest.raises(fishenv.FishenvError, match="then k"):
        fishenv.add_model("mine", lambda stock, r: r * stock)
    fishenv.add_model("mine", lambda stock, r, k: r * stock)
    with pytest.raises(fishenv.FishenvError, match="k must be the unfished stock"):
        fishenv.load_scenario(scenario("mine"))
