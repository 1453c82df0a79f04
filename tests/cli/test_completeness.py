from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from tests.fitting.test_completeness import (
    E15,
    HAZARD,
    STARTS,
    died,
    grouped,
    people,
    register,
    with_emigrants,
)
from tests.laws.data import registers
from tests.support import close, outside, quietly, refused, run, run_csv, warned

COUNTS = register()
NAMES = ("first", "second", "deaths")


def saved(name="c.csv", **columns):
    pd.DataFrame(columns).to_csv(name, index=False)
    return name


def one_file(counts=COUNTS, headers=NAMES, **labels):
    columns = {
        header: counts[name] for header, name in zip(headers, [*NAMES, "migrants"], strict=False)
    }
    return saved(**labels, age=STARTS, **columns)


def same_counts(read, expected=COUNTS, rel=1e-9):
    for name in [*NAMES, "years", *{"migrants"} & set(expected)]:
        close(read[name], expected[name], rel=rel)


@pytest.mark.parametrize(
    ("headers", "labels", "years"),
    [
        (NAMES, {"year1": 2000, "year2": 2010}, None),
        (("pop1", "pop2", "deaths"), {"date2": "2010-01-01", "date1": "2000-01-01"}, None),
        (("Censo 1", "Censo 2", "Defunciones"), {}, (2000, 2010)),
        (("2000", "2010", "deaths"), {}, None),
        (("Population 2000", "Population 2010", "Deaths 2000-2010"), {}, None),
        (("POP_00", "POP_10", "DEATH_00"), {}, None),
    ],
)
def test_one_file_in_each_layout(headers, labels, years):
    path = one_file(headers=headers, **labels)
    same_counts(quietly(mt.read_censuses, path, sex="male", years=years, deaths_per="period"))


def test_roles_name_the_columns_and_migrants_may_be_negative():
    counts = with_emigrants()
    path = one_file(counts, ("before", "after", "died", "moved"))
    roles = {"before": "first", "C": "second", "died": "deaths", "moved": "migrants"}
    keywords = {"sex": "male", "years": (2000, 2010), "roles": roles}
    same_counts(mt.read_censuses(path, **keywords, deaths_per="period"), counts)
    yearly = counts | {"deaths": counts["deaths"] * 10}
    same_counts(
        mt.read_censuses(path, **keywords, deaths_per="year", migrants_per="period"), yearly
    )


def test_the_user_must_say_what_the_deaths_cover():
    path = one_file(sex="male", year1=2000, year2=2010)
    assert "--deaths-per year or --deaths-per period" in run("completeness", path, code=1).stderr
    assert '"deaths" is not used' in run("fit --censuses --summary", path).stderr
    close(run_csv("completeness", path, "--deaths-per period")["completeness"], 0.7, rel=0.025)
    close(run_csv("completeness", path, "--deaths-years 20")["completeness"], 0.35, rel=0.025)
    assert "times the deaths" in run("completeness", path, "--deaths-per year", code=1).stderr


def calendar_deaths(years, ages=STARTS):
    rows = [
        pd.DataFrame({"year": 2000 + year, "age": ages, "deaths": 0.7 * died(year, year + 1, ages)})
        for year in years
    ]
    return pd.concat(rows).assign(sex="male")


def test_three_files_with_single_years_calendar_years_and_unlike_open_ages():
    single, short = np.arange(101), np.r_[0, 1, 5:81:5]
    saved(
        "a.csv", date="2000-07-02", sex="male", age=single, population=grouped(people(0.5), single)
    )
    saved("b.csv", Sexo="Hombres", Edad=STARTS, Fecha=2009.25, Población=grouped(people(9.25)))
    deaths = calendar_deaths(range(-1, 11), short)
    deaths.to_csv("d.csv", index=False)
    with pytest.warns(mt.ModelTablesWarning) as caught:
        read = mt.read_censuses("a.csv", second="b.csv", deaths="d.csv")
    ages = STARTS[:-1]
    expected = {"first": grouped(people(0.5), ages), "second": grouped(people(9.25), ages)}
    same_counts(
        read, expected | {"deaths": 0.7 * died(0.5, 9.25, ages), "years": (2000.5, 2009.25)}, 0.003
    )
    assert f"{deaths['deaths'].sum() - read['deaths'].sum():,.0f}" in str(caught[0].message)
    close(
        run_csv("completeness a.csv --second b.csv --deaths d.csv")["completeness"], 0.7, rel=0.025
    )


def test_missing_calendar_years_are_filled_with_a_warning():
    path = saved(sex="male", age=STARTS, **{"2000": COUNTS["first"], "2010": COUNTS["second"]})
    deaths = calendar_deaths([1, 2, 4, 5, 7, 8])
    with warned("cover only 6.0 of the 10.0"):
        same_counts(mt.read_censuses(path, deaths=deaths), rel=0.01)
    with refused("Say which"):
        mt.read_censuses(path, deaths=calendar_deaths([4, 5]))
    with refused("none is the total"):
        mt.read_censuses(path, deaths=calendar_deaths([4, 5]), deaths_per="period")
    with refused("none of its years"):
        mt.read_censuses(path, deaths=calendar_deaths([14, 15]))


@pytest.mark.parametrize("years", [[0], [8, 9], [0, 1, 2, 3, 4]])
def test_deaths_from_one_end_of_the_period_keep_their_rates(years):
    censuses = {str(2000 + at): grouped(people(at, dent=0)) for at in (0, 10)}
    in_a_year = [0.7 * grouped(people(year + 0.5, dent=0) * HAZARD) for year in range(10)]
    deaths = pd.concat(
        pd.DataFrame({"year": 2000 + year, "age": STARTS, "deaths": in_a_year[year]})
        for year in years
    )
    with warned("Their rates are taken"):
        read = mt.read_censuses(
            saved(age=STARTS, **censuses), deaths=deaths, deaths_per="year", sex="male"
        )
    close(read["deaths"], np.sum(in_a_year, axis=0), rel=0.003)


def test_files_of_censuses_in_the_wrong_order_are_named():
    for name, year in (("first", 2000), ("second", 2010)):
        saved(f"{year}.csv", year=year, sex="male", age=STARTS, population=COUNTS[name])
    with refused("Give the earlier one first"):
        mt.read_censuses("2010.csv", second="2000.csv", deaths=calendar_deaths(range(10)))


def test_a_closed_last_group_is_not_taken_as_open():
    labels = [*(f"{age}-{age + 4}" for age in STARTS[:-1]), "85+"]
    whole = pd.DataFrame({"sex": "male", "age": labels} | {name: COUNTS[name] for name in NAMES})
    hamlet = whole.assign(**{name: (COUNTS[name] / 1000).round() for name in NAMES})
    areas = [whole.assign(area="A"), whole[:-1].assign(area="B"), hamlet[:-1].assign(area="C")]
    keywords = {"years": (2000, 2010), "deaths_per": "period"}
    with warned("B, male end with the group 80-84"):
        read = mt.read_censuses(pd.concat(areas), **keywords)
    assert read["labels"]["area"].tolist() == ["A", "C"]
    with refused("end with the group 80-84"):
        mt.read_censuses(
            whole.drop(columns="deaths"), deaths=whole[["sex", "age", "deaths"]][:-1], **keywords
        )


def test_no_migrants_can_be_said_for_areas_with_unlike_open_ages():
    areas = [register(), register(ages=STARTS[:-2])]
    pd.concat(
        pd.DataFrame({"area": area, "age": counts["ages"]} | {name: counts[name] for name in NAMES})
        for area, counts in zip("AB", areas, strict=True)
    ).to_csv("c.csv", index=False)
    words = "c.csv --sex male --years 2000,2010 --migrants 0"
    close(run_csv("completeness", words, "--deaths-per period")["completeness"], 0.7, rel=0.04)
    close(run_csv("fit --censuses", words, "--columns e15")["e15"], E15, abs=0.3)
    assert "comes mostly from the model" in run("fit --censuses", words).stderr
    path = one_file(with_emigrants(), (*NAMES, "migrants"), sex="male", year1=2000, year2=2010)
    run("completeness", path, "--deaths-per period --migrants 0", code=1)


def test_a_total_beside_the_years_of_deaths_is_left_out():
    path = saved(age=STARTS, **{"2000": COUNTS["first"], "2010": COUNTS["second"]})
    wide = calendar_deaths(range(10)).pivot(index="age", columns="year", values="deaths")
    wide.assign(Total=wide.sum(axis=1)).to_csv("d.csv")
    with warned("total of the years is left out"):
        same_counts(mt.read_censuses(path, deaths="d.csv", sex="male"), rel=1e-4)


def test_a_long_file_holds_censuses_in_some_years_and_deaths_in_others():
    frame = calendar_deaths(range(10))
    frame.loc[frame["year"] == 2000, "population"] = COUNTS["first"]
    last = pd.DataFrame(
        {"year": 2010, "age": STARTS, "sex": "male", "population": COUNTS["second"]}
    )
    pd.concat([frame, last]).to_csv("c.csv", index=False)
    same_counts(mt.read_censuses("c.csv", deaths="c.csv"), rel=1e-4)


def test_areas_are_matched_by_label_and_causes_are_summed():
    wide = {"age": STARTS, "sex": "male", "2000": COUNTS["first"], "2010": COUNTS["second"]}
    censuses = pd.concat(
        [pd.DataFrame({"area": area, **wide}) for area in ("Norte", "Sur", "Este")]
    )
    deaths = pd.concat(
        pd.DataFrame(
            {
                "Area": area,
                "cause": cause,
                "sex": "male",
                "age": STARTS,
                "deaths": COUNTS["deaths"] * share,
            }
        )
        for area, share in (("SUR", 0.25), ("norte", 0.5), ("Oeste", 1))
        for cause in ("illness", "injury")
    )
    with refused("Add them up"):
        mt.read_censuses(censuses, deaths=deaths, deaths_per="period")
    with warned("not in the censuses.*Oeste"), warned("no counts for 1 areas.*Este"):
        read = mt.read_censuses(censuses, deaths=deaths, deaths_per="period", sum_over="cause")
    assert read["labels"]["area"].tolist() == ["Norte", "Sur"]
    close(read["deaths"], [COUNTS["deaths"], COUNTS["deaths"] / 2], rel=1e-9)


def test_a_sheet_for_each_sex():
    with pd.ExcelWriter("c.xlsx") as book:
        for sheet, share in (("Males", 1), ("Females", 0.5)):
            columns = {
                "pop1": COUNTS["first"],
                "pop2": COUNTS["second"],
                "deaths": COUNTS["deaths"] * share,
            }
            pd.DataFrame({"age": STARTS, **columns}).to_excel(book, sheet_name=sheet, index=False)
    frame = run_csv("completeness c.xlsx --years 2000,2010 --deaths-per period --method ggb")
    close(frame.set_index("sex")["completeness"][["male", "female"]], [0.7, 0.35], rel=0.025)


def test_one_census_warns():
    stable = people(0, dent=0)
    path = saved(
        year=1961, age=STARTS, population=grouped(stable), deaths=0.6 * grouped(stable * HAZARD)
    )
    assert "taken as stable" in run("completeness --sex male", path).stderr
    close(run_csv("completeness --sex male", path)["completeness"], 0.6, rel=0.03)
    assert "one census" in run("fit --sex male --censuses --deaths-per year", path, code=1).stderr


def test_one_census_takes_the_deaths_of_several_years():
    path = saved(sex="male", age=STARTS, population=COUNTS["first"])
    deaths = calendar_deaths([0, 1, 2])
    close(mt.read_censuses(path, deaths=deaths[:18])["deaths"], deaths["deaths"][:18], rel=1e-9)
    with refused("summed over several years"):
        mt.read_censuses(path, deaths=deaths, sum_over="year")
    read = mt.read_censuses(path, deaths=deaths, sum_over="year", deaths_years=3)
    close(read["deaths"], deaths.groupby("age")["deaths"].mean(), rel=1e-9)


def test_deaths_may_have_a_column_for_each_year_and_empty_old_ages():
    path = saved(sex="male", age=STARTS, **{"2000": COUNTS["first"], "2010": COUNTS["second"]})
    wide = calendar_deaths(range(10), STARTS[:-1]).pivot(
        index="age", columns="year", values="deaths"
    )
    wide.reindex(STARTS).assign(sex="male").to_csv("d.csv")
    frame = run_csv("completeness", path, "--deaths d.csv")
    close(
        frame["completeness"],
        mt.completeness(**register(ages=STARTS[:-1]))["completeness"],
        rel=1e-4,
    )


def test_trims_and_the_plot():
    words = "completeness", one_file(sex="male", year1=2000, year2=2010), "--deaths-per period"
    frame = run_csv(*words, "--trim ggb=5-80 --trim seg=25-60 --plot p.svg")
    assert frame["trim"].tolist() == ["5-80", "25-60", "5-80, 25-60"]
    expected = mt.completeness(**COUNTS, trim={"ggb": (5, 80), "seg": (25, 60)})
    close(frame["completeness"], expected["completeness"], rel=1e-9)
    assert "Distance from the line" in Path("p.svg").read_text()
    assert len(run_csv(*words, "--by-age --method seg")) == len(STARTS) - 1
    run(*words, "--trim 5-65 --trim 15-60", code=2)


def test_the_fit_shows_its_completeness_beside_the_classical_ones():
    words = "fit --censuses", one_file(sex="male", year1=2000, year2=2010), "--deaths-per period"
    summary = run_csv(*words, "--summary").iloc[0]
    classical = mt.completeness(**COUNTS)["completeness"]
    close(summary[["ggb", "seg", "hybrid"]].astype(float), classical, rel=1e-9)
    close(summary["completeness"], 0.7, rel=0.015)
    noted = run(*words).stderr
    assert f"{summary['completeness']:.3f}" in noted
    assert f"{summary['seg']:.3f}" in noted


def test_real_files():
    words = "--deaths-per period --open-expectancy 5 --trim ggb=5-80 --trim seg=25-60"
    frame = run_csv("completeness", outside("registers/south_africa.csv"), words)
    close(frame["completeness"], [0.9174, 1.0451, 0.9384], abs=0.0005)
    frame = run_csv("completeness", outside("registers/brazil_states.csv"), "--deaths-per period")
    assert len(frame) == 27 * 2 * 3 * 3


def test_the_limits_of_two_censuses_allow_for_burkina_fasos_migration():
    words = "--censuses --years 2010.5,2020.5 --sex male --country BFA 5q0=0.098"
    row = run_csv(
        "fit", outside("registers/burkina_male.csv"), words, "--columns e10 --interval 0.95"
    )
    assert row["e10_low"][0] < 56.0 < row["e10_high"][0]


def test_censuses_are_not_taken_as_their_own_deaths():
    name = saved(age=STARTS, **{"2000": COUNTS["first"], "2010": COUNTS["second"]})
    with pytest.raises(mt.ModelTablesError, match="no column of deaths"):
        quietly(mt.read_censuses, name, sex="female", years=(2000, 2010), deaths_per="period")


@pytest.mark.parametrize("command", ["completeness", "fit --censuses --where area=North"])
def test_the_dates_are_told_beside_a_file_of_data(command):
    registers().to_csv("c.csv", index=False)
    notes = run(command, "c.csv --deaths-per period -o out.csv").stderr
    assert "The censuses are dated 2000 and 2010." in notes
