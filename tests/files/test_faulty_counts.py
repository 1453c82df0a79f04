"""Slips and odd labels in files of counts."""

import numpy as np
import pytest

import modeltables as mt
from tests.support import quietly, refused, warned, write

CENSUSES = """area,age,year1,year2,pop1,pop2,deaths
A,0-4,2000,2010,500,510,9
A,5-9,2000,2010,480,490,2
A,10+,2000,2010,3000,3300,40
B,0-4,2000,2010,700,720,11
B,5-9,2000,2010,650,660,3
B,10+,2000,2010,4000,4400,55
"""


def test_an_unreadable_count_can_be_skipped():
    path = write(CENSUSES.replace(",55", ",5S"), "c.csv")
    with refused("line 7, column deaths"):
        mt.read_censuses(path, sex="male", deaths_per="period")
    with warned("are hidden"), warned("line 7, column deaths.*taken as a hidden count"):
        counts = mt.read_censuses(path, sex="male", deaths_per="period", on_error="skip")
    np.testing.assert_array_equal(counts["deaths"], [[9, 2, 40], [11, 3, np.nan]])


def test_a_skipped_count_is_never_zero_in_a_sum():
    text = "area,age,deaths,pop\nA,0-4,9,500\nA,5+,40,3000\nB,0-4,1l,700\nB,5+,55,4000\n"
    options = {"sex": "male", "sum_over": "area", "blanks": "zero", "on_error": "skip"}
    counts = quietly(mt.read_counts, write(text, "c.csv"), **options)
    np.testing.assert_array_equal(counts["deaths"], [np.nan, 95])


def test_an_unreadable_year_is_refused_with_its_line():
    path = write(CENSUSES.replace("B,5-9,2000", "B,5-9,2OOO"), "c.csv")
    with refused('line 6, column year1: "2OOO" is not a year'):
        mt.read_censuses(path, sex="male", deaths_per="period")


def test_a_total_that_names_its_area_is_no_age():
    text = "area,age,pop\nA,Total Comuna,35\nA,0 a 4,5\nA,5 o más,30\n"
    with warned('"Total Comuna" are left out'):
        assert mt.tidy(write(text, "p.csv"), sex="male")["population"].tolist() == [5, 30]
    with refused('"Total 5-9" is not an age'):
        mt.tidy(write(text.replace("Comuna", "5-9"), "p.csv"), sex="male")


def test_the_ages_of_sdmx_may_follow_their_codes():
    text = "AGE: Age,OBS_VALUE\nTOT: All ages,60\nA04: 0-4,9\n0514: 5-14,1\n1599: 15+ years,50\n"
    frame = quietly(mt.tidy, write(text, "d.csv"), sex="male", column="deaths")
    assert frame[["age", "deaths"]].to_numpy().tolist() == [["0-4", 9], ["5-14", 1], ["15+", 50]]


def by_time(times, name, young, old, label="date"):
    rows = (f"{time},0-64,{young}\n{time},65+,{old}\n" for time in times)
    return write(f"{label},age,{name}\n{''.join(rows)}", f"{name}.csv")


@pytest.mark.parametrize("form", ["2019-{:02}", "2019M{:02}", "2019-{:02}-01"])
def test_months_are_not_advised_as_years(form):
    deaths = by_time(map(form.format, range(1, 13)), "deaths", 1, 4)
    options = {"exposure": by_time([2019], "population", 5000, 900), "sex": "male"}
    with refused(r"12 parts of years.*deaths_years=1\."):
        quietly(mt.read_counts, deaths, sum_over="date", **options)
    counts = quietly(mt.read_counts, deaths, sum_over="date", deaths_years=1, **options)
    assert (counts["deaths"].tolist(), counts["exposure"].tolist()) == ([12, 48], [5000, 900])


def test_a_sum_of_quarterly_populations_is_warned_of_and_not_advised():
    people = by_time(["2019Q1", "2019Q2"], "population", 5000, 900, label="quarter")
    deaths = write("age,deaths\n0-64,12\n65+,48\n", "deaths.csv")
    with refused(r"in that way\. To choose one"):
        mt.read_counts(deaths, exposure=people, sex="male")
    with warned("the same people count many times"):
        mt.read_counts(deaths, exposure=people, sex="male", sum_over="quarter")


def test_a_total_that_its_parts_miss_can_be_left_out_as_advised():
    deaths = write("age,deaths\n0,2\n1-4,4\n0-4,1\n5+,90\n", "d.csv")
    options = {"exposure": write("age,pop\n0,99\n1-4,400\n5+,9000\n", "p.csv"), "sex": "male"}
    with refused("overlap.*age_labels="):
        mt.read_counts(deaths, **options)
    counts = quietly(mt.read_counts, deaths, age_labels={"0-4": "total"}, **options)
    assert counts["deaths"].tolist() == [2, 4, 90]


def test_headers_over_the_wrong_columns_are_warned_of():
    text = "state,age,deaths,\n1,11,0,556\n2,11,5,54\n3,12,0,310\n4,12,5,29\n"
    with warned("each table has only one age"):
        mt.tidy(write(text, "d.csv"), sex="male")


def test_the_ages_of_statistics_canada_lose_their_prefix():
    ages = {"all ages": 62, "under 1 year": 9, "1 year and over": 50, "not stated": 3}
    rows = (f'"Age at time of death, {age}",{deaths}\n' for age, deaths in ages.items())
    frame = quietly(mt.tidy, write(f"age,deaths\n{''.join(rows)}", "d.csv"), sex="male")
    assert frame["deaths"].tolist() == [9, 50, 3]
    assert frame["age"].tolist()[1:] == ["1+", "unknown"]


def test_a_total_of_the_sexes_is_not_one_sex_in_silence():
    deaths = write("age,deaths,k1,k2\n0-4,22,12,10\n5-64,90,55,35\n65+,301,140,160\n", "d.csv")
    people = write("age,pop\n0-4,5000\n5-64,40000\n65+,4000\n", "p.csv")
    with warned("were not used"), warned('"k1" and "k2" add up to the counts'):
        mt.read_counts(deaths, exposure=people, sex="male")


def test_a_negative_count_is_refused_and_no_lost_deaths_are_reported(recwarn):
    counts = mt.read_counts(
        write("age,deaths,pop\n0-14,-5,900\n15-64,1,2100\n65+,1,130"), sex="male"
    )
    assert not [str(warning.message) for warning in recwarn]
    with refused("deaths is -5 at age 0-14"):
        mt.fit(**counts)
