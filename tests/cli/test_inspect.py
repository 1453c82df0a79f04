import shlex

import pytest
from click.testing import CliRunner

from modeltables.cli import program
from modeltables.files.inspection import inspect_file
from tests.support import close, run, run_csv, write

FINNISH = "Taulu 1\nIkä;Elossa\n70;100000\n75;80000\n80;56000\n"


def test_a_file_that_cannot_be_read_yet_and_the_advice():
    shown = run("inspect", write(FINNISH)).stdout
    assert "2  Ikä      Elossa\n3  70       100000" in shown
    assert "Unknown columns: A, B" in shown
    assert "It cannot be read yet. t.csv: no header row names an age" in shown
    advice = shlex.split(shown.partition("Options to try:")[2])
    assert advice == ["--role", "A=age", "--role", "Elossa=lx"]
    assert "--sex male" in run("inspect t.csv", *advice).stdout.partition("Options to try:")[2]
    close(run_csv("table t.csv --sex male", *advice)["qx"], [0.2, 0.3, 1], rel=1e-12)


def test_the_value_behind_it():
    found = inspect_file(
        write(
            "Atlantis\nyear,age,qx male (per 1000),qx female (per 1000)\n2020,75,300,200\n2020,80+,,"
        )
    )
    assert [column.role for column in found.columns] == [
        "label",
        "age",
        "qx, male, per 1000",
        "qx, female, per 1000",
    ]
    assert (found.kind, found.cells, found.scales, found.sexes) == (
        "tables",
        "A2:D",
        [1000],
        ["male", "female"],
    )
    assert found.rows[2] == (3, ["2020", "75", "300", "200"])
    assert (found.problem, found.unknown, found.options) == (None, [], [])


@pytest.mark.parametrize(
    ("text", "more", "said"),
    [
        ("area,sex,5q0\nA,male,0.03", "", "1 row of entries, in which 5q0 is 0.03."),
        ("product,age,term\nannuity,65,5", "", "1 contract."),
        ("age,fx\n15-19,0.1\n20-24,0.2", "--kind fertility", "1 schedule of fertility."),
        ("Entity,Code,Year,Infant mortality rate\nA,AAA,2020,3", "", "  --scale 100\n"),
        ("only words here", "", "It cannot be read yet."),
    ],
)
def test_each_kind_of_file(text, more, said):
    assert said in run("inspect", write(text), more).stdout


def test_sheets():
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Females")
    for row in [("age", "qx"), (75, 0.3), ("80+", 1)]:
        sheet.append(row)
    book.save("t.xlsx")
    shown = run("inspect t.xlsx").stdout
    assert "Sheets of tables: Females\nOther sheets: Sheet\n" in shown
    assert "Sexes: female" in shown


def test_a_pipe_and_a_missing_file():
    shown = CliRunner().invoke(program, ["inspect", "-"], input=FINNISH).stdout
    assert "It cannot be read yet. -: no header row" in shown
    assert "cannot read it" in run("inspect nothing.csv", code=1).stderr
