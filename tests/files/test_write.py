import sys
from pathlib import Path

import pytest

import modeltables as mt
from tests.support import national, refused, same_tables

NEEDS = {"xlsx": "openpyxl", "parquet": "pyarrow"}
NAMES = ["007", "=SUM(A1)", "=SUM(A1)", 'a, "b"; $c$', "NA"]


@pytest.mark.parametrize("kind", ["csv", "tsv", "json", "xlsx", "parquet"])
def test_the_reader_takes_it_back(kind):
    pytest.importorskip(NEEDS.get(kind, "csv"))
    made = mt.lookup({"e0": [55, 56, 57, 58, 59]}, sex="male", convention="partida")
    for tables in (
        made.with_labels(name=NAMES, year=2020, deaths=7, x="a"),
        made,
        made[0].single_years(),
        national(),
    ):
        mt.write_tables(tables, f"t.{kind}")
        back = mt.read_tables(f"t.{kind}")
        same_tables(back, tables, 1e-13)
        assert (
            back.to_frame()
            .iloc[:, :-10]
            .astype(str)
            .equals(tables.to_frame().iloc[:, :-10].astype(str))
        )


def test_a_formula_stays_text():
    openpyxl = pytest.importorskip("openpyxl")
    mt.write_tables(national()[0].with_labels(source="=SUM(A1)"), "t.xlsx")
    cell = openpyxl.load_workbook("t.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=SUM(A1)", "s")


def test_refusals(monkeypatch):
    with refused("does not say its format"):
        mt.write_tables(national(), "t.dat")
    with refused("cannot write"):
        mt.write_tables(national(), "no/such/t.csv")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with refused(r"modeltables\[parquet\].*pip install pyarrow"):
        mt.write_tables(national(), "t.parquet")
    assert not list(Path().iterdir())
