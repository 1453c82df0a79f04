"""Files of tables that release 1.1.0 wrote open whole. They are never written again."""

import json
import warnings

import pandas as pd
import pytest

import modeltables as mt
from tests.support import ROOT

WRITTEN = ROOT / "tests" / "data" / "tables_1_1_0"
NEEDS = {"csv": "csv", "json": "json", "xlsx": "openpyxl", "parquet": "pyarrow"}


@pytest.mark.parametrize("ending", NEEDS)
def test_every_label_and_number_comes_back(ending):
    """The tables have odd labels and unlike ages, and life ends in one of them."""
    pytest.importorskip(NEEDS[ending])
    stored = pd.DataFrame(json.loads(WRITTEN.with_suffix(".json").read_text("utf-8")))
    with warnings.catch_warnings(action="error"):
        tables = mt.read_tables(WRITTEN.with_suffix(f".{ending}"))
    assert tables.labels["code"].tolist() == ["01", "01", "1.10", "NA"]
    pd.testing.assert_frame_equal(tables.to_frame(), stored, check_dtype=False, rtol=1e-12)
