"""The classical methods, against their published examples."""

import datetime

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from tests.support import close, printed, quietly, refused, warned

FAMILIES = [f"cd-{name}" for name in ("west", "north", "south", "east")] + [
    f"un-{name}" for name in ("general", "latin", "chilean", "south-asian", "far-eastern")
]


def example(name, sex="both"):
    rows = printed("children_examples")
    return rows[(rows["example"] == name) & (rows["sex"] == sex)]


def classical(rows, **keywords):
    usual = {name: rows[name].iloc[0] for name in ("date", "sex", "model")}
    usual |= {name: rows[name].to_numpy() for name in ("born", "dead", "women")}
    return mt.indirect.children(ages=rows["age"], **{"method": "classical"} | usual | keywords)


@pytest.mark.parametrize(
    ("name", "sex"),
    [*(("panama-1976", sex) for sex in ("both", "male", "female")), ("malawi-2008", "both")],
)
def test_trussells_published_examples(name, sex):
    rows = example(name, sex)
    result = classical(rows)
    assert result["measure"].tolist() == ["1q0", "2q0", "3q0", "5q0", "10q0", "15q0", "20q0"]
    close(result["probability"], rows["qx"], abs=0.00015)
    close(result["date"], rows["date"] - rows["years_ago"], abs=0.1)
    assert result["year"].tolist() == result["date"].astype(int).tolist()
    assert "Trussell" in result.attrs["method"]


def test_malawis_5q0_is_near_that_of_the_iussps_conversion():
    rows = example("malawi-2008")
    close(classical(rows)["5q0"][1:], rows["q5"][1:], abs=0.004)


def test_mortpaks_example():
    rows = example("mortpak-qfive-template")
    result = classical(rows, mean_age=26, method="palloni-heligman")
    close(result["years_ago"], rows["years_ago"], abs=0.1)
    close(result["infant_mortality"], rows["q1"], abs=0.001)
    close(result["probability"][0], rows["q1"].iloc[0], abs=0.00015)


def test_iraqs_mothers():
    rows = printed("parents_example")
    keywords = {"ages": rows["age"], "mean_age": 28.2807, "date": 1997.79, "method": "timaeus"}
    with warned("fifth too low"), warned("no date for the answers at age 40-44 and 45-49"):
        result = mt.indirect.parents(rows["alive"], conversion="iussp", **keywords)
    close(result["45q15"], rows["q45_15"], abs=0.001)
    close(result["date"], rows["reference_date"], abs=0.1)


@pytest.mark.parametrize("sex", ["male", "female"])
def test_bangladeshs_siblings(sex):
    rows = printed("siblings_example").query("sex == @sex")
    result = mt.indirect.siblings(
        rows["alive"], ages=rows["age"], sex=sex, date=2003.4, model="cd-south", conversion="iussp"
    )
    close(result["45q15"], rows["q45_15"], abs=0.001)
    close(result["years_ago"].iloc[-1], 12.32 - 5.28 * np.log(rows["alive"].iloc[-1]), abs=1e-9)


def test_fathers_by_hand():
    """Respondents of 15-19, with the next group: Timæus's row for n = 20."""
    keywords = {"ages": [15, 20], "mean_age": 34, "date": 2000, "method": "classical"}
    result = mt.indirect.parents([0.85, 0.76], parent="father", exact=True, **keywords)
    assert result[["sex", "age_group", "measure"]].to_numpy().tolist() == [
        ["male", "15-19", "20q35"]
    ]
    close(result["probability"], 1 - (-0.3329 + 0.35054 + 0.56576 + 0.259844), abs=1e-9)
    close(result["years_ago"], 10.375 * (1 + 0.07283 - 0.19557), abs=0.001)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_entry_is_that_of_the_familys_table_with_the_measured_probability(family):
    result = quietly(classical, example("panama-1976", "female"), model=family, mean_age=27)
    tables = mt.lookup({"5q0": result["5q0"]}, sex="female", model=family).single_years()
    dead = 1 - tables.lx[np.arange(7), [1, 2, 3, 5, 10, 15, 20]] / 1e5
    close(dead, result["probability"], rel=0.002)


def test_what_a_classical_method_needs():
    rows = example("panama-1976")
    with refused('no coefficients for model "world"'):
        classical(rows, model="world")
    with refused("needs the mean age"):
        classical(rows, model="un-latin")
    with refused("takes the method trussell"):
        classical(rows, method="palloni-heligman")
    with refused("15-19, 20-24 and 25-29"):
        classical(rows[1:])
    with warned("mean age is not used"):
        classical(rows, mean_age=27)


def test_a_survival_above_1_is_left_out_with_a_warning():
    keywords = {"ages": [5, 10], "mean_age": 33, "date": 2000, "method": "classical", "exact": True}
    with warned("at age 5-9 give a survival that is not between 0 and 1"):
        result = mt.indirect.parents([0.999, 0.97], **keywords)
    assert result["age_group"].tolist() == ["10-14"]


@pytest.mark.parametrize("sex", ["male", "female"])
def test_45q15_is_that_of_the_models_table_with_the_measured_probability(sex):
    keywords = {"ages": [25, 30], "sex": sex, "date": 2003.4, "model": "africa"}
    result = mt.indirect.siblings([0.94, 0.92], **keywords)
    tables = mt.lookup({"45q15": result["45q15"]}, sex=sex, model="africa")
    close([tables.entry("15q15")[0], tables.entry("20q15")[1]], result["probability"], rel=0.002)
    with refused("only these models"):
        mt.indirect.siblings([0.94, 0.92], conversion="iussp", **keywords)


@pytest.mark.parametrize("ages", [25, "25-29"])
def test_one_age_group_may_be_a_single_value(ages):
    sisters = mt.indirect.siblings(931, 1000, ages=ages, sex="female", date=2003.4)
    listed = mt.indirect.siblings([931], [1000], ages=[25], sex="female", date=2003.4)
    pd.testing.assert_frame_equal(sisters, listed)


@pytest.mark.parametrize("date", [datetime.date(2003, 5, 1), "2003-05-01", np.datetime64("2003")])
def test_a_calendar_date_is_told_the_form_that_is_needed(date):
    with refused("must be a number. Give it as a year with decimals"):
        mt.indirect.siblings([931], 1000, ages=[25], sex="female", date=date)
