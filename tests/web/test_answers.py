import io

import pandas as pd
import pytest

from tests.support import close, outside
from tests.web.methods import agreed, example, uploaded, warnings_of
from tests.web.support import run_python

# Panama's survey of 1976, from United Nations (1983), Manual X.
PANAMA = """age,women,born,dead
15-19,2695,557,40
20-24,2095,2633,130
25-29,1828,4757,312
30-34,1605,6085,435
"""
AGES = "date=2010.5&mother_age=27&father_age=33"


@pytest.fixture
def files(client):
    names = ("children", "parents", "siblings")
    return {name: client.upload(f"{name}.csv", example(f"{name}.csv")) for name in names}


def entries(client, query, entry):
    return pd.read_csv(io.StringIO(client.get("download.csv", f"{query}&part={entry}").text))


@pytest.mark.parametrize(
    ("task", "other", "settings"),
    [
        ("children", "parents", "years=2004..2005&by=country&country=Peru&design_effect=2"),
        ("parents", "children", "method=classical&family=un-general&iussp=yes&correct_bias=yes"),
        ("siblings", "children", "by=model&model=cd-north"),
    ],
)
def test_the_life_tables_have_the_dated_entries(client, files, task, other, settings):
    query = f"task={task}&file={files[task]}&{other}={files[other]}&{AGES}&{settings}"
    survivors = agreed(client, query).pivot(index=["year", "sex"], columns="age", values="lx")
    for entry, (start, stop) in {"5q0": (0, 5), "45q15": (15, 60)}.items():
        dated = entries(client, query, entry).set_index(["year", "sex"])[entry]
        close(1 - survivors[stop] / survivors[start], dated[survivors.index], rel=1e-6)


def test_the_classical_entries_alone_are_those_of_manual_x(client):
    key = client.upload("panama.csv", PANAMA.replace("women,born,dead", "a,b,c"))
    query = f"task=children&file={key}&date=1976.5&method=classical&entries_only=yes"
    query += "&role-B=women&role-C=born&role-D=dead"
    close(entries(client, query, "5q0")["probability"], [0.0765, 0.0514, 0.0652, 0.0718], rel=0.002)
    assert "Do not trust" in client.answer(query)["parts"]["heading"]


def test_the_plot_and_its_python_are_those_of_the_chosen_area(client):
    north = pd.read_csv(io.StringIO(PANAMA)).assign(area="North")
    both = pd.concat([north, north.assign(area="South", dead=2 * north["dead"])])
    key = client.upload("areas.csv", both.to_csv(index=False))
    query = f"task=children&file={key}&date=1976.5&years=1970&shown=1"
    assert "North" not in client.answer(query)["parts"]["detail"]
    south = entries(client, query, "5q0").query("area == 'South'")
    close(run_python(client.code(query, "python"))["ax"].lines[0].get_ydata(), south["5q0"])


def test_the_bias_of_orphanhood_is_warned_of(client, files):
    query = f"task=parents&file={files['parents']}&{AGES}&years=2000"
    assert "Correct for unreported deaths" in warnings_of(client, query)
    assert "chosen years" not in warnings_of(client, query)


def test_a_sex_with_no_estimate_in_the_chosen_year_is_warned_of(client, files):
    query = f"task=parents&file={files['parents']}&{AGES}&method=classical&years=2003"
    assert "chosen years: 1. The first is female." in warnings_of(client, query)


@pytest.mark.parametrize(
    ("task", "settings", "field"),
    [
        ("children", "", "date"),
        ("children", "date=2010&years=1900", "years"),
        ("children", "date=2010&method=classical&family=world", "family"),
        ("children", "date=2010&design_effect=0", "design_effect"),
        ("parents", "date=2010", "mean_age"),
        ("parents", "date=2010&mother_age=old", "mother_age"),
        ("siblings", "date=2010&siblings_people=1", "siblings_people"),
    ],
)
def test_an_error_stands_at_its_field(client, files, task, settings, field):
    assert list(client.errors(f"task={task}&file={files[task]}&{settings}")) == [field]


def test_a_file_of_answers_opens_its_own_task(client, files):
    assert {name: client.get("answer", f"file={files[name]}").json["task"] for name in files} == {
        name: name for name in files
    }


def test_the_limits_from_two_mexican_censuses_hold_the_estimate_of_the_un(client):
    key = uploaded(client, outside("inquiries/children_mexico_states.csv"))
    query = f"task=children&file={key}&date=2010.45;2020.21&where=state=Nacional&years=2005"
    tables = agreed(client, f"{query}&by=country&country=Mexico")
    igme = pd.read_csv(outside("inquiries/mexico_igme_5q0.csv")).query("name == 'IGME'")
    expected = igme.set_index("year")["q5"][2005.5] / 1000
    assert set(tables["inquiry_year"]) == {2010, 2020}
    assert tables["5q0_low"].max() < expected < tables["5q0_high"].min()


@pytest.mark.parametrize("typed", ["2000", "2.000", "2,000", "2 000"])
def test_a_mark_in_the_number_of_people_is_one_of_thousands(client, typed):
    shares = "age,share mother alive\n15-19,0.93\n20-24,0.89\n25-29,0.84\n30-34,0.76\n"
    query = f"task=parents&file={client.upload('p.csv', shares)}&{AGES}&method=classical"
    assert "--people 2000 " in client.code(f"{query}&parents_people={typed}", "command")
