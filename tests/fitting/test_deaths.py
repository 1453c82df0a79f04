"""Fits to deaths, against tables made by a formula that owes nothing to the package."""

import pickle

import numpy as np
import pytest

import modeltables as mt
from tests.support import AGES, close, quietly, refused, warned

FINE = np.arange(0, 120, 0.01) + 0.005
HAZARD = (
    0.1 * np.exp(-4 * FINE) + 0.002 * np.exp(-FINE / 3) + 0.0004 + 0.00005 * np.exp(0.092 * FINE)
)
HAZARD += 0.0012 * np.exp(-(((FINE - 26) / 10) ** 2))
ALIVE = np.exp(-np.cumsum(HAZARD) * 0.01 + HAZARD * 0.005)
E0 = ALIVE.sum() * 0.01


def counts(size, ages=AGES):
    """The expected deaths and the exposure of a stationary population."""
    at = np.searchsorted(FINE, ages)
    deaths, exposure = (np.add.reduceat(v, at) for v in (HAZARD * ALIVE, ALIVE))
    return size * deaths / ALIVE.sum(), size * exposure / ALIVE.sum()


def fit(deaths, exposure, **keywords):
    return mt.fit(deaths, exposure, **{"ages": AGES, "sex": "male", **keywords})


@pytest.mark.parametrize(
    "ages", [AGES, np.arange(101), np.array([0, 1, 5, 15, 25, 35, 45, 55, 65, 75, 85])]
)
def test_any_age_groups_give_the_table(ages):
    t = fit(*counts(1e8, ages), ages=ages)
    assert t.ages.tolist() == mt.load_model("world").ages.tolist()
    close(t.ex[0], E0, abs=0.05)


def test_many_deaths_give_the_observed_table_even_in_a_war():
    deaths, exposure = counts(1e9)
    deaths[5:8] *= [30, 20, 6]
    with warned("ages 15-29 is far higher"):
        t = fit(deaths, exposure)
    close(t.mx[:17], (deaths / exposure)[:17], rel=0.01)
    assert t.status == "extrapolated"


def test_no_deaths_give_a_finite_table_with_wide_limits():
    t = fit(np.zeros(len(AGES)), counts(200)[1])
    low, high = t.interval("ex")
    assert 50 < low[0] < t.ex[0] < high[0] < 100
    assert high[0] - low[0] > 15


def test_few_deaths_beat_the_raw_rates_and_the_limits_hold():
    expected, exposure = counts(20_000)
    deaths = np.random.default_rng(0).poisson(expected, (400, len(AGES)))
    t, true = quietly(fit, deaths, exposure), (expected / exposure)[:-1]
    raw = np.maximum(deaths[:, :-1], 0.5) / exposure[:-1]
    assert np.std(np.log(t.mx[:, :18] / true)) < 0.5 * np.std(np.log(raw / true))
    low, high = t.interval("ex")
    assert 0.92 < np.mean((low[:, 0] < E0) & (high[:, 0] > E0)) < 0.99


def test_a_batch_equals_its_rows_and_pickles():
    deaths = np.random.default_rng(1).poisson(counts(5000)[0], (3, len(AGES)))
    exposure, sex, country = counts(5000)[1], ["male", "female", "both"], ["PER", "KEN", "PER"]
    t = pickle.loads(pickle.dumps(fit(deaths, exposure, sex=sex, country=country, year=2000)))
    for row in range(3):
        one = fit(deaths[row], exposure, sex=sex[row], country=country[row], year=2000)
        close(t[row].qx, one.qx, rel=1e-9)
        close(t[row].interval("ex"), one.interval("ex"), rel=1e-5)


@pytest.mark.parametrize("ages", [AGES[:15], np.array([0, 5, 15, 45, 65])])
def test_wide_groups_allow_for_a_growing_population(ages):
    alive, at = 1e4 * ALIVE * np.exp(-0.025 * FINE), np.searchsorted(FINE, ages)
    t = fit(np.add.reduceat(HAZARD * alive, at), np.add.reduceat(alive, at), ages=ages)
    low, high = t.interval("ex")
    assert low[0] < E0 < high[0] < low[0] + 2


@pytest.mark.parametrize(
    "trust",
    [
        "5-74",
        [5, 74],
        range(5, 75),
        slice(5, 75),
        np.arange(5, 75),
        AGES[2:16],
        "5-29,30-74",
        [(5, 29), (30, 74)],
        (AGES >= 5) & (AGES < 75),
    ],
)
def test_every_form_of_trust(trust):
    deaths, exposure = counts(1e5)
    only = np.where((AGES >= 5) & (AGES < 75), deaths, np.nan)
    close(fit(deaths, exposure, trust=trust).qx, fit(only, exposure).qx, rel=1e-9)


@pytest.mark.parametrize(("trust", "group"), [((7, None), "5-9"), ("0-69", "65[+]")])
def test_a_group_that_is_trusted_in_part_is_named(trust, group):
    with warned(f"only part of the group {group}"):
        fit(*counts(1e5, AGES[:15]), ages=AGES[:15], trust=trust)


def test_labels_may_leave_ages_out():
    t = fit([3, 14], [950, 1450], ages=["0-4", "45-64"])
    close(t.qx, fit([3, np.nan, 14], [950, np.nan, 1450], ages=[0, 5, 45, 65]).qx, rel=1e-3)


def test_chiangs_limits_survive_regrouping():
    deaths, exposure = counts(1e4)
    deaths[1] = 0
    t = mt.LifeTable.from_counts(deaths, exposure, ages=AGES, sex="male")
    close(t.with_open_age(60).interval("ex")[1][0], t.interval("ex")[1][0], rel=1e-9)
    close(t.single_years().interval("qx")[1][2], 1 - 0.025 ** (1 / exposure[1]), rel=1e-9)


def test_a_missing_age_is_filled_in():
    deaths, exposure = counts(1e6)
    deaths[9:11] = np.nan
    close(fit(deaths, exposure).mx[9:11], (counts(1e6)[0] / exposure)[9:11], rel=0.15)


def test_missing_infants_are_named_and_the_advice_mends_them():
    deaths, exposure = counts(5e6)
    child = 1 - np.interp(5, FINE, ALIVE)
    deaths[0] /= 5
    with warned("age 0 is far lower .* trust=.5[+]"):
        wrong = fit(deaths, exposure)
    right = fit(deaths, exposure, trust="5+", entries={"5q0": child})
    close(right.entry("5q0"), child, abs=1e-10)
    assert abs(right.ex[0] - E0) < 0.1 < 1 < wrong.ex[0] - E0
    found = right.goodness_of_fit().iloc[0]
    close(found["observed"], deaths.sum())
    close(found["expected"], counts(5e6)[0].sum(), rel=0.002)


def test_an_entry_with_an_error_is_weighed_against_the_deaths():
    deaths, exposure = counts(20_000)
    alone = fit(deaths, exposure).entry("5q0")
    found = [
        fit(deaths, exposure, entries={"5q0": 0.05}, errors={"5q0": error}).entry("5q0")
        for error in (0.0001, 0.01, 0.4)
    ]
    close(found[::2], [0.05, alone], rel=0.01)
    assert alone < found[1] < 0.05


def test_simulated_tables_meet_exact_entries_and_agree_with_the_limits():
    t = fit(*counts(20_000), entries={"5q0": 0.03, "e60": 18})
    drawn = t.simulate(paths=3000, seed=1)
    close(drawn.entry("5q0"), 0.03, abs=1e-9)
    close(drawn.entry("e60"), 18, abs=1e-6)
    close(np.quantile(drawn.ex[:, 0], [0.025, 0.975]), np.array(t.interval("ex"))[:, 0], abs=0.2)


def test_with_next_to_no_data_the_result_is_the_prior():
    own = mt.lookup({"e0": 58}, sex="male", model="cd-north")
    t = fit(np.zeros(len(AGES)), np.full(len(AGES), 1e-6), reference=own)
    low, high = t.interval("ex")
    assert 40 < low[0] < 53 < 63 < high[0] < 76
    shape = mt.lookup({"e0": t.ex[0]}, sex="male", model="world", reference=own)
    close(t.qx[:17], shape.qx[:17], rel=0.08)
    e0 = [fit([0, 0], [1e-6] * 2, ages=[0, 5], country="KOR", year=y).ex[0] for y in (1955, 2015)]
    assert e0[0] < 50 < 72 < e0[1]


@pytest.mark.parametrize("model", ["mexico", "europe", "cd-west", "log-quadratic", "brass"])
def test_any_model_can_be_the_prior(model):
    t = quietly(fit, *counts(1e6), model=model)
    assert t.ages.tolist() == mt.load_model(model).ages.tolist()
    close(t.ex[0], E0, abs=0.2)


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        (0, -1, "deaths is -1 at age 10-14"),
        (1, -5, "exposure is -5 at age 10-14"),
        (1, 0, "deaths at age 10-14, but no exposure"),
    ],
)
def test_a_bad_area_is_named_and_need_not_stop_the_rest(column, value, words):
    both = np.stack([counts(1e5)] * 2, axis=1)
    both[column, 1, 3] = value
    with refused(f"South, male: .*{words}"):
        fit(*both, labels={"area": ["North", "South"]})
    t = fit(*both, on_error="flag")
    assert t.status.tolist() == ["ok", "the counts cannot be used"]
    assert np.isnan(t.ex[:, 0]).tolist() == [False, True]


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"trust": "old"}, "trust is a range of ages"),
        ({"trust": "74-5"}, "the younger first"),
        ({"trust": [True, False]}, "no age group"),
        ({"ages": [0, 5]}, "there are 2 ages"),
        ({"sex": "m?"}, "unknown sex"),
        ({"entries": {"5q0": 30}}, "not a usable probability"),
        ({"entries": {"1q0": 0.05, "5q0": 0.03}}, "no table fits"),
        ({"country": "Atlantis"}, "no country"),
    ],
)
def test_bad_arguments(keywords, words):
    with refused(words):
        fit(*counts(1e4), **keywords)


def test_chiangs_interval_agrees_with_redrawn_deaths():
    deaths, exposure = counts(1e6)
    t = mt.LifeTable.from_counts(deaths, exposure, ages=AGES, sex="male")
    redrawn = np.random.default_rng(0).poisson(deaths, (4000, len(AGES)))
    others = mt.LifeTable.from_counts(redrawn, exposure, ages=AGES, sex="male")
    for column in ("ex", "qx"):
        low, high = t.interval(column)
        close((high - low)[:-1], 2 * 1.96 * getattr(others, column).std(axis=0)[:-1], rel=0.12)
    qx = t.qx[5]
    close(t.interval("qx")[1][5], qx + 1.959964 * qx * np.sqrt((1 - qx) / deaths[5]), rel=1e-6)


@pytest.mark.parametrize("model", ["world", "mexico"])
def test_more_deaths_before_the_open_group_mean_fewer_years_in_it(model):
    ages = mt.load_model(model).ages
    deaths, exposure = counts(1e7, ages)
    more = deaths * np.interp(ages, [50, 80], [1, 1.3])
    both = quietly(fit, [deaths, more], exposure, ages=ages, model=model, trust=ages < ages[-1])
    assert both.ex[1, -1] < 0.97 * both.ex[0, -1]
