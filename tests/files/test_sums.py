"""A sum holds each death and each person once, and its deaths are those of its people."""

import warnings

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from tests.support import close, quietly, refused, warned

AGES = [*(f"{age}-{age + 4}" for age in range(0, 80, 5)), "80+"]


def district(seed):
    draw = np.random.default_rng(seed).integers
    return pd.DataFrame(
        {"age": AGES, "deaths": draw(5, 60, len(AGES)), "population": draw(900, 9000, len(AGES))}
    ).set_index("age")


A, B, C, D, E = map(district, range(5))


def stacked(label, **parts):
    return pd.concat(parts, names=[label]).reset_index()


def summed(frame, label, **options):
    counts = mt.read_counts(frame, sex="male", sum_over=label, **options)
    return np.column_stack([counts["deaths"], counts["exposure"]])


def by_cause():
    causes = stacked("cause", heart=A, cancer=B, other=C)
    return causes.assign(population=np.tile(A["population"], 3))


@pytest.mark.parametrize("absent", [[], [2, 20]])
def test_a_population_beside_each_cause_is_counted_once(absent):
    causes = by_cause().drop(absent)
    with warned("the same for each cause, so it is counted once"):
        counts = summed(causes, "cause", blanks="zero")
    close(counts[:, 1], A["population"])
    assert counts[:, 0].sum() == causes["deaths"].sum()


def test_a_repeated_population_with_a_slip_is_refused():
    causes = by_cause()
    causes.loc[20, "population"] += 1
    with refused("the same for each cause, except in a few rows, such as age 15-19"):
        summed(causes, "cause")


def test_the_same_population_in_each_year_is_added():
    years = by_cause().replace({"heart": "2001", "cancer": "2002", "other": "2003"})
    counts = quietly(summed, years.rename(columns={"cause": "year"}), "year")
    close(counts[:, 1], 3 * A["population"])


def censuses(**areas):
    people = stacked("district", **areas).drop(columns="deaths")
    return pd.concat([people.assign(year=2000), people.assign(year=2010)])


def deaths_of(**areas):
    return stacked("district", **areas).drop(columns="population")


def between(people, deaths, **options):
    options = {"sex": "male", "deaths_per": "period", "sum_over": "district"} | options
    counts = mt.read_censuses(people, deaths=deaths, **options)
    return counts["first"].sum(), counts["deaths"].sum()


def test_a_sum_of_censuses_needs_the_deaths_of_each_area():
    with refused("has no deaths for b, male"):
        between(censuses(a=A, b=B), deaths_of(a=A))
    in_one_file = stacked("district", a=A, b=B.assign(deaths=np.nan))
    in_one_file = in_one_file.assign(pop2=in_one_file["population"], pop1=in_one_file["population"])
    with refused("has no deaths for b, male"):
        between(in_one_file.drop(columns="population"), None, years=(2000, 2010))


def test_a_small_area_may_have_no_deaths_between_censuses():
    totals = quietly(between, censuses(a=A, b=B // 100), deaths_of(a=A), blanks="zero")
    assert totals == ((A + B // 100)["population"].sum(), A["deaths"].sum())


def test_a_sum_of_censuses_holds_no_deaths_of_another_area():
    with warned(f"their {C['deaths'].sum():,} deaths are left out"):
        totals = between(censuses(a=A, b=B), deaths_of(a=A, b=B, c=C))
    assert totals == ((A + B)["population"].sum(), (A + B)["deaths"].sum())


def test_a_sum_of_censuses_takes_the_deaths_of_the_whole_country():
    totals = quietly(between, censuses(a=A, b=B), deaths_of(country=A + B))
    assert totals == ((A + B)["population"].sum(), (A + B)["deaths"].sum())


def test_a_sum_needs_both_censuses_of_each_area():
    people, deaths = (
        censuses(a=A, b=B).query("district == 'a' or year == 2010"),
        deaths_of(a=A, b=B),
    )
    with refused("only one census has b, male"):
        between(people, deaths)
    with refused("only one census has b, male"):
        between(people.query("year == 2000"), deaths, second=people.query("year == 2010"))


def test_deaths_of_an_area_that_lacks_a_year_are_warned_of():
    yearly = pd.concat(deaths_of(a=A, b=B).assign(year=year) for year in range(2000, 2010))
    with warned("some sums lack a district"):
        between(censuses(a=A, b=B), yearly.query("district == 'a' or year != 2004"))


@pytest.mark.parametrize("seed", range(4))
def test_regions_are_left_out_wherever_they_stand(seed):
    rows = stacked("area", north=A + C, south=B + D, island=E, a=A, b=B, c=C, d=D, e=E)
    with warned("they are the total of others"):
        counts = summed(rows.sample(frac=1, random_state=seed), "area")
    close(counts, A + B + C + D + E)


def test_a_region_may_have_the_name_of_a_district_elsewhere():
    north, south = stacked("area", Leon=A + B, a=A, b=B), stacked("area", Leon=C, d=D, e=E)
    rows = pd.concat([north.assign(region="north"), south.assign(region="south")])
    with warned("they are the total of others: Leon"):
        deaths = mt.read_counts(rows, sex="male", sum_over="area")["deaths"]
    close(deaths, [(A + B)["deaths"], (C + D + E)["deaths"]])


def test_a_district_whose_total_is_that_of_two_others_by_chance_stays():
    alike = (A + B).set_axis(AGES[::-1]).rename_axis("age")
    with warned("hold as much as all the others"):
        counts = summed(stacked("area", a=A, b=B, c=alike), "area")
    close(counts, (A + B + alike).loc[AGES])


def test_an_area_under_two_names_is_warned_of():
    with warned('"city" and "state" have the same counts'):
        summed(stacked("area", city=A, b=B, state=A, c=C), "area")


def test_a_copy_of_deaths_and_people_is_not_summed():
    with warned("counted once"), refused("the deaths are the same for each area"):
        summed(stacked("area", state=A, city=A), "area")


def test_years_of_deaths_that_differ_from_those_of_the_sum_are_warned_of():
    deaths = deaths_of(**{"2001": A, "2002": B, "2003": C}).rename(columns={"district": "year"})
    people = A.drop(columns="deaths")
    with warned("summed over 3 years, but they are set against the people of 5"):
        summed(deaths, "year", exposure=people, deaths_years=5)
    quietly(summed, deaths, "year", exposure=people, deaths_years=3)


def test_short_codes_of_two_things_are_not_paired():
    deaths = deaths_of(**{"1": A, "2": B}).rename(columns={"district": "code_cause"})
    people = stacked("code", **{"1": A, "2": B}).drop(columns="deaths")
    with refused("has a population for each code"):
        mt.read_counts(deaths, exposure=people, sex="male")


def test_a_rounded_region_is_warned_of():
    parts = {"north": A + B + 1, "a": A, "b": B, "c": C, "d": D, "e": E}
    people = stacked("area", **parts).drop(columns="deaths")
    with warned('"north" are the sum of their neighbours'):
        mt.tidy(people, sex="male", sum_over="area")


@pytest.mark.parametrize("divided", ["deaths", "pop"])
def test_a_choice_of_rows_in_only_one_of_two_files_is_warned_of(divided):
    whole = {"deaths": [6, 60], "pop": [3000, 900]}
    files = {name: pd.DataFrame({"age": ["0-59", "60+"], name: whole[name]}) for name in whole}
    parts = {"a": 1 / 3, "b": 2 / 3, "Total": 1}
    files[divided] = pd.concat(
        files[divided].assign(district=name, **{divided: np.multiply(whole[divided], share)})
        for name, share in parts.items()
    )
    options = {"exposure": files["pop"], "sex": "male"}
    with warned('only the rows with district "a" are used'):
        mt.read_counts(files["deaths"], where={"district": "a"}, **options)
    with warnings.catch_warnings(action="error"):
        counts = mt.read_counts(files["deaths"], where={"district": "Total"}, **options)
    close(counts["deaths"] / counts["exposure"], [6 / 3000, 60 / 900], rel=1e-12)
