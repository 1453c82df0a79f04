"""A workbook names the file and the warnings behind the data that a call in Python was given."""

import gc
from pathlib import Path

import pandas as pd
import pytest

import modeltables as mt
from modeltables.table import history
from tests.laws import data
from tests.support import write
from tests.table.test_history import about

pytestmark = pytest.mark.filterwarnings("ignore::modeltables.ModelTablesWarning")
COUNTS = "age,deaths,population\n0-14,2,900\n15-64,6,2100\n65+,9,130\nunknown,3,0\n"
ENTRIES = "area,sex,5q0\na,male,0.05\nb,female,\nc,female,0.06\n"
CHILDREN = "age,women,born,dead\n15,2700,560,40\n20,2100,2630,150\n25,1830,4760,310\n"


def test_a_fit_has_the_file_and_the_warnings_of_its_counts():
    counts = mt.read_counts(write(COUNTS), sex="male")
    assert type(counts) is dict
    texts = about(mt.fit(**counts))
    assert texts["Python"][0] == 'step1 = mt.read_counts("t.csv", sex="male")'
    assert texts["Python"][1].startswith("step2 = mt.fit(deaths=[2.0, 6.0, 9.0], ")
    assert texts["Input file"] == ["t.csv"]
    assert "3 of 20 deaths (15.0%) are of unknown age" in texts["Warning"][0]


def test_a_fit_to_censuses_has_their_file():
    data.censuses().to_csv("t.csv", index=False)
    texts = about(mt.fit_censuses(**mt.read_censuses("t.csv")))
    assert texts["Input file"] == ["t.csv"]
    assert ", from step1>" in texts["Python"][1]


def test_a_lookup_has_the_files_and_the_warnings_of_its_entries():
    entries = mt.read_entries([Path(write(ENTRIES)).resolve()])
    assert type(entries) is pd.DataFrame
    texts = about(mt.lookup(entries, model="world"))
    assert texts["Input file"] == ["t.csv"]
    assert texts["Warning"][0].startswith("t.csv: 1 of 3 rows was left out")
    assert "Note" not in texts


def test_answers_are_followed_through_their_estimates():
    estimates = mt.indirect.children(**mt.read_answers(write(CHILDREN), "children", date=2010.5))
    calls = about(mt.lookup(estimates, model="world"))["Python"]
    assert [call.partition("(")[0] for call in calls] == [
        "step1 = mt.read_answers",
        "step2 = mt.indirect.children",
        "step3 = mt.lookup",
    ]


def test_a_tidy_table_is_followed_and_is_no_file_itself():
    plain = mt.tidy(write(COUNTS), sex="male")
    assert about(mt.fit(**mt.read_counts(plain)))["Input file"] == ["t.csv"]


def test_a_copy_claims_no_origin():
    entries = mt.read_entries(write(ENTRIES))
    texts = about(mt.lookup(entries[entries["area"] == "a"], model="world"))
    assert "Input file" not in texts
    assert "it is not known how it was made" in texts["Note"][0]


def test_a_step_is_forgotten_with_its_data():
    """Otherwise another array could get it, by having the same id."""
    deaths = mt.read_counts(write(COUNTS), sex="male")["deaths"]
    key = id(deaths)
    assert key in history._STEP_OF_DATA
    del deaths
    gc.collect()
    assert key not in history._STEP_OF_DATA
