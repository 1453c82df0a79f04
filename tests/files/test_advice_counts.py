"""A user who follows the advice of each refusal gets the right counts, or another refusal."""

import warnings

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from tests.support import CASES, close, outside, write

COUNTS = pd.read_csv(CASES / "counts.csv")
DEATHS, PEOPLE = COUNTS.drop(columns="population"), COUNTS.drop(columns="deaths")


def outcomes(read, options, depth=4):
    """Every result that some chain of advice leads to, in refusals and in warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            yield read(**options), options
            messages = [warning.message.message for warning in caught]
        except mt.ModelTablesError as error:
            messages = [error.message]
    for setting in (setting for message in messages for setting in message.settings()):
        before = options.get(setting.name)
        if isinstance(setting.value, dict):
            value = setting.value | (before or {})
        else:
            value = before or setting.value
        is_keyword = setting.python is None and setting.value is not None
        if is_keyword and value != before and depth:
            yield from outcomes(read, options | {setting.name: value}, depth - 1)


def parted(frame, label, shares):
    column = frame.columns[-1]
    parts = (frame.assign(**{label: name, column: share * frame[column]}) for name, share in shares)
    return pd.concat(parts)


@pytest.mark.parametrize(
    ("deaths", "people", "options"),
    [
        (parted(DEATHS, "cause", [("cancer", 0.3), ("other", 0.7)]), PEOPLE, {}),
        (parted(DEATHS, "cause", [("Total", 1), ("cancer", 0.3)]), PEOPLE, {}),
        (DEATHS, parted(PEOPLE, "zone", [("urban", 0.6), ("rural", 0.4)]), {}),
        (parted(DEATHS, "year", [(2019, 1), (2020, 1)]), PEOPLE, {"sum_over": "year"}),
        (
            parted(DEATHS, "year", [(2019, 1), (2020, 1), (2021, 1)]),
            PEOPLE.assign(year=2020),
            {"sum_over": "year"},
        ),
        (
            parted(DEATHS, "year", [("2019-2020", 2)]),
            parted(PEOPLE, "year", [(2019, 1), (2020, 1)]),
            {},
        ),
    ],
)
def test_advice_leads_to_the_right_table(deaths, people, options):
    def read(**options):
        return mt.read_tables(deaths, exposure=people, sex="male", **options)

    tables = [table for table, _ in list(outcomes(read, options))]
    assert tables
    close([table.ex[0] for table in tables], 76.96, abs=0.01)


def test_no_advice_adds_up_the_populations_of_other_years():
    def read(**options):
        people = parted(PEOPLE, "year", [(2010, 1), (2020, 1)])
        return mt.read_tables(DEATHS, exposure=people, sex="male", **options)

    assert not list(outcomes(read, {}))


@pytest.mark.parametrize(
    ("files", "sex", "where", "deaths"),
    [
        (
            ("tabnet_obitos_pa_pe.csv", "tabnet_pop2010pa.ods"),
            "both",
            {"Unidade da Federação": "15 Pará"},
            31_097,
        ),
        (("greenland_deaths.csv", "greenland_pop.csv"), "male", {"time": 2015}, 289),
        (("nz_region_deaths.csv", "nz_region_pop.csv"), "male", {"year": 2013, "rc13": "02"}, 3798),
        (("hmd_DEUTNP_deaths.txt", "hmd_DEUTNP_population.txt"), "male", {"year": 2019}, 465_885),
        (("scb_mse14.csv",), "male", {}, 43_382),
        (("gaza_input.xlsx",), "male", {"year": 2017}, 2430),
    ],
)
def test_real_deaths(files, sex, where, deaths):
    path, exposure, *_ = [*(outside(f"exports/{name}") for name in files), None]

    def read(**options):
        return mt.read_counts(path, exposure=exposure, sex=sex, **options)

    results = [counts for counts, _ in list(outcomes(read, {"where": where, "unknown": "omit"}))]
    assert {counts["sex"] for counts in results} == {sex}
    close([np.nansum(counts["deaths"]) for counts in results], deaths, abs=0.5)


def test_real_deaths_of_unknown_age():
    def read(**options):
        path, people = (outside(f"exports/inegi_{name}.xlsx") for name in names)
        return mt.read_counts(path, exposure=people, sex="male", **options)

    names = "defunciones", "poblacion_2020"
    with pytest.raises(mt.ModelTablesError) as caught, warnings.catch_warnings(action="ignore"):
        read(where={"reg": 2020})
    where = {"reg": 2020} | next(caught.value.message.settings()).value
    with warnings.catch_warnings(record=True, action="always") as said:
        counts = read(where=where, blanks="zero")
    stated = [w.message.message.values["fault"].values for w in said if "21,364" in str(w.message)]
    assert counts["deaths"].sum() + stated[0]["count"] == 21_364


@pytest.mark.parametrize(
    ("name", "year", "people"),
    [
        ("undata_china_census.csv", 2010, 602_801_873),
        ("eurostat_demo_pjan_1_Data.csv", 2013, 7_354_207),
    ],
)
def test_real_censuses(name, year, people):
    with warnings.catch_warnings(action="ignore"):
        counts = mt.read_censuses(outside(f"exports/{name}"), sex="male", years=(year - 10, year))
    assert np.nansum(counts["second"][counts["ages"].start >= 10]) == people


@pytest.mark.parametrize(
    ("name", "sex", "where", "e0"),
    [
        (
            "inei_peru_combinada.xlsx",
            "male",
            {"Departamento": "Amazonas", "Periodo": "1995-2000"},
            65.76,
        ),
        ("portugal_tabla.csv", "both", {"year": 1940}, 51.38),
    ],
)
def test_real_tables_with_a_faulty_qx(name, sex, where, e0):
    with warnings.catch_warnings(action="ignore"):
        table = mt.read_tables(outside(f"exports/{name}"), sex=sex, where=where)
    close(table.ex[0], e0, abs=0.005)


def test_a_total_is_not_advised_without_a_condition():
    """The population may be that of one state, beside the deaths of two and their total."""
    deaths = write("state,age,deaths\nA,0+,30\nB,0+,70\nTotal,0+,100\n")
    people = write("age,population\n0+,4000\n", "people.csv")
    with pytest.raises(mt.ModelTablesError, match=r"is for all of them, use .* for one of them"):
        mt.read_counts(deaths, exposure=people, sex="male")
