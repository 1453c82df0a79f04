"""Files of tables that a release wrote open whole. They are never written again."""

import json
import warnings

import pandas as pd
import pytest

import modeltables as mt
from tests.support import ROOT

DATA = ROOT / "tests" / "data"
NEEDS = {"csv": "csv", "json": "json", "xlsx": "openpyxl", "parquet": "pyarrow"}


@pytest.mark.parametrize("name", [*(f"1_1_0.{ending}" for ending in NEEDS), "1_2_0.xlsx"])
def test_every_label_and_number_comes_back(name):
    """The tables have odd labels and unlike ages, and life ends in one of them."""
    pytest.importorskip(NEEDS[name.partition(".")[2]])
    stored = pd.DataFrame(json.loads((DATA / "tables_1_1_0.json").read_text("utf-8")))
    with warnings.catch_warnings(action="error"):
        tables = mt.read_tables(DATA / f"tables_{name}")
    assert tables.labels["code"].tolist() == ["01", "01", "1.10", "NA"]
    pd.testing.assert_frame_equal(tables.to_frame(), stored, check_dtype=False, rtol=1e-12)
