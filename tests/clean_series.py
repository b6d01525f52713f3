"""One clean series, which the readers' tests lay out in many ways and expect back."""

from pathlib import Path

import numpy as np
import pandas as pd
from helpers import CASES

from fishenv import Data
from fishenv.data.series import read_series

CLEAN = pd.read_csv(CASES / "clean.csv")
Y, C, U = (CLEAN[name].to_numpy() for name in CLEAN)
SHARE = np.random.default_rng(0).uniform(0.2, 0.45, len(Y))
NOISE = np.random.default_rng(1).lognormal(0, 0.2, len(Y))
L, D = C * (1 - SHARE), C * SHARE


def frame(columns):
    return pd.DataFrame({"year": Y} | columns)


def assert_clean(series):
    assert list(series.years) == list(Y)
    np.testing.assert_allclose([series.catch, *series.cpue], [C, U], rtol=3e-3)


def text(content, name="data.csv", **choices):
    Path(name).write_text(content, encoding="utf-8")
    return read_series(Data(name, **choices))
