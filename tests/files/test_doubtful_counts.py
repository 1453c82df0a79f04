"""Headers, ages and dates of counts that allow more than one reading."""

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from tests.files.test_sums import AGES, A, B
from tests.support import close, quietly, refused, warned, write

RATES = np.geomspace(0.001, 0.15, len(AGES))


@pytest.mark.parametrize("names", [{"population": "pob"}, {"deaths": "obito"}, {"deaths": "dths"}])
def test_rates_outrank_counts_that_are_loosely_named(names):
    tables = mt.read_tables(A.rename(columns=names).assign(mx=RATES), sex="male")
    close(tables.mx, RATES, rel=1e-9)


def test_pob_beside_a_population_is_a_label():
    counts = mt.read_counts(pd.concat([A.assign(POB=1), B.assign(POB=2)]), sex="male")
    close(counts["exposure"], [A["population"], B["population"]])


def test_n_is_named_when_it_is_taken_as_the_population():
    with warned('"N" is taken as the population'):
        counts = mt.read_counts(A.rename(columns={"population": "N"}), sex="male")
    close(counts["exposure"], A["population"])


@pytest.mark.parametrize("n", [np.arange(101, 118), 5000 - A["deaths"].cumsum() + A["deaths"]])
@pytest.mark.filterwarnings("ignore:these columns were not used")
def test_numbers_of_rows_and_survivors_are_no_population(n):
    with refused("no column of exposure"):
        mt.read_counts(A[["deaths"]].assign(N=n), sex="male")


def infants(rows, **options):
    text = f"age,deaths|{rows}|1-4,4|5+,300".replace("|", "\n")
    return mt.tidy(write(text), sex="male", **options)["deaths"].iloc[0]


@pytest.mark.parametrize("rows", ["<28 days,15|0,7", "<1 day,9|<1 month,5|1-11 months,3"])
def test_infants_cannot_lie_within_a_row_that_has_fewer(rows):
    with refused("one row seems to be a part of another, but it has more"):
        infants(rows)


def test_infants_that_overlap_are_refused():
    with refused("days or months of male overlap"):
        infants("0-27 days,15|7-364 days,12")


def test_a_blank_heading_does_not_hide_the_infants_under_it():
    with warned("added up as age 0"):
        assert infants("0-27 days,|0-6 days,10|7-27 days,5|28-364 days,7", blanks="zero") == 22


def test_absent_days_are_named():
    with warned("added up as age 0"), warned("from day 7 to day 27"):
        infants("0-6 days,10|28-364 days,7")


def test_an_absent_triangle_is_named():
    rows = [(2010, 2010 - age - older, age, 5) for age in range(90) for older in (0, 1)]
    triangles = pd.DataFrame(rows, columns=["year", "cohort", "age", "deaths"])
    quietly(mt.tidy, triangles, sex="male", sum_over="cohort")
    with warned("only one of their two Lexis triangles.*age 20"):
        mt.tidy(triangles.drop(41), sex="male", sum_over="cohort")


@pytest.mark.parametrize("order", [1, -1])
def test_a_date_chooses_the_count_of_its_own_year(order):
    years = [2000, 2001, 2010, 2011][::order]
    people = pd.concat(A[["population"]].assign(population=year, year=year) for year in years)
    with warned("other dates are not used: (2001, 2011|2011, 2001)"):
        counts = mt.read_censuses(people, sex="male", years=(2000.5, 2010.8))
    assert (counts["first"][0], counts["second"][0]) == (2000, 2010)


def test_the_first_census_cannot_have_the_later_date():
    people = A[[]].assign(pop1=A["population"], pop2=B["population"], year1=2010, year2=2000)
    with refused("year1 is later than year2"):
        mt.read_censuses(people, sex="male")


def test_censuses_in_thousands_leave_the_deaths_as_they_are():
    names = ["pop1 (thousands)", "pop2 (thousands)"]
    counts = A[["deaths"]].assign(**dict.fromkeys(names, A["population"] / 1000))
    path = write("Population in thousands\n" + counts.to_csv())
    with warned("multiplied by 1,000"):
        read = mt.read_censuses(path, sex="male", years=(2000, 2010), deaths_per="period")
    close([read["first"], read["deaths"]], [A["population"], A["deaths"]], rel=1e-9)
