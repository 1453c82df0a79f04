import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import modeltables as mt
from tests.support import close, refused, run, run_csv, write

STEP = 0.002
FINE = np.arange(0, 125, STEP) + STEP / 2
MOTHERS = np.arange(15, 50, 5)
FERTILITY = np.array([0.1, 0.25, 0.26, 0.2, 0.14, 0.06, 0.01])


def curve(slope=0.095):
    """Survivors and hazard at fine ages, by a formula."""
    hazard = 0.4 * np.exp(-4 * FINE) + 0.003 + 0.06 * np.exp(slope * (FINE - 72))
    return np.exp(-(np.cumsum(hazard) - hazard / 2) * STEP), hazard


def by_group(values, ages):
    return np.add.reduceat(values, np.searchsorted(FINE, ages)) * STEP


def table_of(ages, slope=0.095, sex="female"):
    alive, hazard = curve(slope)
    died = by_group(alive * hazard, ages)
    lx = died[::-1].cumsum()[::-1]
    ax = (by_group(alive, ages) - np.append(np.diff(ages) * lx[1:], 0)) / died
    return mt.LifeTable.from_lx(lx, ages=ages, sex=sex, ax=ax)


@pytest.mark.parametrize("growth", [-0.02, 0.01, 0.04])
@pytest.mark.parametrize("slope", [0.08, 0.11])
@pytest.mark.parametrize(
    "ages", [np.r_[0, 1, 5:101:5], np.r_[0, 1, 5:66:5], np.r_[0:91], np.r_[0, 5, 15:86:10]]
)
def test_shares_agree_with_exact_integration(ages, slope, growth):
    alive, hazard = curve(slope)
    people = by_group(alive * np.exp(-growth * FINE), ages)
    deaths = by_group(alive * hazard * np.exp(-growth * FINE), ages)
    stable = mt.stable_population(table_of(ages, slope), growth=growth)
    close(stable["share"], people / people.sum(), rel=0.001)
    close(stable["death_share"], deaths / deaths.sum(), abs=2e-4)
    close(stable["birth_rate"], 1 / people.sum(), rel=2e-4)
    close(stable["death_rate"], deaths.sum() / people.sum(), rel=0.001)


def test_west_agrees_with_a_leslie_matrix():
    run("lookup --model cd-west --sex female e0=50 -o t.csv")
    summary = run_csv("stable t.csv --growth 0 --growth 2% --growth 0.03 --summary")
    close(summary["growth"], [0, 0.02, 0.03])
    close(summary["under_15"], [0.2457, 0.3841, 0.4536], abs=4e-4)
    close(summary["from_65"], [0.1029, 0.0433, 0.0266], abs=1e-3)


@pytest.mark.parametrize("ages", [np.r_[0, 1, 5:86:5], np.r_[0, 1, 5, 10:81:10]])
def test_fertility_gives_lotkas_rate_to_both_sexes(ages):
    births = np.r_[0, FERTILITY, 0][np.searchsorted(np.r_[MOTHERS, 50], FINE)] / 2.1
    exact = brentq(lambda r: (curve()[0] * births * np.exp(-r * FINE)).sum() * STEP - 1, -1, 1)
    tables = mt.LifeTable.concat([table_of(ages, 0.08, "male"), table_of(ages)])
    stable = mt.stable_population(
        tables, fertility=FERTILITY, fertility_ages=MOTHERS, sex_ratio=1.1
    )
    close(stable["growth"], exact, abs=6e-5)


def test_each_table_keeps_its_own_ages_and_rate():
    alone = [table_of(np.r_[0:91]), table_of(np.r_[0, 1, 5:86:5], 0.08)]
    together = mt.stable_population(mt.LifeTable.concat(alone), growth=[0.01, 0.03])
    for number, growth in enumerate([0.01, 0.03]):
        expected = mt.stable_population(alone[number], growth=growth)["share"]
        close(together["share"][together["table"] == number], expected, rel=1e-12)


def test_schedules_are_matched_by_label_and_drawn(tmp_path):
    tables = mt.lookup({"e0": [60, 60]}, sex="female", model="world").with_labels(area=["A", "B"])
    mt.write_tables(tables, "t.csv")
    rows = [
        f"{area},{age},{rate * times}"
        for area, times in (("B", 0.5), ("A", 1))
        for age, rate in zip(MOTHERS, FERTILITY, strict=True)
    ]
    write("\n".join(["area,age,fx", *rows]), "f.csv")
    summary = run_csv("stable t.csv --fertility f.csv --summary --plot p.svg")
    expected = mt.stable_population(
        tables, fertility=[FERTILITY, FERTILITY / 2], fertility_ages=MOTHERS
    )
    close(summary["growth"], expected["growth"].unique(), rel=1e-9)
    assert "Percent in each year of age" in (tmp_path / "p.svg").read_text()
    halved = run_csv("stable t.csv --fertility f.csv --fertility-scale 2 --summary")
    close(halved["growth"][0], summary["growth"][1], rel=1e-9)
    write("\n".join(["area,age,fx", *rows]).replace("B", "C"), "f.csv")
    assert "no schedule for B" in run("stable t.csv --fertility f.csv", code=1).stderr
    write("age,fx\n15-19,0.1\n20-24,0.2\n30-34,0.2\n35-39,0.1", "f.csv")
    assert "no rate for age 25" in run("stable t.csv --fertility f.csv", code=1).stderr


def test_the_pyramid_has_males_on_the_left_and_an_area_of_100():
    tables = mt.lookup({"e0": [47, 50]}, sex=["male", "female"], model="cd-west")
    lines = mt.plots.pyramid(mt.stable_population(tables, growth=0.02)).lines
    areas = [line.get_xdata()[1:] @ np.diff(line.get_ydata()) for line in lines]
    close(areas, [-100, 100], rel=1e-9)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"growth": 2}, "Write 2% as 0.02"),
        ({"growth": np.nan}, "not nan"),
        ({}, "either"),
        ({"growth": 0.01, "sex_ratio": 1.05}, "only with"),
        ({"fertility": FERTILITY}, "first age"),
        ({"fertility": FERTILITY * 1000, "fertility_ages": MOTHERS}, "per 1,000"),
        ({"fertility": FERTILITY / 1000, "fertility_ages": MOTHERS}, "daughters"),
        ({"fertility": FERTILITY, "fertility_ages": range(7)}, "Check its ages"),
    ],
)
def test_bad_arguments_are_refused(keywords, message):
    with refused(message):
        mt.stable_population(table_of(np.r_[0, 1, 5:86:5]), **keywords)


def test_tables_that_cannot_give_one_are_refused():
    with refused("starts at age 20"):
        mt.stable_population(table_of(np.r_[20:86:5]), growth=0)
    with refused("only in a female table"):
        men = table_of(np.r_[0, 1, 5:86:5], sex="male")
        mt.stable_population(men, fertility=FERTILITY, fertility_ages=MOTHERS)


def test_growth_and_fertility_follow_the_labels_of_the_tables():
    entries = pd.DataFrame({"area": ["South", "North"], "e0": [40, 60]})
    tables = mt.lookup(entries, model="cd-west", sex="female")

    def growth(**given):
        people = mt.stable_population(tables, **given)
        return people.groupby("area")["growth"].first().to_dict()

    rates = {"North": 0.01, "South": 0.03}
    assert growth(growth=pd.Series(rates)) == rates
    fertility = pd.DataFrame([[0.1] * 4, [0.3] * 4], index=list(rates))
    ages = {"fertility_ages": [20, 25, 30, 35]}
    assert growth(fertility=fertility, **ages) == growth(fertility=fertility.values[::-1], **ages)
    with refused("cannot be paired with the tables"):
        growth(growth=pd.Series({"North": 0.01, "East": 0.03}))
