"""Ages as registers give them: in parts, with rows absent, and coarser than the population."""

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from modeltables.files.vocabulary.infant_ages import infant_days
from tests.files.test_counts import by_group, read
from tests.support import close, quietly, refused, warned, write

FIVES = list(range(5, 90, 5))


def rows(header, ages, count):
    return "|".join([header, *(f"{age},{count}" for age in ages)])


def register(absent, **options):
    """Ten years with 3 deaths at each age up to 104, but for the `absent` ages of one year."""
    people = pd.DataFrame({"age": [*range(99), "99+"], "2000": 500, "2010": 500})
    cells = [(year, age) for year in range(2000, 2010) for age in range(105)]
    kept = [(year, age) for year, age in cells if year != 2003 or age not in absent]
    deaths = pd.DataFrame(kept, columns=["year", "age"]).assign(deaths=3)
    return mt.read_censuses(people, deaths=deaths, sex="male", **options)["deaths"]


def test_an_absent_row_among_centenarians_loses_no_deaths():
    close(quietly(register, [102]).sum(), 3 * (10 * 105 - 1), rel=1e-9)


def test_deaths_that_cannot_be_summed_over_the_years_are_counted():
    with warned('27 deaths are left out.*blanks="zero"'):
        assert np.isnan(register([96])).sum() == 1
    close(quietly(register, [96], blanks="zero").sum(), 3 * (10 * 105 - 1), rel=1e-9)


def test_deaths_that_stop_at_age_99_are_not_those_of_an_open_group():
    with warned("no number of deaths"):
        counts = read("age,deaths|0-94,50|95-99,9", "age,population|0-94,9000|95+,40")
    assert by_group(counts) == {"0-94": 50}


@pytest.mark.parametrize("childhood", [range(5), [0, 1, 3]])
def test_age_1_of_abridged_deaths_is_1_to_4_though_the_census_is_finer(childhood):
    counts = read(
        rows("age,deaths", [0, 1, *FIVES], 20), rows("age,pop", [*childhood, *FIVES], 900)
    )
    assert by_group(counts)["1-4"] == 20
    assert by_group(counts, "exposure")["1-4"] == 900 * (len(childhood) - 1)


def test_one_odd_label_does_not_turn_groups_of_five_years_into_single_years():
    deaths = rows("age,deaths", sorted([0, 1, 79, *FIVES]), 20)
    counts = read(deaths, rows("age,pop", range(100), 900))
    assert by_group(counts, "exposure")["30-34"] == 4500


def triangles(name, lower, upper):
    cells = [
        (year, age, year - age - older, (lower, upper)[older])
        for year in (2000, 2001)
        for age in range(10)
        for older in (0, 1)
    ]
    cells += [(year, "10+", ".", 50) for year in (2000, 2001)]
    return pd.DataFrame(cells, columns=["Year", "Age", "Cohort", name])


def test_lexis_triangles_are_added_up_over_cohorts():
    deaths, people = triangles("deaths", 3, 4), triangles("exposure", 100, 110)
    with refused('Lexis triangles.*sum_over="Cohort"'):
        mt.read_counts(deaths, exposure=people, sex="male")
    counts = mt.read_counts(deaths, exposure=people, sex="male", sum_over="cohort")
    assert counts["deaths"].tolist() == [[7] * 10 + [50]] * 2
    assert counts["exposure"].tolist() == [[210] * 10 + [50]] * 2


@pytest.mark.parametrize(
    ("label", "days"),
    [
        ("0 a 6 dias", (0, 7)),
        ("28-364 days", (28, 365)),
        ("De 28 días a 11 meses", (28, 365)),
        ("Menores de un mes", (0, 365 / 12)),
        ("<24 horas", (0, 1)),
        ("3 mois", (365 / 4, 365 / 3)),
        ("Post Neonatal", (28, 365)),
        ("1-59 months", None),
        ("12 meses", None),
        ("28+ days", None),
        ("1.5 months", None),
    ],
)
def test_ages_within_the_first_year(label, days):
    assert infant_days(label) == (days and pytest.approx(days))


PEOPLE = "age,population|0,1000|1-4,4000|5+,50000"


@pytest.mark.parametrize(
    "infants",
    [
        "0 a 6 dias,10|7 a 27 dias,4|28 a 364 dias,6",
        "0 a 6 dias,10|7 a 27 dias,4|28 a 364 dias,5|Menor 1 ano (ign),1",
        "0-27 days,14|0-6 days,10|1-11 months,6",
        "<1 year,20|0-6 days,10",
        "0-27 days,14|1-11 months,6|<1 year,",
    ],
)
def test_infants_are_added_up_and_counted_once(infants):
    with warned("ages in days or months"):
        counts = read(f"age,deaths|{infants}|1-4,3|5+,400", PEOPLE)
    assert by_group(counts) == {"0": 20, "1-4": 3, "5+": 400}


def test_a_blank_part_is_0_only_if_the_user_says_so():
    deaths = "age,deaths|0-6 days,14|7-27 days,-|28-364 days,6|1-4,3|5+,400"
    assert by_group(quietly(read, deaths, PEOPLE, blanks="zero"))["0"] == 20
    with warned("20 deaths are left out"):
        assert "0" not in by_group(read(deaths, PEOPLE))


def test_a_hidden_part_hides_the_deaths_of_infants():
    deaths = write("age,deaths\n0-27 days,14\n1-11 months,<5\n1+,400")
    assert quietly(mt.tidy, deaths, sex="male")["deaths"].tolist() == ["suppressed", 400]


def test_newborns_alone_are_not_taken_for_all_infants():
    with refused("do not cover the first year"):
        read("age,deaths|0-27 days,14|1-4,3|5+,400", PEOPLE)


@pytest.mark.parametrize("reader", [mt.read_tables, mt.tidy])
def test_rates_of_parts_of_the_first_year_are_refused(reader):
    rates = write("age,value\n0-27 days,0.1\n1-11 months,0.01\n1-4,0.001\n5+,0.02")
    with refused("line 2.*days"):
        reader(rates, sex="male", column="mx")


def who_file(name, *areas):
    header = ["Country", "Admin1", "Year", "Sex", "Frmat", *(f"{name}{n}" for n in range(1, 27))]
    return "|".join([",".join(header), *areas])


def test_a_blank_age_of_the_who_database_is_in_the_group_before_it():
    def area(sex, count):
        ages = [count, count, "", "", "", *[count, ""] * 7, count, "", "", "", ""]
        return ",".join(map(str, [2310, "", 1980, sex, "07", 10 * count, *ages, 0]))

    deaths = who_file("Deaths", area(1, 20), area(2, 10), area(9, 3))
    people = who_file("Pop", area(1, 900), area(2, 800))
    counts = quietly(read, deaths, people, sex=None, unknown="share")
    groups = ["0", "1-4", *(f"{age}-{age + 9}" for age in range(5, 75, 10)), "75+"]
    assert counts["sex"].tolist() == ["male", "female"]
    assert by_group(counts, area=0) == pytest.approx(dict.fromkeys(groups, 22))
    assert by_group(counts, "exposure", 1) == dict.fromkeys(groups, 800)


def test_the_days_of_infants_may_stand_across_the_top():
    ages = "0 a 6 dias;7 a 27 dias;28 a 364 dias;1 a 4;5 a 9;10 a 14;15 a 19;20 e mais"
    deaths = write(f"Municipio;{ages}\nA;5;2;3;1;1;1;4;100\nB;4;1;1;2;1;1;4;90")
    frame = quietly(mt.tidy, deaths, column="deaths", sex="both")
    assert list(frame.columns) == ["Municipio", "sex", "age", "deaths"]
    assert frame.query("age == '0'")["deaths"].tolist() == [10, 6]


def test_deaths_dated_at_mid_year_are_those_of_the_calendar_year():
    people = pd.DataFrame({"age": ["0-64", "65+"], "2000": 500, "2003": 500})
    cells = [(2000.5 + n, age, 10**n) for n in range(4) for age in people["age"]]
    deaths = pd.DataFrame(cells, columns=["year", "age", "deaths"])
    counts = quietly(mt.read_censuses, people, deaths=deaths, sex="male")
    close(counts["deaths"].ravel(), [111, 111], rel=1e-9)


def test_a_second_column_of_ages_parts_no_table():
    text = "Edad,Edad_interv,Edad_grupo,Pop|0,1,0,50|1,1,1,40|2,1,2,30|2,-1,2+,55|3,-1,3+,25"
    frame = quietly(mt.tidy, write(text.replace("|", "\n")), sex="male", unknown="omit")
    assert frame.set_index("age")["population"].to_dict() == {"0": 50, "1": 40, "2": 30, "3+": 25}


def test_late_registrations_in_the_input_files_of_the_hmd_are_added_to_their_age():
    header = "PopName,Year,YearReg,Sex,Age,AgeInterval,Deaths,NoteCode1,LDB"
    cells = ["2010,m,0,1,400", "2011,m,0,1,30", "2010,m,1,4,60", "2010,m,5,+,9000"]
    deaths = "|".join([header, *(f"ARG,2010,{cell},.,1" for cell in cells)])
    counts = quietly(read, deaths, PEOPLE, sum_over="YearReg", blanks="zero")
    assert counts["deaths"].ravel().tolist() == [430, 60, 9000]
