"""R gives every number as a float, and puts an X before a name that starts with a digit."""

import os
import shutil
import subprocess
import sys
from doctest import OutputChecker

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from modeltables import projection
from tests.support import ROOT, close, warned
from tests.test_docs import FLAGS, blocks

ENTRIES = pd.DataFrame({"sex": ["male"], "5q0": [0.05], "5q0_se": [0.01], "e0": [66.0]})
FROM_R = ENTRIES.rename(columns={"5q0": "X5q0", "5q0_se": "X5q0_se"})
PAGE = ROOT / "docs" / "from-r.md"
NA = -(2**31)  # how R's missing integer arrives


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


def test_a_list_and_an_entry_take_the_names_of_r():
    table = mt.lookup({"X5q0": 0.05, "e0": 66}, errors={"X5q0": 0.01}, sex="male", model="world")
    close(table.entry("X5q0"), 0.05, rel=1e-9)
    close(table.interval("qx")[0], mt.lookup(ENTRIES, model="world").interval("qx")[0][0], rel=1e-9)


def test_a_missing_integer_of_r_is_missing():
    download = {
        "Country Code": ["PER", "KEN"],
        "Indicator Code": "SP.DYN.AMRT.FE",
        "X2018": [91, NA],
    }
    with warned("has no 45q15. It is KEN, 2018"):
        entries = mt.read_entries(pd.DataFrame(download).assign(X2019=[90, 230]))
    assert sorted(entries["45q15"]) == pytest.approx([0.09, 0.091, 0.23])
    tables = mt.lookup(pd.DataFrame({"code": [7, NA], "e0": 60}), sex="male", model="world")
    assert tables.labels["code"].tolist() == [7, None]


@pytest.mark.filterwarnings("ignore::modeltables.ModelTablesWarning")
def test_deaths_that_are_missing_in_r_are_left_out():
    def fitted(missing):
        people, ages = [400, 900, 2000, 1100, 350], [0, 5, 15, 45, 65]
        return mt.fit([2, missing, 3, 9, 24], people, ages=ages, sex="male").qx

    assert np.array_equal(fitted(NA), fitted(np.nan))


def test_a_year_from_r_is_named_as_a_whole_number():
    assert "2015," in repr(mt.lookup({"e0": 70}, sex="male", country="PER", year=2015.0))


def printed_by_r(script, folder):
    if not shutil.which("Rscript") or subprocess.call(["Rscript", "-e", "library(reticulate)"]):
        pytest.skip("R with reticulate is not installed")
    (folder / "page.R").write_text(script, "utf-8")
    python = {"RETICULATE_PYTHON": sys.executable, "PYTHONPATH": str(ROOT)}
    ran = subprocess.run(
        ["Rscript", "page.R"], env=os.environ | python, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


def test_the_page_from_r_prints_what_it_shows(tmp_path):
    pytest.importorskip("openpyxl")
    lines = "".join(blocks(PAGE, "r")).splitlines(keepends=True)
    printed = printed_by_r("".join(lines), tmp_path)
    shown = "".join(line.removeprefix("#>") for line in lines if line.startswith("#>"))
    assert OutputChecker().check_output(shown, printed, FLAGS), printed


def test_the_frame_of_the_page_keeps_dates_factors_and_missing_labels(tmp_path):
    script = """
entries <- data.frame(day = as.Date("2020-03-15"), area = factor(c("Z", NA)), e0 = c(60, 70))
frame <- as_frame(mt$lookup(entries, sex = "male", model = "world")$to_frame())
with(subset(frame, age == 0), cat(day, area, round(ex, 6)))
"""
    start = next(iter(blocks(PAGE, "r")))
    assert printed_by_r(start + script, tmp_path) == "2020-03-15 2020-03-15 Z NA 60 70"
