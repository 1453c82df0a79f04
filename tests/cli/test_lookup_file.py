from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from tests.support import close, entries_of, observed, run, run_csv, write

CLEAN = "code,sex,30q5,40q35\n01,male,0.08,0.48\n02,female,0.07,0.43\n"


@pytest.mark.parametrize("pair", ["30q5/40q35", "10q5/20q45"])
def test_every_observed_pattern_gets_its_entries_back(pair):
    entries = entries_of(observed(), pair)
    pd.DataFrame({**observed().labels, "sex": observed().sex, **entries}).to_csv(
        "in.csv", index=False
    )
    run("lookup --input in.csv -o out.csv")
    tables = mt.read_tables("out.csv")
    assert tables.labels["population"].tolist() == observed().labels["population"].tolist()
    for name, values in entries.items():
        close(tables.entry(name), values, abs=1e-10)


@pytest.mark.parametrize(
    ("text", "encoding", "more"),
    [
        (
            "Tabla 2\r\n\r\ncode ; SEXO ; 30Q5 ; X40q35\r\n01;H;0,08;0,48\r\n;;;\r\n02; M ;0,07;0,43\r\nFuente: INEGI\r\n",
            "utf-16",
            "",
        ),
        ("code\tsex\t30q5\t40q35\r01\tM\t80\t480,0\r02\tF\t70.000\t430\r", "cp1252", "--per-mille"),
    ],
)
def test_files_as_people_save_them(text, encoding, more):
    found = run("lookup --format csv --input", write(text, encoding=encoding), more).stdout
    assert found == run("lookup --format csv --input", write(CLEAN)).stdout
    assert "\n01,male,0," in found


def test_bad_rows_are_named_by_line():
    path = write(
        CLEAN
        + "03,male,48,0.4\n\n04,other,0.08,0.48\n05,male,x,0.4\n06,male,0.3,0.1\n07,male,0.08\n08,male,0.08,0.5\n"
    )
    write("earlier", "out.csv")
    faults = [
        "line 4 (03, male): 30q5=48",
        'line 6 (04): "other"',
        'line 7 (05, male): "x"',
        "line 8 (06, male): no male pattern",
        "line 9",
    ]
    refusal = run("lookup -o out.csv --input", path, code=1).stderr
    assert sorted(p.name for p in Path().iterdir()) == ["out.csv", "t.csv"]
    assert Path("out.csv").read_text() == "earlier"
    report = run("lookup -o out.csv --skip-invalid --input", path).stderr
    assert all(fault in text for fault in faults for text in (refusal, report))
    assert "Left out 5 of 8 rows" in report
    assert mt.read_tables("out.csv").labels["code"].tolist() == ["01", "02", "08"]


def test_one_row_a_table_and_chosen_columns():
    path = write("sex,30q5,40q35,observed_4q1\nmale,0.08,0.48,0.05\nmale,0.08,0.48,\n")
    assert run_csv("lookup --summary --input", path)["adjustment"].tolist() == ["replaced", "none"]
    assert list(run_csv("lookup --columns e0,alpha --input", path)) == [
        "table",
        "sex",
        "e0",
        "alpha",
    ]
    assert list(run_csv("lookup --columns qx,status --input", path)) == [
        "table",
        "sex",
        "age",
        "n",
        "qx",
        "status",
    ]


def test_parquet_streams_over_several_chunks():
    pytest.importorskip("pyarrow")
    e0 = np.linspace(55, 75, 20_000)
    draw = pd.array([*range(19_999), None], "Int64")
    pd.DataFrame({"area": np.arange(20_000), "draw": draw, "e0": e0}).to_parquet("in.parquet")
    result = run("lookup --input in.parquet --sex male --columns e0 -o out.parquet")
    found = pd.read_parquet("out.parquet")
    close(found["e0"], e0, abs=1e-6)
    assert (found["area"].tolist(), found["draw"][5]) == (list(range(20_000)), "5")
    assert result.stderr.count("of 20,000 rows lie beyond") == 1


@pytest.mark.parametrize(
    ("text", "more", "code", "message"),
    [
        ("30q5,40q35\n0.08,0.48", "", 1, "no sex column"),
        ("sex,30q5\n", "", 1, "no rows"),
        ("sex,a\nmale,1", "", 1, "no header row names an entry"),
        ("sexo,30q5\nM,0.08", "", 1, "M is ambiguous"),
        ("sex,30q5\nmale,8", "--skip-invalid", 1, "no row has an answer"),
        (
            CLEAN + "*03,male,0.08,x\nSan Luis de Potosi,,,\n05,male,0.08,0.5",
            "",
            1,
            "Bad rows: 2 of 5",
        ),
        ("Mujeres\n30q5\n0.08", "--sex male", 1, "title says female"),
        (CLEAN, "--sex male", 1, "it is female, but --sex male was given"),
        (CLEAN, "-o t.csv", 2, "is an input too"),
    ],
)
def test_refusals(text, more, code, message):
    assert message in run("lookup --input", write(text), more, code=code).stderr
