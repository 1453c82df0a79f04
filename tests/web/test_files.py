"""Tasks with several files: their own corrections, references, entries for a fit, and pairs."""

import io
from pathlib import Path

import pandas as pd
import pytest

import modeltables as mt
from tests.support import close, quietly
from tests.web.support import COUNTS, ENTRIES, text_of

DEATHS = "Deaths of 2020\nage;n\n0-14;4\n15-64;6,5\n65+;10\nSource: us;1\n"
PEOPLE = "people,Alder\n900,0-14\n2100,15-64\n130,65+\n"
PAIRS = "area,sex,e0\nNorth,male,61\nNorth,female,68\nSouth,male,70\nSouth,female,73\n"


@pytest.fixture
def reference(client):
    """The key of a file with a table for each sex in 2000 and in 2010."""
    frame = pd.DataFrame({"year": [2000, 2000, 2010, 2010], "sex": ["male", "female"] * 2})
    tables = mt.lookup(frame.assign(e0=[55, 60, 62, 66]), model="cd-south")
    return client.upload("nation.csv", tables.to_frame().to_csv(index=False))


def test_each_file_has_its_own_corrections(client):
    query = f"task=fit&sex=male&file={client.upload('d.csv', DEATHS)}&cells=A2:B5&role-B=deaths"
    query += f"&exposure={client.upload('p.csv', PEOPLE)}&exposure.role-B=age"
    query += "&exposure.role-A=exposure"
    expected = mt.fit([4, 6.5, 10], [900, 2100, 130], ages=[0, 15, 65], sex="male")
    close(client.agrees(query)["ex"], expected.ex, rel=1e-9)


def test_a_refusal_stands_at_the_panel_of_its_file_and_leads_to_that_panels_fields(client):
    deaths = client.upload("d.csv", "age,deaths\n0-14,4\n15+,6\n")
    people = client.upload("p.csv", "age,population\n0-14,900\nrest,60\n")
    errors = client.get("answer", f"task=fit&sex=male&file={deaths}&exposure={people}").json
    assert list(errors["errors"]) == ["exposure.reading"]
    assert 'href="#exposure.age-label"' in errors["errors"]["exposure.reading"]


def test_two_files_of_entries_may_have_different_units(client):
    child = client.upload("child.csv", "area,5q0\nNorth,50\n")
    adult = client.upload("adult.csv", "area,45q15\nNorth,0.25\n")
    frame = client.agrees(f"task=lookup&sex=male&file={child}&scale=1000&more={adult}")
    lx = frame.set_index("age")["lx"]
    close([lx[5] / lx[0], lx[60] / lx[15]], [0.95, 0.75], rel=1e-9)


def test_files_of_one_name_get_a_warning(client):
    child = client.upload("data.csv", "area,5q0\nNorth,0.05\n")
    adult = client.upload("data.csv", "area,45q15\nNorth,0.25\n")
    answer = client.answer(f"task=lookup&sex=male&file={child}&more={adult}")
    assert "are named data.csv" in text_of(answer["warnings"])


@pytest.mark.parametrize("unit", ["input.scale=1000", "per_mille=yes"])
def test_a_fit_takes_a_file_of_entries(client, unit):
    survey = client.upload("survey.csv", "area,5q0\nSouth,40\nNorth,30\n")
    query = f"task=fit&sex=male&file={client.upload('d.csv', COUNTS)}&input={survey}&{unit}"
    close(client.agrees(query).query("age == 5")["lx"], [97_000, 96_000], rel=1e-6)
    assert list(client.errors(f"{query}&entry1=e0&value1=60")) == ["entries"]


def test_pools_follow_a_label(client):
    query = "task=fit&file=districts.csv&sex=male&pool=yes&pool_by=province"
    Path("districts.csv").write_bytes(client.http.get("/upload/districts.csv").data)
    expected = quietly(mt.fit, **mt.read_counts("districts.csv", sex="male"), pool="province")
    close(client.agrees(query)["ex"], expected.ex.ravel(), rel=1e-9)


def test_typed_entries_keep_the_pattern_of_a_reference(client, reference):
    query = f"sex=male&entry1=e0&value1=62&reference={reference}"
    assert "Keep only rows with" in client.errors(query)["reference.reading"]
    expected = mt.lookup({"e0": 62}, sex="male", model="cd-south")
    for corrections in ("where=year=2010", "cells=A1:M&reference.where=year=2010"):
        close(client.agrees(f"{query}&reference.{corrections}")["qx"], expected.qx, rel=1e-5)


def test_the_column_that_is_chosen_for_a_reference_is_not_passed_over(client, reference):
    query = f"sex=male&entry1=e0&value1=62&reference={reference}&reference.where=year=2010"
    assert "of qx and mx" in client.errors(f"{query}&reference.column=lx")["reference.reading"]


def test_the_rows_of_entries_and_of_their_reference_are_chosen_apart(client, reference):
    query = f"task=lookup&file={client.upload('e.csv', PAIRS)}&where=area=South"
    frame = client.agrees(f"{query}&reference={reference}&reference.where=year=2000")
    base = mt.read_tables("nation.csv", where={"year": 2000})
    entries = mt.read_entries("e.csv", where={"area": "South"})
    close(frame["qx"], mt.lookup(entries, model="world", reference=base).qx.ravel(), rel=1e-9)


def test_a_fit_starts_from_a_reference(client, reference):
    query = f"task=fit&sex=male&file={client.upload('d.csv', COUNTS)}&reference={reference}"
    base = mt.read_tables("nation.csv", where={"year": 2000})
    expected = quietly(mt.fit, **mt.read_counts("d.csv", sex="male"), reference=base)
    frame = client.agrees(f"{query}&reference.where=year=2000")
    close(frame["ex"], expected.ex.ravel(), rel=1e-9)


@pytest.mark.parametrize("text", [PAIRS, PAIRS.replace("area", "year")], ids=["none", "years"])
def test_references_are_never_matched_by_their_order(client, reference, text):
    text = text.replace("North", "2010").replace("South", "2000")
    query = f"task=lookup&file={client.upload('e.csv', text)}&reference={reference}"
    assert list(client.errors(query)) == ["reference.reading"]


def test_the_sexes_are_paired_and_joined(client):
    query = f"task=lookup&file={client.upload('e.csv', PAIRS)}&paired=yes"
    paired = mt.lookup(mt.read_entries("e.csv"), model="world", paired=True)
    close(client.agrees(query)["qx"], paired.qx.ravel(), rel=1e-9)
    both = client.agrees(f"{query}&both_sexes=yes&sex_ratio=1,5").query("age == 0")
    close(both["ex"], [0.6 * 61 + 0.4 * 68, 0.6 * 70 + 0.4 * 73], rel=1e-6)


@pytest.mark.parametrize(
    ("text", "suggested"),
    [
        (ENTRIES, {"by": "columns", "country_column": "iso", "year_column": "year"}),
        (PAIRS, {"by": "model", "model": "world"}),
    ],
)
def test_a_column_of_countries_is_taken_until_the_user_chooses(client, text, suggested):
    query = f"task=lookup&file={client.upload('e.csv', text)}"
    for _ in range(2):  # the second is remembered
        assert client.answer(f"{query}&by=file")["suggested"] == suggested
    assert "--country-column" not in client.code(f"{query}&by=model", "command")


def test_the_work_is_not_done_again_when_the_form_takes_what_was_suggested(client, monkeypatch):
    query = f"task=lookup&file={client.upload('e.csv', PAIRS)}"
    first = client.answer(f"{query}&by=file")
    monkeypatch.delattr(mt, "read_entries")
    again = client.answer(f"by=model&model=world&{query}")
    assert again["parts"]["listing"] == first["parts"]["listing"]


def test_a_workbook_says_how_the_page_made_it(client):
    query = f"task=lookup&file={client.upload('e.csv', PAIRS)}&model=cd-west&paired=yes"
    book = io.BytesIO(client.get("download.xlsx", query).data)
    sheets = pd.read_excel(book, sheet_name=None, engine="openpyxl")
    about = dict(list(sheets.values())[-1].dropna().to_numpy()[:, :2])
    assert (about["Model"], about["Input file"]) == ("cd-west", "e.csv")
    assert about["Command"] == client.code(query, "command")
    assert '"Pair the sexes"' in about["Warning"]


def test_a_warning_names_its_file_and_a_summary_asks_for_no_file_that_is_there(client):
    deaths = client.upload("d.csv", "age,deaths\n0-14,4\n15-64,6\n65+,10\n")
    people = client.upload("p.csv", "age,population,Folk\n0-14,900,1\n15-64,2100,5\n65+,130,3\n")
    answer = client.answer(f"task=fit&sex=male&file={deaths}&exposure={people}")
    assert "p.csv: " in text_of(answer["warnings"])
    assert 'href="#exposure.grid"' in answer["warnings"]
    for part in ("summary", "exposure.summary"):
        assert "The first number" in answer["parts"][part]
        assert "field" not in answer["parts"][part]


def test_deaths_alone_open_the_task_that_has_a_place_for_the_population(client):
    key = client.upload("d.csv", "age,deaths\n0-14,4\n15-64,6\n65+,10\n")
    assert client.get("answer", f"file={key}").json["task"] == "fit"


def test_a_doubtful_table_is_marked_in_the_list_and_when_it_is_chosen(client):
    key = client.upload("e.csv", "area,sex,e0\nA,male,60\nB,male,83\n")
    query = f"task=lookup&file={key}&model=cd-west"
    first, second = (client.answer(f"{query}&shown={row}")["parts"] for row in (0, 1))
    assert ["doubtful" in row for row in first["listing"].split("<tr")[2:]] == [False, True]
    assert ["in doubt" in parts["detail"] for parts in (first, second)] == [False, True]
    assert "<dt>status</dt>" in first["listing"]


def test_on_a_telephone_a_long_legend_is_whole_and_hides_no_data(client):
    from modeltables.web.display import picture
    from modeltables.web.result import table_plot

    drawn = []

    def draw(row, ax):
        ax.plot([0, 1], label="Santo Domingo de los Tsachilas, 2001.8986, 2010.9068, female")
        ax.plot([1, 0], label="95% interval")
        drawn.append(ax.legend())

    picture(table_plot(draw, list), 0, 330)
    (legend,) = drawn
    box = legend.get_window_extent()
    assert not box.overlaps(legend.axes.bbox)
    assert box.x1 < legend.figure.bbox.x1
