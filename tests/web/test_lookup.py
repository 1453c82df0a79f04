import base64
import re

import pytest

from tests.support import EXAMPLE, close
from tests.web.support import run_python, run_shown, text_of

CHILD = "sex=male&entry1=5q0&value1=0.05"
PARTIDA = "model=mexico&sex=male&entry1=30q5&entry2=40q35&convention=partida"


@pytest.mark.parametrize(
    "query",
    [
        "country=Costa de Marfil&year=1995-2000&sex=both&entry1=5q0&value1=0,14",
        "model=cd-west&sex=male&entry1=level&value1=13&per_mille=yes",
        "model=cd-west&sex=female&entry3=E0&value3=60&single_years=yes&interval=0.8",
        "sex=male&entry1=5q0&value1=50&entry2=e60&value2=17&per_mille=yes&interval=none",
    ],
)
def test_the_command_and_the_python_give_the_pages_table(client, query):
    assert len(client.agrees(query)) == (101 if "single" in query else 22)


def test_the_infant_adjustment_gives_the_printed_e0_from_values_per_1000(client):
    query = f"{PARTIDA}&value1=48,3335&value2=463.1252&per_mille=yes"
    query += "&observed_1q0=57.92&observed_4q1=20.04"
    close(client.agrees(query)["ex"][0], EXAMPLE["male"][-1], abs=5e-4)
    shown = " ".join(text_of(client.answer(query)["parts"]["detail"]).split())
    assert "1q0 infant mortality 57.920 per 1,000" in shown
    assert "Infant adjustment: the table takes the observed 4q1" in shown


def test_other_models_are_drawn_listed_or_left_out_with_a_warning(client):
    query = "sex=male&entry1=5q0&value1=4&per_mille=yes&compare=mexico&compare=cd-west"
    answer = client.answer(query, draws=True)
    assert 'Model "mexico" is left out' in text_of(answer["warnings"])
    assert 'beyond the published range of model "cd-west"' in text_of(answer["warnings"])
    detail = answer["parts"]["detail"]
    assert b">cd-west<" in base64.b64decode(re.search('base64,([^"]*)', detail)[1])
    row = run_shown(client.code(query, "command").splitlines()[1]).splitlines()[-1].split()
    assert re.findall("<td.*?>(.*?)</td>", detail)[:6] == row
    python = run_python(client.code(query, "python"))
    assert (f"{python['others']['e0'][0]:.3f}", len(python["ax"].lines)) == (row[2], 2)


def test_a_remembered_result_keeps_its_warning(client):
    for _ in range(2):
        assert "no pattern for Andorra" in client.answer(f"{CHILD}&country=AND")["warnings"]


@pytest.mark.parametrize(("country", "model"), [("FRA", "europe"), ("AND", "world")])
def test_the_heading_names_the_model_that_the_command_names(client, country, model):
    query = f"{CHILD}&country={country}"
    assert f'the model is "{model}"' in text_of(client.answer(query)["parts"]["heading"])
    assert f'Model "{model}"' in run_shown(client.code(query, "command"))


def test_a_table_with_no_interval_is_shown_and_says_why(client):
    query = f"{CHILD}&model=brass&entry2=e60&value2=15&entry3=45q15&value3=0.2"
    assert "there is no interval" in client.answer(query)["warnings"]
    assert "qx_low" not in client.agrees(query)


@pytest.mark.parametrize(
    ("query", "field", "words"),
    [
        ("sex=male&entry1=5q0&value1=50", "value1", 'the box "Probabilities are per 1,000"'),
        ("sex=male&entry1=5q0&value1=1500&per_mille=yes", "value1", "below 1,000, but it is 1500"),
        ("sex=male&entry1=q5&value1=0.1", "value1", "is not an entry"),
        ("sex=male", "value1", "at least one entry"),
        ("entry1=e0&value1=60", "sex", "Choose one of"),
        ("entry1=e0&value1=60&sex=both&model=mexico", "sex", "has male and female"),
        (f"{CHILD}&entry2=5q0&value2=0.1", "value2", "given twice"),
        (f"{CHILD}&entry2=1q0&value2=0.1", "entries", "swapped"),
        (f"{CHILD}&country=Perru", "country", "Peru (PER)"),
        (f"{CHILD}&country=Peru&year=95", "year", "not a year"),
        (f"{CHILD}&observed_1q0=0.04", "infant", "would change 5q0"),
        (f"{CHILD}&observed_4q1=few", "observed_4q1", "not a number"),
        (f"{CHILD}&convention=partida", "convention", "0 to 85+"),
        (f"{CHILD}&single_years=perhaps", "single_years", "yes, no"),
    ],
)
def test_an_error_goes_to_its_field(client, query, field, words):
    errors = client.errors(query)
    assert list(errors) == [field]
    assert words in errors[field]


@pytest.mark.parametrize("bad", ["single_years=perhaps", "interval=0.3"])
def test_a_bad_field_is_refused_every_time(client, bad):
    assert [list(client.errors(f"{CHILD}&{bad}")) for _ in range(2)] == [[bad.split("=")[0]]] * 2


def test_all_bad_fields_are_named_at_once(client):
    errors = client.errors("sex=male&country=Atlantis&entry1=5q0&value1=x&entry2=e0&value2=-1")
    assert sorted(errors) == ["country", "value1", "value2"]


def test_an_address_with_an_unknown_choice_does_not_fall_back_on_another(client):
    assert '<option value="gone" selected>' in client.http.get(f"/?{CHILD}&model=gone").text


@pytest.mark.parametrize(("ending", "mark"), [("png", b"\x89PNG"), ("svg", b"<svg")])
def test_the_plot_is_downloaded(client, ending, mark):
    assert mark in client.get(f"download.{ending}", CHILD).data[:300]


def test_a_download_that_cannot_be_made_is_an_error(client):
    response = client.get("download.h5", CHILD)
    assert response.status_code == 422
    assert "cannot be downloaded as h5" in response.json["errors"]["result"]
