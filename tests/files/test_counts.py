"""Deaths and population as offices publish them. The cases come from a hazard whose e0 is 76.96."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from modeltables.files.counts.census_dates import year_of
from modeltables.table.ages import check_ages
from modeltables.table.groups import Groups
from tests.support import CASES, close, quietly, refused, run, run_csv, warned, write

E0 = 76.96
COUNTS = pd.read_csv(CASES / "counts.csv")
DEATHS, PEOPLE = COUNTS.drop(columns="population"), COUNTS.drop(columns="deaths")


def stacked(frame, label, values):
    return pd.concat([frame.assign(**{label: value}) for value in values], ignore_index=True)


def e0(deaths, people=None, **options):
    tables = quietly(mt.read_tables, deaths, exposure=people, **{"sex": "male"} | options)
    return tables.ex[..., 0]


def by_group(counts, name="deaths", area=...):
    values, groups = counts[name][area], counts["ages"]
    return {groups.name(at): values[at] for at in np.flatnonzero(~np.isnan(values))}


def read(deaths, people=None, **options):
    """Counts from texts whose rows are parted by bars."""
    files = [
        text and write(text.replace("|", "\n"), name)
        for text, name in ((deaths, "d.csv"), (people, "p.csv"))
    ]
    return mt.read_counts(files[0], exposure=files[1], **{"sex": "male"} | options)


@pytest.mark.parametrize(
    ("deaths", "people"),
    [("deaths_ab", "pop_single"), ("deaths_ab", "pop_90"), ("deaths_0_4", "pop_ab")],
)
def test_a_table_is_made_on_the_groups_that_both_files_have(deaths, people):
    files = CASES / f"{deaths}.csv", "--exposure", CASES / f"{people}.csv"
    close(run_csv("table", *files, "--sex male --summary")["e0"], E0, abs=0.01)


def test_one_area_does_not_coarsen_another():
    files = {"path": CASES / "two_areas_deaths.csv", "exposure": CASES / "two_areas_pop.csv"}
    counts = mt.read_counts(**files, sex="male")
    assert by_group(counts, area=0)["15-24"] == 150
    assert by_group(counts, "exposure", 1) == {"0-14": 900, "15-64": 2000, "65+": 300}


def test_the_finer_population_is_kept_for_the_fit():
    counts = read("age,deaths|0+,9", "age,population|0-14,300|15+,700")
    assert (counts["exposure"].tolist(), counts["population"].tolist()) == ([1000], [300, 700])
    assert counts["population_ages"].start.tolist() == [0, 15]
    assert "population" not in mt.read_counts(COUNTS, sex="male")


def test_deaths_of_part_of_a_group_are_not_set_against_all_its_people():
    with warned("2 deaths are left out"), warned("no number of deaths"):
        counts = read("age,deaths|0-4,7|5-9,2|10-14,|15+,40", "age,pop|0-4,500|5-14,900|15+,3000")
    assert by_group(counts) == {"0-4": 7, "15+": 40}


@pytest.mark.parametrize(
    ("labels", "ends"),
    [
        ("0-1 1-5 5-10 10-15", [1, 5, 10, 15]),
        ("0-1 1-4 5-9 10+", [1, 5, 10, np.inf]),
        ("0-5 6-10 11-15", [6, 11, 16]),
        ("0-1 1-2 2-3", [1, 2, 3]),
        ("0-1 1-5 5-10 20-25", [1, 5, 10, 25]),
        ("0-1 1-4 10-14", [1, 5, 15]),
    ],
)
def test_files_and_python_read_age_labels_alike(labels, ends):
    labels = labels.split()
    frame = pd.DataFrame({"age": labels, "deaths": 1, "population": 99})
    groups = mt.read_counts(frame, sex="male")["ages"]
    assert groups.stop.tolist() == Groups.of(labels, len(labels)).stop.tolist() == ends
    if (groups.start[1:] == groups.stop[:-1]).all():
        assert check_ages(labels).tolist() == [0, *filter(np.isfinite, ends)]


def test_groups_written_by_their_bounds_are_fitted():
    close(run_csv("fit", CASES / "bounds.csv", "--sex male --summary")["e0"], E0, abs=0.05)


def test_first_ages_alone_may_be_wider_groups_or_absent_rows():
    people = "age,pop|" + "|".join(f"{age},100" for age in range(0, 90, 5))
    wide = read("age,deaths|0,9|5,1|15,2|25,3|45,7|65,20|85,30", people)
    assert by_group(wide, "exposure")["25-44"] == 400
    sparse = read("age,deaths|0,9|65,2|70,3|75,7|80,20|85,30", people, blanks="zero")
    assert sparse["deaths"].tolist() == [9, *[0] * 12, 2, 3, 7, 20, 30]
    people = "age,pop|" + "|".join(f"{age},100" for age in range(100))
    single = read("age,deaths|34,1|71,2|87,4", people, blanks="zero")
    assert np.flatnonzero(single["deaths"]).tolist() == [34, 71, 87]
    assert len(single["deaths"]) == 100


def test_groups_that_are_sums_of_others_count_once():
    rows = "age,deaths,pop|0,5,90|0-4,9,500|1-4,4,410|5-9,2,480|10+,40,3000|65+,30,400"
    with warned("other groups hold the same people"):
        assert by_group(read(rows)) == {"0": 5, "1-4": 4, "5-9": 2, "10+": 40}
    with refused("0-9 and 5-9 overlap"):
        read("age,deaths|0-9,1|5-9,8|10+,40", "age,pop|0-4,500|5-9,480|10+,3000")


def test_an_open_group_may_not_say_where_it_starts():
    rows = "age,deaths,pop|97,5,20|98,4,10|99,:,:|Open-ended age class,6,9"
    assert by_group(read(rows)) == {"97": 5, "98": 4, "99+": 6}


def test_an_option_applies_to_the_file_that_has_what_it_names():
    deaths = stacked(DEATHS, "registered", [2019, 2020]).rename(columns={"deaths": "kuolleet"})
    people = PEOPLE.rename(columns={"age": "ikä"}).assign(source="census")
    options = {"where": {"registered": 2020}, "roles": {"kuolleet": "deaths", "ikä": "age"}}
    close(e0(deaths, people, **options), E0, abs=0.01)
    with refused("neither file has a label yaer"):
        mt.read_tables(DEATHS, exposure=PEOPLE, sex="male", where={"yaer": 2020})


def test_labels_match_by_their_kind_and_their_values():
    deaths = stacked(DEATHS, "town", ["Évora", "Faro"]).assign(Year=2020)
    deaths.loc[deaths["town"] == "Faro", "deaths"] *= 2
    people = stacked(PEOPLE, "concelho", ["FARO", "EVORA"]).assign(time=2020)
    people.loc[people["concelho"] == "FARO", "population"] *= 2
    with warned("town of the deaths is taken as the label concelho"):
        close(mt.read_tables(deaths, exposure=people, sex="male").ex[:, 0], E0, abs=0.01)


def test_constant_labels_that_differ_are_named():
    with warned('deaths have the year "2019" and the population has "2020"'):
        table = mt.read_tables(
            DEATHS.assign(year=2019), exposure=PEOPLE.assign(year=2020), sex="male"
        )
    assert table.labels == {"year": 2019}


def test_a_year_of_one_file_is_counted_and_never_filled_with_zeros():
    deaths, people = stacked(DEATHS, "year", [2011, 2012]), stacked(PEOPLE, "year", [2010, 2011])
    lost = f"{DEATHS['deaths'].sum():,} deaths are left out"
    with (
        warned("no deaths.*: 2010"),
        warned("no population.*: 2012"),
        warned(lost),
        warned("people are left out"),
    ):
        counts = mt.read_counts(deaths, exposure=people, sex="male", blanks="zero")
    assert counts["labels"] == {"year": 2011}


def test_a_small_area_may_have_no_row_of_deaths():
    people = "area,age,pop|A,0-64,900|A,65+,90|B,0-64,50|B,65+,5|C,0-64,90000|C,65+,9000"
    with warned("99,000 people are left out"):
        counts = read("area,age,deaths|A,0-64,3|A,65+,6", people, blanks="zero")
    assert counts["labels"]["area"].tolist() == ["A", "B"]
    assert counts["deaths"].tolist() == [[3, 6], [0, 0]]


def test_two_sheets():
    pytest.importorskip("openpyxl")
    with pd.ExcelWriter("book.xlsx") as book:
        pd.read_csv(CASES / "pop_single.csv").to_excel(book, sheet_name="People", index=False)
        DEATHS.to_excel(book, sheet_name="Register", index=False)
    for command in ("table", "fit"):
        close(run_csv(command, "book.xlsx --sex male --summary")["e0"], E0, abs=0.05)


@pytest.mark.parametrize("mark", ["Suppressed", "<10", "*", "..C", "Not Applicable", "-99"])
def test_a_hidden_count_is_missing_and_never_zero(mark):
    rows = f"age,deaths,pop|0-4,{mark},500|5-9,,480|10+,40,3000"
    with warned("Hidden counts are mostly the small ones"):
        counts = read(rows, blanks="zero", missing=[mark] if mark == "-99" else None)
    assert by_group(counts) == {"5-9": 0, "10+": 40}


def test_deaths_without_a_number_of_people_are_counted():
    result = run("fit", CASES / "wonder_like.csv", "--sex male --summary")
    assert f"{2086 + 2434:,} deaths are left out" in result.stderr


def test_deaths_of_unknown_age_are_stated_and_can_be_shared():
    known = COUNTS.assign(deaths=0.8 * COUNTS["deaths"])
    unknown = {"age": ["Not stated"], "deaths": [0.2 * COUNTS["deaths"].sum()]}
    frame = pd.concat([known, pd.DataFrame(unknown)])
    with warned(r'\(20.0%\) are of unknown age. They are left out.*unknown="share"'):
        assert mt.read_tables(frame, sex="male").ex[0] > E0 + 2
    close(e0(frame, unknown="share"), E0, abs=0.01)


def test_deaths_of_unknown_sex_are_shared_as_the_known_are_at_each_age():
    deaths = "sex,age,deaths|M,0-64,30|F,0-64,10|Unknown,0-64,8|M,65+,50|F,65+,50|Unknown,65+,20"
    people = "sex,age,pop|M,0-64,9000|F,0-64,9000|M,65+,900|F,65+,900"
    with warned(r"28 of 168 deaths \(16.7%\) are of unknown sex"):
        assert read(deaths, people)["deaths"].tolist() == [30, 50]
    assert quietly(read, deaths, people, unknown="share")["deaths"].tolist() == [36, 60]


def test_a_sum_over_areas_uses_their_common_groups_and_no_total():
    rows = "code,name,age,deaths,pop|1,A,0-14,1,100|1,A,15-64,4,300|1,A,65+,9,50"
    rows += "|2,B,0-64,3,200|2,B,65+,5,30|Total,All,0-64,8,600|Total,All,65+,14,80"
    with warned("a total already"):
        counts = read(rows, sum_over="code")
    assert (by_group(counts), counts["labels"]) == ({"0-64": 8, "65+": 14}, {})
    assert counts["exposure"].tolist() == [600, 80]


def test_a_sum_holds_only_the_years_of_both_files():
    deaths, people = (
        stacked(DEATHS, "year", [2011, 2012]),
        stacked(PEOPLE, "year", range(2009, 2013)),
    )
    close(e0(deaths, people, sum_over="year"), E0, abs=0.01)
    with refused("covers all of them already"):
        e0(deaths, people, sum_over="year", deaths_years=2)


def test_a_sum_over_sex_is_both_sexes():
    frame = stacked(COUNTS, "sex", ["male", "female", "both"])
    counts = quietly(mt.read_counts, frame, sum_over="sex")
    assert (counts["sex"], counts["deaths"].tolist()) == ("both", (2 * COUNTS["deaths"]).tolist())


def test_deaths_may_cover_several_years():
    pooled = DEATHS.assign(deaths=5 * DEATHS["deaths"], period="2015-2019")
    with warned("deaths are those of 2015-2019"):
        mt.read_tables(pooled, exposure=PEOPLE, sex="male")
    close(e0(pooled, PEOPLE, deaths_years=5), E0, abs=0.01)


def test_ages_can_be_left_out():
    with warned("left out, with 101 deaths"), warned("with 12,918 people"):
        assert mt.read_counts(COUNTS, sex="male", omit_ages="0")["ages"].start[0] == 1
    with refused("no whole age group"):
        mt.read_counts(COUNTS, sex="male", omit_ages="2-3")


def test_an_old_group_with_deaths_but_no_people_joins_the_one_before():
    with warned("deaths but no people"):
        counts = read("age,deaths,pop|106,2,4|107,1,2|108,0,0|109+,1,0")
    assert (by_group(counts), counts["exposure"].tolist()) == ({"106": 2, "107+": 2}, [4, 2])


def test_a_bad_cell_matters_only_where_it_is_needed():
    rows = "area,sex,age,deaths,pop|A,M,0-64,3,900|A,M,65+,6,90|A,F,0-64,?,900|B,M,young,?,9"
    assert read(rows, where={"area": "A"})["deaths"].tolist() == [3, 6]
    with refused(r'line 4, column deaths: "\?" is not a number.*missing="\?"'):
        read(rows, where={"area": "A"}, sex="female")
    table = mt.read_tables(write("age,qx,px\n80,0.4,0.6 (1)\n85+,1,0"), sex="male")
    assert table.qx[0] == 0.4


def test_a_column_that_is_only_guessed_to_be_deaths_is_named():
    with warned('"migrants" is taken as the deaths'):
        mt.read_counts(COUNTS.rename(columns={"deaths": "migrants"}), sex="male")


def test_options_for_counts_are_refused_for_rates():
    with refused("sum_over.* applies to deaths and population"):
        mt.read_tables(write("age,mx\n80,0.1\n85+,0.2"), sex="male", sum_over="area")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("9 October 2002", 2002 + 281 / 365),
        ("October 9, 2002", 2002 + 281 / 365),
        ("Censo del 9 de octubre de 2002", 2002 + 281 / 365),
        ("1er janvier 2002", 2002),
        ("February 2000", 2000 + 1.5 / 12),
        ("2000-02", 2000 + 1.5 / 12),
        ("Total 1999", 1999),
        ("2000-2005", np.nan),
        ("31 February 2000", np.nan),
    ],
)
def test_dates_of_censuses(text, expected):
    close(year_of(text), expected, abs=0.003)


def test_the_months_of_censuses_are_kept():
    years = mt.read_censuses(CASES / "census_months.csv", sex="male")["years"]
    close(years[1] - years[0], 10.75, abs=0.005)


def test_censuses_may_differ_by_area_in_dates_and_groups():
    rows = "area,date,age,pop|A,2000.5,0-9,50|A,2000.5,10+,200|A,2010.5,0-9,55|A,2010.5,10+,220"
    rows += "|B,2002,0-4,9|B,2002,5-9,8|B,2002,10+,30|B,2012,0-4,7|B,2012,5+,45|C,2002,0+,77"
    with warned("77 people are left out"):
        counts = mt.read_censuses(write(rows.replace("|", "\n")), sex="male")
    assert counts["years"].tolist() == [[2000.5, 2010.5], [2002, 2012]]
    assert by_group(counts, "second", 0) == {"0-9": 55, "10+": 220}
    assert by_group(counts, "first", 1) == {"0-4": 9, "5+": 38}


def awkward_files(seed):
    """Areas with their own groups, blank cells, absent rows and deaths of unknown age."""
    random = np.random.default_rng(seed)
    frames = []
    for column, areas in (("deaths", "ABCDE"), ("population", "BCDEF")):
        rows = []
        for area in areas:
            starts = [0, *sorted(random.choice(range(5, 70, 5), 9, replace=False))]
            ages = [f"{a}-{b - 1}" for a, b in zip(starts, starts[1:], strict=False)]  # noqa: RUF007
            for age in [*ages, f"{starts[-1]}+", "unknown"]:
                if random.random() > 0.04:
                    rows.append(
                        (area, age, random.integers(1, 90) if random.random() > 0.04 else None)
                    )
        frames.append(pd.DataFrame(rows, columns=["area", "age", column]))
    return frames


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("options", [{}, {"blanks": "zero", "unknown": "share"}])
def test_an_area_is_read_alike_alone_or_together(seed, options):
    deaths, people = awkward_files(seed)
    options = options | {"exposure": people, "sex": "male"}
    together = quietly(mt.read_counts, deaths.sample(frac=1, random_state=seed), **options)
    for row, area in enumerate(together["labels"]["area"]):
        if area != "F":  # which has no deaths, and so cannot be read alone
            alone = quietly(mt.read_counts, deaths, where={"area": area}, **options)
            for name in ("deaths", "exposure"):
                assert by_group(alone, name) == pytest.approx(by_group(together, name, row))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("options", [{}, {"sum_over": "area"}, {"omit_ages": "0-19"}])
def test_every_death_is_in_the_result_or_counted_in_a_warning(seed, options):
    deaths, people = awkward_files(seed)
    with warnings.catch_warnings(record=True, action="always") as caught:
        counts = mt.read_counts(deaths, exposure=people, sex="male", **options)
    forms = r"(\d+) deaths are left out|with (\d+) deaths|(\d+) of \d+ deaths"
    said = re.findall(forms, " ".join(str(warning.message) for warning in caught).replace(",", ""))
    counted = sum(int("".join(numbers)) for numbers in said)
    assert np.nansum(counts["deaths"]) + counted == deaths["deaths"].sum()


def test_a_sum_that_lacks_a_part_is_doubted():
    deaths = "year,triangle,age,deaths|2020,Lower,0+,3|2020,Upper,0+,4|2021,Lower,0+,3"
    with warned("some sums lack a triangle.*2021"):
        read(deaths, "year,age,pop|2020,0+,900|2021,0+,900", sum_over="triangle")


def test_counts_near_one_date_are_not_two_censuses():
    rows = "area,year,age,pop|A,2000,0+,50|A,2010,0+,55|B,2000,0+,9|B,2001,0+,8"
    with warned("17 people are left out"):
        counts = mt.read_censuses(write(rows.replace("|", "\n")), sex="male", years=(2000, 2010))
    assert counts["labels"] == {"area": "A"}


def test_labels_of_two_files_may_differ_in_case_and_accents():
    counts = read("area,age,deaths|México,0+,7|Perú,0+,3", "area,age,pop|PERU,0+,400|MEXICO,0+,900")
    assert counts["exposure"].tolist() == [[900], [400]]


def test_a_town_does_not_get_the_people_of_one_with_a_like_name():
    deaths, people = "area,age,deaths|Ipira,0+,7|Ipirá,0+,30", "area,age,pop|Ipirá,0+,4000"
    with refused('the other has only "Ipirá"'), warned('also has "Ipirá"'):
        read(deaths, people, where={"area": "Ipira"})
    assert quietly(read, deaths, people, where={"area": "Ipirá"})["deaths"].tolist() == [30]


def test_two_names_of_one_label_are_one_condition():
    rows = "year,age,deaths,pop|2000,0+,7,900|2005,0+,8,900|2010,0+,9,900"
    assert read(rows, where={"year": 2000, "Year": 2010})["deaths"].tolist() == [[7], [9]]


def test_a_file_with_no_number_of_deaths_is_refused():
    with refused("no deaths at all"):
        e0(DEATHS.assign(deaths=np.nan), PEOPLE)


def test_a_date_that_may_hold_a_month_is_doubted():
    path = write("year,age,pop\n2014.06,0+,50\n2024.12,0+,55")
    with warned("not as a year and a month"):
        assert mt.read_censuses(path, sex="male")["years"] == (2014.06, 2024.12)


@pytest.mark.parametrize(
    ("labels", "edges"),
    [("0-5 5-10 10-14", [0, 5, 10, 15]), ("0-4 5-10 10-14", [0, 5, 10, 15])],
)
def test_labels_end_at_the_same_ages_in_python_and_in_a_file(labels, edges):
    assert check_ages(labels.split()).tolist() == edges
    groups = read("age,deaths,pop|" + "|".join(f"{age},1,90" for age in labels.split()))["ages"]
    assert groups.stop.tolist() == edges[1:]


ABRIDGED = "age,pop|" + "|".join(f"{age},100" for age in range(0, 90, 5))
SPARSE = "age,deaths|0,1|20,2|45,1|60,3|85,4"


def test_few_deaths_that_skip_ages_are_not_read_as_wide_groups_in_silence():
    with warned(r"age 0 \(male\) is taken as the group 0-19. If it is 0-4, .* add blanks"):
        assert by_group(read(SPARSE, ABRIDGED), "exposure")["20-44"] == 500
    with warned("taken as ages at which no one died"):
        deaths = by_group(read(SPARSE, ABRIDGED, blanks="zero"))
    assert (len(deaths), deaths["20-24"], deaths["25-29"], deaths["85+"]) == (18, 2, 0, 4)


@pytest.mark.parametrize(
    "deaths", [SPARSE.replace("20,2", "20,200"), SPARSE.replace("45,1", "45,0")]
)
def test_many_deaths_or_a_row_of_none_show_that_the_groups_are_wide(deaths):
    assert list(by_group(read(deaths, ABRIDGED, blanks="zero")))[:2] == ["0-19", "20-44"]


def test_a_rare_cause_does_not_widen_the_groups_of_a_sum():
    rows = [f"common,{age},20" for age in range(0, 90, 5)] + ["rare,15,1", "rare,40,2"]
    with warned("no one died"):
        counts = read(
            "|".join(["cause,age,deaths", *rows]), ABRIDGED, blanks="zero", sum_over="cause"
        )
    assert counts["deaths"].tolist() == [20] * 3 + [21] + [20] * 4 + [22] + [20] * 9


def areas_with(**deaths):
    rows = (
        f"{name},0-64,{n},{100 * n}|{name},65+,{n + 7 * m},{50 * m}"
        for name, (n, m) in deaths.items()
    )
    return "|".join(["area,age,deaths,pop", *rows])


@pytest.mark.parametrize("order", [1, -1])
def test_regions_among_their_districts_are_left_out_of_the_sum(order):
    rows = [("Peru", (102, 24)), ("North", (30, 9)), ("a", (11, 4)), ("b", (19, 5))]
    rows += [("Lima", (45, 8)), ("c", (45, 8)), ("d", (27, 7))]
    with warned("they are the total of others: .*North"):
        counts = read(areas_with(**dict(rows[::order])), sum_over="area")
    assert counts["deaths"].tolist() == [102, 102 + 7 * 24]
    assert counts["exposure"].tolist() == [10_200, 50 * 24]


def test_areas_of_one_age_pattern_may_add_up_to_another_by_chance():
    rows = {"a": (30, 6), "b": (10, 2), "c": (20, 4), "d": (45, 9)}
    with warned('"a" are the sum of their neighbours'):
        assert read(areas_with(**rows), sum_over="area")["deaths"][0] == 105


def test_a_country_that_holds_a_little_more_than_its_parts_is_named():
    with warned('"Peru" hold as much as all the others'):
        read(areas_with(Peru=(102, 20), a=(60, 12), b=(40, 8)), sum_over="area")


def test_parts_that_fall_short_of_their_total_are_counted():
    deaths = "cause,age,deaths|Total,0+,100|cancer,0+,30|heart,0+,40"
    with warned("a total already"), warned("hold 100, but the others add up to 70"):
        read(deaths, "age,pop|0+,9000", sum_over="cause")


@pytest.mark.parametrize(
    "people",
    [
        "Population by age (thousands)|age,pop|0-64,8.5|65+,1.5",
        "Población en miles|edad,poblacion|0-64,8.5|65+,1.5",
        "age,Population ('000)|0-64,8.5|65+,1.5",
    ],
)
def test_a_population_in_thousands_is_multiplied(people):
    with warned("multiplied by 1,000"):
        assert read("age,deaths|0-64,20|65+,90", people)["exposure"].tolist() == [8500, 1500]


def test_thousands_that_may_be_of_either_count_are_named():
    with warned("taken as they stand"):
        counts = read("Deaths and population (thousands)|age,deaths,pop|0-64,2,850|65+,9,150")
    assert counts["exposure"].tolist() == [850, 150]


def test_a_rate_per_thousand_in_the_title_multiplies_no_count():
    deaths = "Deaths, and rates per 100 000|age,deaths|0-64,20|65+,90"
    assert read(deaths, "age,pop|0-64,8500|65+,1500")["deaths"].tolist() == [20, 90]
