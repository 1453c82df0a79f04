import pytest

from modeltables.files.inspection import inspect_file
from tests.support import run, write

CHILDREN = "year,age,women,born,dead\n2010,20-24,100,200,10\n2010,25-29,100,300,18"
MOTHERS = "edad,madre viva,madre muerta\n10-14,970,30\n15-19,850,50"
SISTERS = "age,sisters reached 15,sisters alive\n20-24,100,96\n25-29,100,92"
CENSUSES = "sex,age,{},{},deaths\nmale,0-4,510,560,9\nmale,5-9,480,530,1\nmale,10+,3000,3600,90"


def roles_of(inspection):
    return [column.role for column in inspection.columns]


@pytest.mark.parametrize(
    ("text", "kind", "roles", "share"),
    [
        (CHILDREN, "children", ["label", "age", "women", "born", "dead"], "0.0500"),
        (MOTHERS, "parents", ["age", "alive, mother", "dead, mother"], "0.0300"),
        (SISTERS, "siblings", ["age", "total, female", "alive, female"], "0.0400"),
    ],
)
def test_answers_are_recognised(text, kind, roles, share):
    inspection = inspect_file(write(text), date=2010.4)
    assert (inspection.kind, roles_of(inspection), inspection.unknown) == (kind, roles, [])
    assert f"relatives dead is {share}" in str(inspection.summary)


def test_answers_without_a_date_ask_for_one():
    inspection = inspect_file(write(MOTHERS))
    assert inspection.problem.argument == "date"
    assert [option.name for option in inspection.options] == ["date"]


def test_roles_of_answers_tell_the_kind():
    roles = {"B": "women", "C": "born", "D": "alive"}
    inspection = inspect_file(write("age,a,b,c\n20-24,100,200,190"), roles=roles, date=2010)
    assert (inspection.kind, inspection.problem) == ("children", None)


def test_a_year_of_births_and_deaths_is_not_taken_for_answers():
    text = "age,women,births,deaths\n15-19,970,30,2\n20-24,850,50,3"
    assert inspect_file(write(text)).kind == "counts"


def test_a_date_is_refused_for_other_files():
    assert inspect_file(write("sex,5q0\nmale,0.03"), date=2010).problem.argument == "date"


@pytest.mark.parametrize(
    ("headers", "given", "roles"),
    [
        (("2000", "2010"), {}, ["exposure, 2000", "exposure, 2010"]),
        (("POP_80", "POP_91"), {}, ["exposure, 1980", "exposure, 1991"]),
        (("first", "second"), {}, ["first", "second"]),
        (("old", "new"), {"roles": {"C": "first", "D": "second"}}, ["first", "second"]),
    ],
)
def test_censuses_beside_deaths_are_recognised(headers, given, roles):
    inspection = inspect_file(write(CENSUSES.format(*headers)), **given)
    assert (inspection.kind, roles_of(inspection)) == ("censuses", ["sex", "age", *roles, "deaths"])


def test_deaths_beside_two_censuses_are_told_where_they_are_of_use():
    rows = ["0,510,560,40", "5,480,530,9", "10,3000,3600,300"]
    path = write(
        "year1,year2,age,first,second,deaths\n" + "".join(f"2000,2010,{r}\n" for r in rows)
    )
    shown = run("inspect --sex male", path).stdout
    assert '"deaths" is not used. A fit to the censuses, or an estimate of completeness' in shown
