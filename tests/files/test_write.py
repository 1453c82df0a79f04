import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from tests.support import national, refused, run, same_tables, write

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


@pytest.mark.parametrize("count", [1, 500])  # with many rows, pyarrow writes and pandas reads
@pytest.mark.parametrize("name", ["=SUM(A1)", "@x", "+a", "-1+1", "'=a", "a\rb", 'a,"b"'])
def test_a_label_stays_text_in_csv(name, count):
    t = mt.lookup({"e0": np.linspace(50, 70, count)}, sex="male", model="world")
    mt.write_tables(t.with_labels(**{"=n": name, "shift": -2.0, "at": range(count)}), "t.csv")
    cells = pd.read_csv("t.csv", dtype=str)
    assert cells.columns[0] == "'=n"
    assert set(cells["'=n"]) == {name if name[0] == "a" else f"'{name}"}
    assert set(cells["shift"]) == {"-2.0"}
    assert set(np.ravel(mt.read_tables("t.csv").labels["=n"])) == {name}


def test_csv_holds_the_same_numbers_with_and_without_pyarrow(monkeypatch):
    pytest.importorskip("pyarrow")
    t = mt.lookup({"e0": np.linspace(50, 70, 1200)}, sex="male", model="world")
    mt.write_tables(t, "with.csv")
    monkeypatch.setattr("modeltables.files.writing.delimited.find_spec", lambda name: None)
    mt.write_tables(t, "without.csv")
    for name in ("with.csv", "without.csv"):
        cells = pd.read_csv(name, dtype=object).iloc[:, 2:].astype(float)
        assert cells.equals(t.to_frame().iloc[:, 2:].astype(float))


@pytest.mark.parametrize("name", ["a\uffffb", "a\rb", "x" * 32_768, "_x000D_"], ids=range(4))
def test_a_workbook_refuses_what_it_would_damage(name):
    pytest.importorskip("openpyxl")
    with refused("cannot hold the label"):
        mt.write_tables(national()[0].with_labels(name=name), "t.xlsx")
    assert not list(Path().iterdir())


def test_too_many_rows_for_a_sheet_are_refused_before_any_is_written(monkeypatch):
    monkeypatch.delattr(pytest.importorskip("openpyxl"), "Workbook")
    write("sex,5q0\n" + "male,0.05\n" * 48_000)
    assert "1,048,576 rows" in run("lookup --model world --input t.csv -o t.xlsx", code=1).output


@pytest.mark.parametrize("kind", ["csv", "tsv"])
@pytest.mark.parametrize("label", ["x;=2+2", "x,=2+2", "x\t=2+2"])
def test_a_label_is_one_cell_whatever_mark_parts_the_cells(kind, label):
    table = mt.load_model("mexico").standard("male").with_labels(area=label)
    mt.write_tables(table, f"t.{kind}")
    assert Path(f"t.{kind}").read_text().splitlines()[1].startswith(f'"{label}"')
    assert mt.read_tables(f"t.{kind}").labels["area"] == label
