"""The look of a workbook, its last sheet, and reading it back."""

import warnings

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from modeltables._messages import Message
from modeltables._notes import InputFile
from modeltables.files.inspection import inspect_file
from modeltables.files.writing.about import Account
from modeltables.files.writing.write import write_columns
from tests.support import quietly, refused, run, same_tables, write

openpyxl = pytest.importorskip("openpyxl")
ENTRIES = "area,sex,5q0\na,male,0.05\nb,female,0.06\n"
COUNTS = "sex,age,deaths,population\nmale,70,30,1000\nmale,75,40,800\nmale,80+,90,600\n"


@pytest.fixture(params=["python_calamine", "openpyxl"])
def engine(request, monkeypatch):
    pytest.importorskip(request.param)
    name_of = "modeltables.files.formats.workbook.find_spec"
    monkeypatch.setattr(name_of, lambda name: name == request.param)
    return request.param


def written():
    tables = mt.lookup({"e0": [60, 70]}, sex="male", model="world").with_labels(area=["a", "b"])
    mt.write_tables(tables, "t.xlsx")
    return tables


def edited(change):
    book = openpyxl.load_workbook("t.xlsx")
    change(book)
    book.save("t.xlsx")


def last_sheet():
    return list(openpyxl.load_workbook("t.xlsx").worksheets[-1].values)


def with_account(**account):
    write_columns([{"x": np.ones(1)}], "t.xlsx", "xlsx", Account(**account))
    return last_sheet()


def test_the_first_sheet_has_the_data_to_the_last_digit(engine):
    frame = written().to_frame()
    read = pd.read_excel("t.xlsx", engine=engine.removeprefix("python_"))
    pd.testing.assert_frame_equal(read, frame, check_exact=True, check_dtype=False)
    assert openpyxl.load_workbook("t.xlsx", read_only=True)["tables"].max_row == len(frame) + 1


def test_numbers_are_shown_with_the_usual_decimals_in_columns_that_hold_them():
    written()
    sheet = openpyxl.load_workbook("t.xlsx")["tables"]
    formats = {top.value: cell.number_format for top, cell in zip(sheet[1], sheet[2], strict=True)}
    shown = [formats[name] for name in ("age", "n", "qx", "lx", "ex")]
    assert shown == ["General", "General", "0.000000", "0", "0.000"]
    assert sheet.freeze_panes == "A2"
    assert sheet.column_dimensions["F"].width > len("0.123456")


def test_other_numbers_get_decimals_that_suit_them_and_labels_keep_theirs():
    columns = {
        "code": [1.1, 1.125],
        "sex": ["male", "male"],
        "share": [0.0123456789, 0.002],
        "year": [2000.5, 2001.0],
        "tiny": [1e-20, 3e-20],
        "coverage": [1.23456, np.nan],
    }
    chunk = {name: np.array(values) for name, values in columns.items()}
    write_columns([chunk], "t.xlsx", "xlsx", styles={"coverage": ".3f"})
    formats = [cell.number_format for cell in openpyxl.load_workbook("t.xlsx")["tables"][2]]
    assert formats == ["General", "General", "0.0000000", "0.0", "General", "0.000"]


def test_text_stays_as_it_is():
    labels = ["<b>&amp;", " two\nlines\t", "=1+1", "#N/A", "007", "Кыргызстан"]
    write_columns([{"=name": np.array(labels)}], "t.xlsx", "xlsx")
    cells = openpyxl.load_workbook("t.xlsx")["tables"]["A"]
    assert [(cell.value, cell.data_type) for cell in cells] == [
        (text, "s") for text in ["=name", *labels]
    ]


@pytest.mark.parametrize("title", ["about", "about (2)", "Notas"])
def test_it_reads_back_in_silence_even_if_the_sheet_is_renamed(engine, title):
    tables = written()
    edited(lambda book: setattr(book.worksheets[-1], "title", title + "!"))
    edited(lambda book: setattr(book.worksheets[-1], "title", title))
    with warnings.catch_warnings(action="error"):
        for read in (mt.read_tables("t.xlsx"), mt.read_tables("t.xlsx", sheet="tables")):
            same_tables(read, tables)
            assert list(read.labels) == ["area"]
    assert list(inspect_file("t.xlsx").sheets) == ["tables"]


def test_entries_and_counts_read_back(engine):
    with warnings.catch_warnings(action="error"):
        run("tidy", write(ENTRIES), "-o t.xlsx")
        assert last_sheet()[1][0] == "Made by"
        pd.testing.assert_frame_equal(mt.read_entries("t.xlsx"), mt.read_entries("t.csv"))
        run("tidy", write(COUNTS), "-o t.xlsx")
        np.testing.assert_equal(dict(mt.read_counts("t.xlsx")), dict(mt.read_counts("t.csv")))


def test_several_sheets_of_tables_are_read_beside_it(engine):
    written()
    edited(lambda book: setattr(book.copy_worksheet(book["tables"]), "title", "more"))
    with warnings.catch_warnings(action="error"):
        assert mt.read_tables("t.xlsx").labels["sheet"].tolist() == ["tables"] * 2 + ["more"] * 2


def test_a_users_sheet_of_the_same_name_is_read(engine):
    def replace(book):
        del book["about"]
        book.copy_worksheet(book["tables"]).title = "about"

    written()
    edited(replace)
    assert set(mt.read_tables("t.xlsx").labels["sheet"]) == {"tables", "about"}


def test_a_table_that_was_put_on_the_sheet_is_read(engine):
    def paste(book):
        for row in list(book["tables"].values):
            book["about"].append(row)

    written()
    edited(paste)
    assert set(mt.read_tables("t.xlsx").labels["sheet"]) == {"tables", "about"}


def test_asking_for_the_sheet_is_refused(engine):
    written()
    with refused("says how the workbook was made"):
        mt.read_tables("t.xlsx", sheet="about")


def test_a_users_text_is_never_a_formula_and_may_hold_anything():
    odd = Message("{label}", label="=A1\x00\x1b_x000D_\udcff")
    with_account(notes=[InputFile("=cmd.csv"), odd], command="=" + "x" * 40_000)
    cells = openpyxl.load_workbook("t.xlsx")["about"]["B"]
    assert {cell.data_type for cell in cells} == {"s"}
    texts = [cell.value for cell in cells]
    assert texts[2] == "=cmd.csv"
    assert "".join(texts[3:-1]) == "=" + "x" * 40_000
    assert texts[-1] == r"=A1\u0000\u001b\u005fx000D\u005f\udcff"


def test_thousands_of_warnings_are_counted():
    notes = [Message("doubt {number}.", number=number % 3000) for number in range(5000)]
    rows = with_account(notes=notes, command="modeltables")
    assert sum(item == "Warning" for item, _ in rows) == 1000
    assert rows[-1] == ("Note", "Further warnings, which are not listed: 2,000.")
    lines = Message("{rows}", rows="\n".join(map(str, range(5000))))
    assert with_account(notes=[lines], command="modeltables")[-1][1] == "Further lines: 4,000."


def test_a_command_names_its_files_models_and_the_warnings_of_its_last_rows():
    write("country,sex,5q0\nPeru,male,0.05\nKenya,male,0.1\nKenya,female,7\n")
    words = "lookup --input t.csv --country-column country --year 2000 --skip-invalid -o t.xlsx"
    run(words)
    rows = last_sheet()
    assert ("Command", f"modeltables {words}") in rows
    assert {("Input file", "t.csv"), ("Model", "africa"), ("Country", "Kenya")} < set(rows)
    assert ("Warning", "Left out 1 of 3 rows:") in rows


@pytest.mark.parametrize(
    ("words", "model"),
    [
        ("lookup --sex male --model west e0=60", "cd-west"),
        ("fit t.csv", "world"),
        ("compare --sex male --model asia 5q0=0.05", "asia"),
        ("table t.csv", None),
    ],
)
def test_a_command_names_its_model(words, model):
    write(COUNTS)
    run(words, "-o t.xlsx")
    assert [text for item, text in last_sheet() if item == "Model"] == ([model] if model else [])


def test_python_claims_no_more_than_its_own_calls():
    mt.write_tables(mt.lookup(pd.DataFrame({"e0": [60]}), sex="male", model="world"), "t.xlsx")
    *_, (item, note), of_warnings = last_sheet()
    assert (item, of_warnings) == ("Note", ("Warnings", "None from the calls above."))
    assert "it is not known how it was made, from which files, or with what warnings" in note


def test_a_data_frame_is_not_an_input_file():
    counts = pd.read_csv(write(COUNTS))
    mt.write_tables(quietly(mt.read_tables, counts), "t.xlsx")
    assert "Input file" not in dict(last_sheet())


def test_a_call_with_a_missing_number_can_be_run_again():
    tables = mt.lookup({"e0": [60, np.nan]}, sex="male", model="world", on_error="flag")
    mt.write_tables(tables, "t.xlsx")
    np.testing.assert_equal(eval(dict(last_sheet())["Python"], {"mt": mt}).qx, tables.qx)


def test_corrected_tables_come_with_their_completeness_and_its_cautions():
    """The counts are those of a stationary population, with 70% of its deaths in ten years."""

    def completeness():
        (share,) = (text.split()[1] for _, text in last_sheet() if text.startswith("male: 0."))
        return float(share)

    true = mt.lookup({"e0": 65}, sex="male", model="world").with_open_age(85)
    counts = {"age": true.ages, "2000": true.Lx, "2010": true.Lx, "deaths": 7 * true.dx}
    pd.DataFrame(counts).to_csv("t.csv", index=False)
    run("--language es fit t.csv --censuses --sex male --deaths-per period -o t.xlsx")
    rows = last_sheet()
    assert dict(rows)["Heading"].endswith("and the deaths. The censuses are dated 2000 and 2010.")
    assert completeness() == pytest.approx(0.7, abs=0.03)
    assert any(text.startswith("childhood, and so e0, comes mostly") for _, text in rows)
    pd.DataFrame({"age": true.ages, "deaths": 0.7 * true.dx, "population": true.Lx}).to_csv(
        "register.csv", index=False
    )
    run(f"fit register.csv --sex male --completeness unknown 45q15={true.entry('45q15')} -o t.xlsx")
    assert completeness() == pytest.approx(0.7, abs=0.03)
    run("completeness t.csv --sex male --deaths-per period -o t.xlsx")
    assert dict(last_sheet())["Note"].startswith("completeness does not hold under age 5")


def test_the_command_has_quotes_that_the_prompt_of_windows_takes_too():
    run("lookup --sex male e0=70 --country Perú -o t.xlsx")
    command = 'modeltables lookup --sex male e0=70 --country "Perú" -o t.xlsx'
    assert dict(last_sheet())["Command"] == command
