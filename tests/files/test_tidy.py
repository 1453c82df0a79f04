"""Any file as one plain long table, which is then read without options."""

from pathlib import Path

import pandas as pd
import pytest

import modeltables as mt
from tests.support import CASES, close, outside, quietly, refused, run, run_csv, same_tables, write


def test_two_awkward_files_are_corrected_one_at_a_time():
    write("Taulu\nIkä;Syy;Kuolleet\n0-64;a;10\n0-64;b;20\n65+;a;1.000\n65+;b;200\n", "d.csv")
    write("Edad,Hombres,Mujeres\n0 a 64,9000,9100\n65 y más,12000,13000\n", "p.csv")
    run("tidy d.csv --role A=age --role C=deaths,male --decimal , --sum-over Syy -o deaths.csv")
    run("tidy p.csv --column exposure -o people.csv")
    assert pd.read_csv("deaths.csv").to_numpy().tolist() == [
        ["male", "0-64", 30],
        ["male", "65+", 1200],
    ]
    table = quietly(mt.read_tables, "deaths.csv", exposure="people.csv")
    close(table.mx, [30 / 9000, 0.1], rel=1e-12)


def test_hidden_and_unknown_counts_stay_what_they_are():
    write("age,deaths,pop\n0-4,<10,500\n5-9,,480\n10+,40,3000\nIgnorada,4,\n")
    run("tidy t.csv --sex male -o plain.csv")
    assert Path("plain.csv").read_text().splitlines()[1].startswith("male,0-4,suppressed,500")
    counts = quietly(mt.read_counts, "plain.csv", blanks="zero", unknown="share")
    close(counts["deaths"], [float("nan"), 0, 44])


def test_rates_lose_their_scale_and_need_not_be_whole():
    frame = mt.tidy(
        write("age,2000,2010\n70,30,25\n85+,150,\n"), sex="male", column="mx", scale=1000
    )
    assert list(frame) == ["year", "sex", "age", "mx"]
    close(frame["mx"], [0.03, 0.15, 0.025, float("nan")])


def test_a_file_of_population_is_put_beside_the_deaths():
    frame = mt.tidy(CASES / "deaths_0_4.csv", exposure=CASES / "pop_ab.csv", sex="male")
    assert frame.iloc[0].tolist() == ["male", "0-4", 125, 12918 + 51521]


def test_entries():
    frame = run_csv("tidy", write("state;sexo;5q0\n03;H;0,048\n03;M;0,040\n"))
    assert frame[["sex", "5q0"]].to_numpy().tolist() == [["male", 0.048], ["female", 0.04]]
    with refused("sum_over.* does not apply"):
        mt.tidy("t.csv", sum_over="state")


def test_the_input_is_not_written_over():
    assert "is an input too" in run("tidy", write("age,mx\n80,0.1"), "-o t.csv", code=2).stderr


@pytest.mark.parametrize("name", ["hmd_USA_fltper_5x1.txt"])
def test_a_real_file_gives_the_same_tables_when_tidied(name):
    path = outside(f"formats/{name}")
    run("tidy", path, "-o plain.csv")
    same_tables(quietly(mt.read_tables, "plain.csv"), quietly(mt.read_tables, path))


def test_a_closed_last_year_stays_closed():
    frame = quietly(mt.tidy, write("age,deaths\n88,5\n89,4\n90+,9"), sex="male", omit_ages="90+")
    assert frame["age"].tolist() == ["88", "89-89"]


def test_unnamed_counts_are_not_advised_to_be_rates():
    path = write("age,Male,Female\n0-4,6100,5900\n5-14,12000,11800\n15+,60000,64000")
    with pytest.raises(mt.ModelTablesError) as caught:
        mt.tidy(path)
    assert [setting.value for setting in caught.value.message.settings()] == ["deaths", "exposure"]


def test_an_age_that_is_given_twice_is_kept_and_named():
    path = write("age,deaths\n0-64,5\n65+,9\n65+,8")
    with pytest.warns(mt.ModelTablesWarning, match=r"line 4: age 65\+ is given twice"):
        assert mt.tidy(path, sex="male")["deaths"].tolist() == [5, 9, 8]
    with pytest.raises(mt.ModelTablesError) as caught:
        mt.tidy(path, sex="male", blanks="zero")
    assert str(caught.value).count(str(path)) == 1


def test_large_counts_are_printed_in_full():
    write("age,deaths,population\n0-64,1234567,129323456\n65+,5,130\n", "d.csv")
    assert "1234567   129323456" in run("tidy d.csv --sex male").stdout
