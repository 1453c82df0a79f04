"""Slips and odd labels in files of counts."""

import numpy as np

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
