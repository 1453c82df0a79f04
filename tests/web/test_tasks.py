import re
from pathlib import Path

import pytest

import modeltables as mt
from tests.support import GRIDS, close, observed, quietly, same_tables
from tests.web.support import COUNTS, ENTRIES, run_python, run_shown, text_of


@pytest.fixture
def states(client):
    return "file=" + client.upload("states.csv", (GRIDS / "mexico_observed.csv").read_text("utf-8"))


def test_the_first_task_suits_the_file(client, states):
    files = [f"file={client.upload('a.csv', text)}" for text in (ENTRIES, COUNTS)]
    tasks = [client.answer(query)["task"] for query in (*files, states)]
    assert tasks == ["lookup", "fit", "print"]


@pytest.mark.parametrize(
    "more",
    [
        "model=africa&single_years=yes&indicator=5q0",
        "by=country&country=Kenya&year=2000&shown=1",
        "by=columns&country_column=iso&year_column=year",
    ],
)
def test_entries_are_looked_up(client, more):
    frame = client.agrees(f"file={client.upload('my entries.csv', ENTRIES)}&task=lookup&{more}")
    assert frame["iso"].unique().tolist() == ["PER", "KEN"]


def test_years_that_run_across_the_columns_can_be_chosen_as_the_year(client):
    key = client.upload("wide.csv", "Country,1990,2000\nPeru,65,70\nKenya,57,51\n")
    query = f"file={key}&task=lookup&sex=both&indicator=e0"
    for _ in range(2):
        assert client.answer(query)["labels"] == ["Country", "year"]
    assert len(client.agrees(f"{query}&by=columns&country_column=Country&year_column=year")) == 88


def test_a_column_of_countries_is_offered_by_its_field(client):
    answer = client.answer(f"file={client.upload('e.csv', ENTRIES)}&task=lookup")
    assert '"iso" in the field "Column of countries"' in text_of(answer["parts"]["heading"])


def test_two_files_of_entries_are_joined(client):
    first = client.upload("child.csv", "area,5q0\nNorth,0.05\n")
    second = client.upload("adult.csv", "area,45q15\nNorth,0.25\n")
    lx = client.agrees(f"file={first}&second={second}&task=lookup&sex=male").set_index("age")["lx"]
    close([lx[5] / lx[0], lx[60] / lx[15]], [0.95, 0.75], rel=1e-9)


def test_bad_rows_are_left_out_only_when_asked_and_the_others_keep_their_numbers(client):
    key = client.upload("e.csv", "sex,e0\nmale,60\nmale,160\nmale,70\n")
    query = f"file={key}&task=lookup"
    assert 'the box "Leave out bad rows"' in client.errors(query)["result"]
    query += "&skip_invalid=yes"
    warned = text_of(client.answer(query)["warnings"])
    assert "Left out 1 of 3 rows:\nrow 1: no male pattern" in warned
    assert client.agrees(query)["table"].unique().tolist() == [0, 2]


def test_a_file_of_too_many_entries_is_refused_before_its_end_is_read(client, monkeypatch):
    monkeypatch.setattr("modeltables.web.reading._MOST_ROWS", 1000)
    text = "sex,e0\n" + "male,60\n" * 1200 + "male,not a number\n"
    errors = client.errors(f"file={client.upload('e.csv', text)}&task=lookup")
    assert "limit of 1,000" in errors["where"]


def test_tables_are_printed_and_any_one_is_shown(client, states):
    query = f"{states}&task=print&where=year=1960; population=Colima&shown=1"
    frame = client.agrees(query)
    second = frame[frame["age"] == 0].iloc[1]
    shown = text_of(client.answer(query)["parts"]["detail"])
    assert f"Colima, 1960, printed, {second['sex']}: e0 {second['ex']:.3f}" in shown


def test_a_role_goes_to_its_letter_though_another_column_has_that_header(client):
    key = client.upload("t.csv", "age,C,B\n75-79,50,60\n80+,200,250\n")
    query = f"file={key}&task=print&role-B=mx&sex-B=male&per-B=1000&role-C=ignore"
    close(client.agrees(query)["mx"], [0.05, 0.2], rel=1e-9)


def test_a_sex_or_a_unit_alone_keeps_the_columns_measure(client):
    key = client.upload("t.csv", "age,mx\n75-79,50\n80+,200\n")
    frame = client.agrees(f"file={key}&task=print&sex-B=female&per-B=1000")
    assert (frame["sex"][0], round(frame["mx"][0], 9)) == ("female", 0.05)


def test_the_cells_stay_in_sight_when_a_role_is_refused(client, states):
    answer = client.get("answer", f"{states}&task=print&role-E=5q0").json
    assert "for a file of entries" in answer["errors"]["reading"]
    assert "Aguascalientes" in answer["parts"]["grid"]


def test_the_role_of_a_column_outside_the_range_is_kept_until_the_user_drops_it(client, states):
    answer = client.get("answer", f"{states}&task=print&role-F=ignore&cells=A1:E").json
    assert "not a column" in answer["errors"]["reading"]
    assert re.search(r'name="role-F"[^>]+value="ignore" checked', answer["parts"]["grid"])


def test_a_plot_whose_font_lacks_letters_comes_with_one_warning(client):
    key = client.upload("e.csv", "area,sex,e0\n서울,male,60\n")
    said = client.get("download.png", f"file={key}&task=lookup").headers["X-Warnings"]
    assert said.count("drawn as boxes") == 1


def test_models_are_ranked(client, states):
    query = f"{states}&task=compare&where=population=Colima&sets=30q5/40q35"
    assert set(client.agrees(query)["entries"]) == {"30q5/40q35"}


@pytest.mark.parametrize(
    "more",
    ["shown=1&country=PER", "where=area=South&trust=5-120&entry1=5q0&value1=31&per_mille=yes"],
)
def test_deaths_are_fitted(client, more):
    frame = client.agrees(f"file={client.upload('d.csv', COUNTS)}&task=fit&sex=male&{more}")
    assert (round(frame["lx"][2]) == 96_900) == ("5q0" in more)


def test_after_a_bad_area_the_plot_shows_the_chosen_areas_own_deaths(client):
    key = client.upload("d.csv", COUNTS.replace("North,5-14,0,900", "North,5-14,4,0"))
    query = f"file={key}&task=fit&sex=male"
    assert 'the box "Leave out bad rows"' in client.errors(query)["result"]
    query += "&skip_invalid=yes"
    assert client.agrees(query)["area"].unique().tolist() == ["South"]
    assert run_python(client.code(query, "python"))["deaths"][0] == 6


@pytest.mark.parametrize(("where", "as_standard"), [("", False), (";population=Colima", True)])
def test_a_model_is_built_used_and_downloaded(client, states, where, as_standard):
    query = f"{states}&task=build&name=Año 1960&where=year=1960{where}"
    key = re.search(r"model=(\w+)", client.answer(query)["parts"]["detail"])[1]
    Path("page.h5").write_bytes(client.get("download.h5", query).data)
    assert ("--standard" in client.code(query, "command")) == as_standard
    by_python = run_python(client.code(query, "python"))["model"]
    Path("Año 1960.h5").unlink()
    run_shown(client.code(query, "command"))
    frame = client.agrees(f"model={key}&sex=male&entry1=e0&value1=55")
    for model in ("page.h5", by_python):
        close(mt.lookup({"e0": 55}, sex="male", model=model).qx, frame["qx"], rel=1e-12)
    if as_standard:
        own = observed().select(population="Colima", year=1960, sex="male")
        same_tables(mt.load_model("page.h5").standard("male"), own, rel=1e-4)


def test_the_address_of_a_model_that_was_replaced_gives_no_other_numbers(client, states):
    query = f"{states}&task=build&where=year=1960;population="
    (old,) = client.answer(f"{query}Colima")["models"]
    lookup = f"model={old}&sex=male&entry1=e0&value1=55"
    client.answer(lookup)
    client.answer(f"{query}Sonora")
    assert "There is no model" in client.errors(lookup)["model"]


@pytest.mark.parametrize(
    ("more", "field", "words"),
    [
        ("task=fit", "reading", 'in the field "Sex"'),
        ("task=fit&sex=male&cells=top", "cells", "not a range of cells"),
        ("task=fit&sex=male&where=North", "where", "NAME=VALUE"),
        ("task=fit&sex=male&trust=old", "trust", "5-74"),
        ("task=fit&sex=male&entry1=5q0&value1=0.03", "entries", "holds 2 tables"),
        ("task=fit&sex=male&by=columns", "country_column", "They are: area"),
        ("task=fit&sex=male&indicator=5q0", "indicator", "does not apply"),
        ("task=build&sex=male&name=../up", "name", "a name that a file can have"),
    ],
)
def test_an_error_goes_to_its_field(client, more, field, words):
    errors = client.errors(f"file={client.upload('d.csv', COUNTS)}&{more}")
    assert list(errors) == [field]
    assert words in errors[field]


HEADER = "age,deaths,population\n"
PLAIN_COUNTS = HEADER + "0-14,4,900\n15-64,6,2100\n65+,10,130\n"


@pytest.mark.parametrize("task", ["print", "fit"])
@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ("deaths-years=2,5", HEADER + "0-14,4,360\n15-64,6,840\n65+,10,52"),
        ("unknown=share", HEADER + "0-14,2,900\n15-64,3,2100\n65+,5,130\nUnknown,10,0"),
        ("missing=qq&unknown=omit", PLAIN_COUNTS + "Unknown,qq,0"),
        (
            "sum-over=area",
            f"area,{HEADER}A,0-14,4,800\nA,15-64,1,100\nA,65+,3,30\n"
            "B,0-14,0,100\nB,15-64,5,2000\nB,65+,7,100",
        ),
    ],
    ids=["years", "unknown", "missing", "sum"],
)
def test_counts_can_be_corrected(client, task, fields, text):
    plain, awkward = client.upload("p.csv", PLAIN_COUNTS), client.upload("a.csv", text)
    expected = client.agrees(f"file={plain}&task={task}&sex=male")["ex"]
    close(client.agrees(f"file={awkward}&task={task}&sex=male&{fields}")["ex"], expected, rel=1e-9)


@pytest.mark.parametrize(
    ("fields", "keywords"),
    [
        ("pool=yes", {"pool": True}),
        ("misreported_ages=yes", {"misreported_ages": True}),
        ("completeness=80%25", {"completeness": 0.8}),
    ],
)
def test_a_fit_can_allow_for_the_faults_of_a_register(client, fields, keywords):
    query = f"file={client.upload('d.csv', COUNTS)}&task=fit&sex=male&{fields}"
    expected = quietly(mt.fit, **mt.read_counts("d.csv", sex="male"), **keywords)
    close(client.agrees(query)["ex"], expected.ex.ravel(), rel=1e-9)
    assert f"{next(iter(keywords))}=" in client.code(query, "python")


def test_empty_cells_of_deaths_can_be_zeros(client):
    key = client.upload("d.csv", "age,deaths,population\n0-14,-,900\n15-64,6,2100\n65+,9,130")
    e0 = [
        client.agrees(f"file={key}&task=fit&sex=male&blanks={meaning}")["ex"][0]
        for meaning in ("missing", "zero")
    ]
    assert e0[0] < e0[1]
