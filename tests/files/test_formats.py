"""Workbooks of every kind, Stata, the Society of Actuaries' files, folders and frames."""

import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from tests.support import close, quietly, refused, same_tables, warned, write

ROWS = [("code", "age", "qx"), ("007", 75, 0.25), ("007", "80-84", 0.5), ("007", "85+", 1)]
FRAME = pd.DataFrame(ROWS[1:], columns=ROWS[0]).astype({"age": str})


def check(source, **options):
    t = mt.read_tables(source, **{"sex": "male"} | options)
    assert (t.labels, t.ages.tolist(), t.qx.tolist()) == (
        {"code": "007"},
        [75, 80, 85],
        [0.25, 0.5, 1],
    )


def workbook(sheets, name="t.xlsx"):
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)
    return name


def rewrite(name, change):
    with zipfile.ZipFile(name) as archive:
        parts = {part: archive.read(part) for part in archive.namelist()}
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for part, data in parts.items():
            archive.writestr(part, change(data))


def test_xls():
    pytest.importorskip("python_calamine")
    book = pytest.importorskip("xlwt").Workbook()
    sheet = book.add_sheet("data")
    for row, column in np.ndindex(4, 3):
        sheet.write(row + 3, column + 2, ROWS[row][column])
    book.save("misnamed.xlsx")
    check("misnamed.xlsx")
    check("misnamed.xlsx", cells="C4:E7", roles={"E": "qx"})


def test_ods_and_its_limit():
    pytest.importorskip("python_calamine")
    pytest.importorskip("odf")
    FRAME.to_excel("t.ods", index=False)
    check("t.ods")
    rows, cells = b'table:number-rows-repeated="900000"', b'table:number-columns-repeated="4000"'
    rewrite(
        "t.ods",
        lambda data: re.sub(
            b"<table:table-cell ",
            b"\\g<0>" + cells + b" ",
            data.replace(b"<table:table-row>", b"<table:table-row " + rows + b">"),
        ),
    )
    with refused("limit"):
        mt.read_tables("t.ods", sex="male")


def test_strict_open_xml():
    pytest.importorskip("python_calamine")
    strict = {
        b"schemas.openxmlformats.org/spreadsheetml/2006": b"purl.oclc.org/ooxml/spreadsheetml",
        b"schemas.openxmlformats.org/officeDocument/2006": b"purl.oclc.org/ooxml/officeDocument",
    }
    workbook({"data": ROWS})
    rewrite("t.xlsx", lambda data: re.sub(b"|".join(strict), lambda found: strict[found[0]], data))
    check("t.xlsx")


def test_openpyxl_alone_is_enough(monkeypatch):
    monkeypatch.setattr(
        "modeltables.files.formats.workbook.find_spec", lambda name: name == "openpyxl"
    )
    monkeypatch.delattr("modeltables.files.formats.workbook.calamine_worker")
    check(workbook({"notes": [["Read me"]], "data": ROWS}))


def test_an_error_in_a_cell_is_not_an_empty_cell():
    with refused('line 4, column qx: "#DIV/0!"'):
        mt.read_tables(workbook({"data": [*ROWS[:3], ("007", "85+", "#DIV/0!")]}), sex="male")


def test_several_sheets():
    sheets = {"Notes": [["Read me"]], "North, males": ROWS, "North, females": ROWS, "Total": ROWS}
    t = mt.read_tables(path := workbook(sheets))
    assert (t.labels["sheet"].tolist(), t.sex.tolist()) == (
        [*sheets][1:],
        ["male", "female", "both"],
    )
    assert mt.read_tables(path, sex="male").labels["sheet"] == "North, males"
    assert mt.read_tables(path, where={"sheet": "total"}).sex == "both"
    check(path, sheet="North, males")
    check(workbook({"Total": ROWS}))
    t = mt.read_tables(workbook({"2010": ROWS, "2020": ROWS}), sex="male", roles={"sheet": "year"})
    assert t.labels["year"].tolist() == [2010, 2020]


def test_a_sheet_that_is_not_read_is_named():
    with warned("left out: odd"):
        check(workbook({"data": ROWS, "odd": [(n, n / 7) for n in range(9)]}))
    with refused('sheet "b", line 3, column qx'):
        mt.read_tables(workbook({"a": ROWS, "b": [*ROWS[:2], ("007", 80, "x")]}), sex="male")


@pytest.mark.parametrize("version", [114, 118])
def test_stata(version):
    FRAME.astype({"qx": "float32"}).to_stata("t.dta", write_index=False, version=version)
    check("t.dta")
    Path("t.dta").write_bytes(Path("t.dta").read_bytes()[:150])
    with refused("cannot be read as a Stata file"):
        mt.read_tables("t.dta")


def test_frames():
    check(FRAME)
    check(FRAME.set_index("age"))
    check(FRAME.rename(columns={"qx": "risk"}), roles={"risk": "qx"})
    check(pytest.importorskip("polars").DataFrame(FRAME.to_dict("list")))
    tables = mt.lookup({"e0": [60, 70]}, sex="female", model="world")
    same_tables(mt.read_tables(tables.to_frame()), tables)
    with refused("^the data frame: there are no rows"):
        mt.read_tables(FRAME[:0])
    with refused("a file's path or a data frame, not int"):
        mt.read_tables(3)


def test_a_folder_of_parquet_parts():
    pytest.importorskip("pyarrow")
    dd = pytest.importorskip("dask.dataframe")
    tables = mt.lookup({"e0": np.arange(60, 72)}, sex=["male", "female"] * 6, model="world")
    frame = tables.with_labels(area=np.arange(12)).to_frame()
    dd.from_pandas(frame, npartitions=12).to_parquet("parts")
    same_tables(mt.read_tables("parts"), tables)
    dd.from_pandas(frame, npartitions=2).to_parquet("by", partition_on="sex")
    same_tables(mt.read_tables("by").select(area=3, sex="female"), tables[3])
    Path("parts/part.3.parquet").write_bytes(b"PAR1")
    with refused("part.3.parquet is cut short"):
        mt.read_tables("parts")
    Path("none").mkdir()
    with refused("folder with no Parquet files"):
        mt.read_tables("none")


NOTES = 'Table Name:,"Made-up Table \N{EN DASH} Female, ANB"\nContent Type:,Insured Lives Mortality\nComments:,"Males, too"\n\n'
ULTIMATE = "Table # ,2\nScaling Factor:,0\n\nRow\\Column,1\n98,0.3\n99,0.5\n100,1\n"


def test_the_csv_of_the_society_of_actuaries():
    t = mt.read_tables(write(NOTES + ULTIMATE, encoding="cp1252"))
    assert (t.sex, t.labels, t.qx.tolist()) == ("female", {}, [0.3, 0.5, 1])
    path = write(f"{NOTES}Table # ,1\nRow\\Column,1,2\n97,0.1,0.2\n98,0.2,0.4\n\n{ULTIMATE}")
    with refused("select table.*sheet="):
        mt.read_tables(path)
    same_tables(mt.read_tables(path, sheet="2"), t)
    with refused('"Projection Scale", not probabilities'):
        mt.read_tables(
            write(NOTES.replace("Insured Lives Mortality", "Projection Scale") + ULTIMATE)
        )
    with refused("scaling factor is 3"):
        mt.read_tables(write(NOTES + ULTIMATE.replace(":,0", ":,3")))


def xtbml(values, start='<?xml version="1.0" encoding="utf-8"?>\n'):
    return write(
        f"{start}<XTbML><ContentClassification><TableName>Made up - Male</TableName></ContentClassification>"
        f"<Table><MetaData><AxisDef><AxisName>Age</AxisName></AxisDef></MetaData><Values>{values}</Values></Table></XTbML>"
    )


def test_xtbml():
    t = mt.read_tables(xtbml('<Axis><Y t="99">0.5</Y><Y t="100">1</Y></Axis>'))
    assert (t.sex, t.ages.tolist(), t.qx.tolist()) == ("male", [99, 100], [0.5, 1])
    select = "".join(
        f'<Axis t="{x}"><Axis><Y t="1">0.1</Y><Y t="2">0.{x}</Y></Axis></Axis>' for x in (80, 81)
    )
    with refused('select table.*"C": "qx"'):
        mt.read_tables(xtbml(select))
    t = quietly(mt.read_tables, "t.csv", roles={"C": "qx"})
    close([t.ages[0], t.qx[1]], [81, 0.81])
    with refused("DOCTYPE"):
        mt.read_tables(xtbml("", '<!DOCTYPE XTbML [<!ENTITY a "b">]>'))
    with refused("cut short"):
        mt.read_tables(xtbml("<Axis>"))
    with refused("limit of 16 MiB"):
        mt.read_tables(xtbml(" " * 2**24))


def test_xtbml_of_the_type_life_table_holds_survivors():
    path = Path(xtbml('<Axis><Y t="98">80</Y><Y t="99">48</Y><Y t="100">24</Y></Axis>'))
    kind = '<ContentType tc="57">Life Table</ContentType><TableName>'
    path.write_text(path.read_text().replace("<TableName>", kind))
    close(quietly(mt.read_tables, path).qx[:2], [0.4, 0.5], rel=1e-12)


@pytest.mark.parametrize("version", [114, 118])
def test_statas_years_and_repeated_value_labels(version):
    frame = pd.DataFrame({"year": pd.to_datetime(["2019"] * 3), "town": [1, 2, 3], "e0": 60.5})
    frame.to_stata(
        "t.dta",
        write_index=False,
        version=version,
        convert_dates={"year": "ty"},
        value_labels={"town": {1: "Lima", 2: "San Juan", 3: "San Juan"}},
    )
    entries = mt.read_entries("t.dta", sex="male")
    assert entries["year"].tolist() == [2019] * 3
    assert entries["town"].tolist() == ["Lima", "San Juan (2)", "San Juan (3)"]


@pytest.mark.parametrize(
    ("offsets", "value", "fault"), [((6, 8), 1, "password"), ((8, 10), 9, "Deflate64")]
)
def test_an_archive_that_python_cannot_unpack(offsets, value, fault):
    with zipfile.ZipFile("t.zip", "w") as archive:
        archive.writestr("t.csv", "age,qx\n75,0.3\n80+,1")
    # The flags and the method stand in the file's own header, and again in the directory.
    packed = bytearray(Path("t.zip").read_bytes())
    packed[offsets[0]] = packed[packed.index(b"PK\x01\x02") + offsets[1]] = value
    Path("t.zip").write_bytes(packed)
    with refused(fault):
        mt.read_tables("t.zip", sex="male")


@pytest.mark.parametrize("area", ["서울", "부산광역시", "계", "경기 1"])
def test_the_korean_code_page_is_suspected(area):
    path = write(f"area,e0\n{area},80\n", encoding="cp949")
    with warned("looks like another encoding"):
        mt.read_entries(path, sex="male")
    assert mt.read_entries(path, sex="male", encoding="cp949")["area"][0] == area


@pytest.mark.filterwarnings("error::modeltables.ModelTablesWarning")
@pytest.mark.parametrize("area", ["São João", "Nº 3 ¿Él?", "«Évora»", "Größe", "CONCEIÇÃO"])
def test_western_text_is_not_suspected(area):
    path = write(f"area,e0\n{area},80\n", encoding="cp1252")
    assert mt.read_entries(path, sex="male")["area"][0] == area
