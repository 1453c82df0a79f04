"""Each warning of a forecast, and that following its advice gives a sound one."""

import re
import warnings

import numpy as np
import pytest

import modeltables as mt
from modeltables import projection
from tests.support import CASES, close, national, outside, quietly, run, run_csv, warned, write

TOWN = "--sex male --method lee-carter-poisson --to 2050 --columns e0"


def following(e0, years, **keywords):
    tables = mt.lookup({"e0": e0}, **{"sex": "female", "model": "world", **keywords})
    return tables.with_labels(year=years)


def continued(earlier, later, share):
    """e0 when each rate goes on changing as it did, for a share of the time between two tables."""
    mx = later.mx * (later.mx / earlier.mx) ** share
    return mt.LifeTable.from_mx(mx, ages=later.ages, sex=later.sex).ex[0]


def advice(message):
    """The options that a message names last."""
    return " ".join(
        re.findall(r"--[a-z-]+(?: (?:lee-\S+|logit-trend|observed|year=[\d.]+\d))?", message)
    )


@pytest.mark.parametrize(("name", "code"), [("small_area", 0), ("tiny_area", 1)])
def test_a_town_is_told_to_merge_its_ages(name, code):
    said = run("project", CASES / f"{name}.csv", TOWN, code=code).stderr.splitlines()[-1]
    assert advice(said) == "--merge-ages"
    # The deaths were drawn from a trend that reaches 88.3, and twenty noisy years blur it.
    close(
        run_csv("project", CASES / f"{name}.csv", TOWN, "--merge-ages")["e0"].iloc[-1], 88.3, abs=5
    )


def test_a_long_series_is_told_that_the_recent_trend_differs():
    years = np.arange(1820, 2021, 5)
    past = following(np.interp(years, [1820, 1970, 2020], [45, 50, 70]), years)
    mt.write_tables(past, "t.csv")
    words = "project t.csv --method lee-carter --start observed --to 2030 --columns e0"
    said = run(words).stderr
    assert "recent trend differs: 4.0 since 1995" in said
    assert not run(words, advice(said)).stderr
    close(
        run_csv(words, advice(said))["e0"].iloc[-1], continued(past[-6], past[-1], 10 / 25), abs=0.2
    )


def test_a_missed_start_is_removed_by_the_option_named():
    mt.write_tables(national().select(source="SPP", sex="female"), "t.csv")
    words = "project t.csv --method logit-trend --model mexico --to 1985 --columns e0"
    said = run(words).stderr
    assert "misses the last observed e0" in said
    assert "misses" not in run(words, advice(said)).stderr


@pytest.mark.parametrize(
    ("e0", "words"),
    [([60, 57, 54], "seldom rises"), ([35, 44, 53], "so fast"), ([80, 84, 88], "live so long")],
)
def test_a_forecast_that_runs_away_warns(e0, words):
    fit = projection.lee_carter(quietly(following, e0, [2000, 2010, 2020]))
    to = 2040 if words == "so fast" else 2150
    with warned(words):
        fit.forecast(to)
    with warned(words):
        fit.simulate(to, paths=2, seed=0)


def test_one_age_that_runs_away_warns():
    past = following([70, 72, 74], [2000, 2010, 2020])
    mx = past.mx * np.where(past.ages == 20, [[1], [2], [4]], 1)
    past = mt.LifeTable.from_mx(mx, ages=past.ages, sex="female", labels=past.labels)
    with warned("the death rate at age 20"):
        projection.lee_carter(past).forecast(2050)


@pytest.mark.parametrize("method", ["markov", "law-trend"])
def test_a_method_that_refuses_names_one_that_runs(method):
    past = following([80, 82, 81.9, 84, 83.9], range(2000, 2021, 5))
    mt.write_tables(past, "t.csv")
    said = run(f"project t.csv --to 2040 --method {method}", code=1).stderr.splitlines()[-1]
    named = advice(said).replace("--allow-rise", "")
    close(run_csv("project t.csv --to 2040 --columns e0", named)["e0"].iloc[-1], 87.3, abs=1)
    if method == "markov":
        close(
            run_csv("project t.csv --to 2040 --summary --method markov --allow-rise")["e0"],
            83.7,
            abs=0.3,
        )


def test_zero_rates_name_a_method_that_takes_them():
    past = following([70, 72, 74], [2000, 2010, 2020])
    rates = past.mx.copy()
    rates[0, 3] = 0
    rows = [
        f"{year},{age},{mx}"
        for year, own in zip([2000, 2010, 2020], rates, strict=True)
        for age, mx in zip(mt.load_model("world").ages, own, strict=True)
    ]
    write("\n".join(["year,age,mx", *rows]))
    words = "project t.csv --sex female --to 2030 --columns e0"
    said = run(words, "--method lee-carter", code=1).stderr
    close(run_csv(words, advice(said))["e0"], continued(past[0], past[2], 0.5), abs=0.5)


def test_ages_above_those_fitted_keep_their_level():
    past = following([76, 78, 80], [2000, 2010, 2020])
    with warned("ages from 70 on stay at their observed level"):
        future = projection.lee_carter(past, ages=range(70)).forecast(2060, start="observed")
    close(future.entry("e70"), past[-1].entry("e70"), rel=1e-12)
    close(np.array(future.interval("ex"))[..., -1], past[-1].entry("e70"), rel=1e-12)


def test_england_and_wales():
    tables = mt.read_tables(outside("england_wales_males.csv"), sex="male")
    with warnings.catch_warnings(action="error"):
        young = projection.lee_carter(tables, ages=range(70)).forecast(2012, start="observed")
        projection.lee_carter(tables).forecast(2050)
    close(young.ex[0, 0], 79.23, abs=0.1)
    for own in (tables, tables.abridged()):
        close(quietly(projection.cbd, own).forecast(2050).entry("e65")[-1], 23.17, abs=0.02)


def test_logit_trend_takes_the_series_own_standard():
    words = "--method logit-trend --to 2040 --columns e0"
    future = run_csv("project", outside("formats/hmd_CAN_Mx_5x1.txt"), words)
    assert future.query("sex == 'female'")["e0"].between(83.6, 88).all()
    assert set(future["sex"]) == {"male", "female", "both"}
