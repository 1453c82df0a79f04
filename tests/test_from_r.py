"""R gives every number as a float, and puts an X before a name that starts with a digit."""

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from modeltables import projection
from tests.support import close

ENTRIES = pd.DataFrame({"sex": ["male"], "5q0": [0.05], "5q0_se": [0.01], "e0": [66.0]})
FROM_R = ENTRIES.rename(columns={"5q0": "X5q0", "5q0_se": "X5q0_se"})


def series():
    years = np.arange(2000, 2010)
    frame = pd.DataFrame({"year": years, "e0": np.linspace(66, 70, 10) + np.sin(years) / 5})
    return mt.lookup(frame, sex="male", model="world")


@pytest.mark.parametrize(
    "call",
    [
        lambda number: series().simulate(paths=number(3), seed=number(1)).qx,
        lambda number: (
            projection.lee_carter(series()).simulate(2015, paths=number(3), seed=number(1)).qx
        ),
        lambda number: projection.backtest(
            series(), {"lc": projection.lee_carter}, holdout=number(2)
        )["rmse"],
    ],
)
def test_a_whole_number_may_be_a_float(call):
    assert np.array_equal(call(float), call(int))


@pytest.mark.parametrize("paths", [2.5, np.nan, np.inf, "3"])
def test_other_numbers_of_paths_are_refused(paths):
    with pytest.raises(mt.ModelTablesError, match="paths must be a whole number"):
        series().simulate(paths=paths, seed=1)


def test_a_lookup_takes_the_names_of_r():
    found, expected = (mt.lookup(frame, model="world") for frame in (FROM_R, ENTRIES))
    close(found.entry("5q0"), [0.05], rel=1e-9)
    assert np.array_equal(found.interval("qx"), expected.interval("qx"))


def test_a_fit_takes_the_names_of_r():
    counts = [2, 0, 3, 9, 24], [400, 900, 2000, 1100, 350]
    entries = FROM_R[["sex", "X5q0"]]
    table = mt.fit(*counts, ages=[0, 5, 15, 45, 65], sex="male", entries=entries)
    close(table.entry("5q0"), 0.05, rel=1e-6)
