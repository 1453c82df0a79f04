import shlex
from pathlib import Path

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
    listed = shown.partition("Options to try:\n")[2].partition("Where an option")[0].splitlines()
    assert list(map(str.strip, listed)) == [
        *("--role A=age", "--role Elossa=lx"),
        *("--sex male", "--sex female", "--sex both"),
    ]
    advice = shlex.split(" ".join(listed[:3]))
    close(run_csv("table t.csv", *advice)["qx"], [0.2, 0.3, 1], rel=1e-12)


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


def by_age(header, *columns):
    ages = ["0-4", "5-9", "10-19", "20-39", "40-59", "60-74", "75+"]
    rows = (",".join(map(str, row)) for row in zip(ages, *columns, strict=True))
    return write("\n".join([header, *rows]))


DEATHS, PEOPLE = [30, 3, 8, 40, 110, 240, 370], [900, 880, 1700, 3000, 2200, 900, 420]


@pytest.mark.parametrize(
    ("header", "columns", "kind", "said"),
    [
        ("age,deaths,population", [DEATHS, PEOPLE], "counts", "Deaths: 801. Population: 10,000."),
        ("age,count", [DEATHS], "counts", "deaths, but no population"),
        ("age,count", [PEOPLE], "counts", "a population, but no deaths"),
        ("age,2000,2010", [PEOPLE, PEOPLE], "censuses", "at these dates: 2000, 2010."),
    ],
)
def test_counts_and_censuses_are_known_without_being_told(header, columns, kind, said):
    path = by_age(header, *columns)
    report = inspect_file(path, sex="male")
    assert report.kind == inspect_file(path).kind == kind
    assert said in str(report.summary)
    assert bool(report.warnings) == ("deaths" not in header)  # a guess is shown


def test_a_kind_that_is_stated():
    path = by_age("age,2000,2010", PEOPLE, [2 * count for count in PEOPLE])
    shown = run("inspect", path, "--kind censuses --sex male").stdout
    assert "has 10,000 people in 2000, and 20,000 in 2010." in shown
    people = write(Path(by_age("age,population", PEOPLE)).read_text(), "people.csv")
    shown = run("inspect", by_age("age,deaths", DEATHS), "--sex male --exposure", people).stdout
    assert "Deaths: 801. Population: 10,000." in shown


@pytest.mark.parametrize(
    ("text", "kind", "options"),
    [
        ("geo,2000,2001,2002\nA,130,120,110", "entries", {"indicators": "ENTRY", "scale": 1000}),
        ("country,year,rate_x\nA,2017,164.9", "entries", {"indicators": "ENTRY", "scale": 1000}),
        ("age,qx\n70,200\n75,300\n80+,1000", "tables", {"scale": 1000}),
    ],
)
def test_all_the_missing_options_are_listed_at_once(text, kind, options):
    report = inspect_file(write(text))
    assert report.kind == kind
    assert {option.name: option.value for option in report.options} == options | {"sex": "both"}


def test_the_sheet_at_fault_is_shown():
    book = pytest.importorskip("openpyxl").Workbook()
    for name, value in (("North", 60), ("South", "oops")):
        sheet = book.create_sheet(name)
        for row in [("area", "sex", "e0"), ("A", "male", 61), ("B", "male", value)]:
            sheet.append(row)
    book.save("t.xlsx")
    report = inspect_file("t.xlsx")
    assert (report.sheet, report.options) == ("South", [("sheet", "North", None)])


@pytest.mark.parametrize(
    ("text", "kind", "fault"),
    [
        ("age,ex\n70,12\n75,9\n80+,7", "counts", "no deaths and no population"),
        ("level,e0_low\nA,60", "entries", "but not the entry"),
    ],
)
def test_a_file_that_lacks_what_its_kind_needs(text, kind, fault):
    assert fault in str(inspect_file(write(text), kind, sex="male").problem)
