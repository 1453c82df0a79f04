import gzip
import zipfile
from datetime import datetime
from pathlib import Path

import pytest

import modeltables as mt
from tests.support import quietly, refused, same_tables, warned, write

CLEAN = "región,sexo,edad,qx\nMéxico,hombres,75-79,0.25\nMéxico,hombres,80-84,0.5\nMéxico,hombres,85 y más,1\n"


def check(path, **options):
    t = mt.read_tables(path, **options)
    same_tables(t, mt.read_tables(write(CLEAN, "clean.csv")), 0)
    assert t.labels == {"región": "México"}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("delimiter", [";", "\t", " ; ", "   "])
def test_text_as_people_save_it(encoding, ending, delimiter):
    body = CLEAN.replace(",", delimiter).replace(".", ",").replace("\n", "\n\n", 2)
    check(
        write(
            f"Tabla 1, por edad\n\n{body}\nFuente: INEGI, 2020\n".replace("\n", ending),
            encoding=encoding,
        )
    )


def test_packed_files():
    Path("t.gz").write_bytes(gzip.compress(CLEAN.encode()))
    with zipfile.ZipFile("t.zip", "w") as archive:
        archive.writestr("inner.csv", CLEAN)
    check("t.gz")
    check("t.zip")
    check(write(CLEAN, encoding="mac-roman"), encoding="mac-roman")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"age,qx\n", "no rows"),
        (b"a,b\n1,2\n", "no header row names an age"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 120)), "binary|not UTF-8"),
        (b"\xd0\xcf\x11\xe0 old", r"old \.xls"),
        (gzip.compress(CLEAN.encode())[:-9], "cut short"),
        (b"PK\x03\x04 broken", "cut short or damaged"),
        (b'age,qx\n"0,0.1\n' + b"1,0.1\n" * 9, "line 2: a quote"),
        (b"age," + b",".join(b"c%d" % n for n in range(5000)) + b"\n0,1", "limit of 5,000"),
        (b"a" * 2**21, "limit of 1 MiB"),
        (gzip.compress(b"\n" * 2**20) * 80, "400 times its size"),
    ],
    ids=range(11),
)
def test_files_that_are_no_table(data, message):
    Path("t").write_bytes(data)
    with refused(f"^t[:,] .*({message})"):
        mt.read_tables("t", sex="male")


def test_another_code_page_is_suspected():
    path = write(
        CLEAN.replace("México", "\u041f\u0435\u0440\u0443").replace("ó", "o").replace("á", "a"),
        encoding="cp1251",
    )
    with warned("encoding="):
        mt.read_tables(path)
    assert mt.read_tables(path, encoding="cp1251").labels["region"] == "\u041f\u0435\u0440\u0443"


def test_a_missing_file():
    with refused("nothing.csv: cannot read it: No such file"):
        mt.read_tables("nothing.csv")


def test_workbooks():
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Read me first"])
    rows = [
        ("name", "age", "qx"),
        ("=A1", 0, 0.1),
        ("=A1", datetime(2024, 4, 1), 0.05),
        ("=A1", "5-84", 0.6),
        ("=A1", "85+"),
    ]
    for row in [("Males",), *rows]:
        (book["data"] if "data" in book else book.create_sheet("data")).append(row)
    book.save("t.xlsx")
    with warned("turned into dates"):
        t = mt.read_tables("t.xlsx")
    assert (t.sex, t.labels, t.qx.tolist()) == ("male", {"name": "=A1"}, [0.1, 0.05, 0.6, 1])
    book.copy_worksheet(book["data"])
    book.save("t.xlsx")
    assert quietly(mt.read_tables, "t.xlsx").labels["sheet"].tolist() == ["data", "data Copy"]
    with refused("no sheet 'x'"):
        mt.read_tables("t.xlsx", sheet="x")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("9000,85,0.2x", 'line 18003, column mx: "0.2x"'),
        ("9000,85,0,2", "line 18003: it has 4 cells"),
        ("9000,85", "line 18003, column mx: it has 2"),
        ("9000,8S,0.2", "line 18003, column age"),
    ],
)
def test_a_long_file_is_read_alike_throughout(row, message):
    rows = [f"{area:04},{age},{mx}" for area in range(9500) for age, mx in ((80, 0.1), (85, 0.2))]
    t = mt.read_tables(write("\n".join(["area,age,mx", *rows, "Source: us"])), sex="male")
    assert (len(t), t.labels["area"][-1], (t.ex == t.ex[0]).all()) == (9500, "9499", True)
    rows[18_001] = row
    with refused(message):
        mt.read_tables(write("\n".join(["area,age,mx", *rows])), sex="male")


def test_ages_made_dates_in_a_header_are_reported():
    older = ",".join(f"{age}-{age + 4}" for age in range(15, 85, 5))
    path = write(f"sex,0,1-Apr,5-Sep,Oct-14,{older},85+\nmale,{'0.01,' * 18}0.2\n")
    with warned("turned into dates"):
        t = mt.read_tables(path, column="mx")
    assert t.ages.tolist() == [0, 1, *range(5, 90, 5)]
