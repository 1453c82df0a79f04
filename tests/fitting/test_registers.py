"""Fits to registers that have faults. The true values come from the formulas in test_deaths."""

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from modeltables.table.groups import Groups
from tests.fitting.test_deaths import ALIVE, E0, FINE, HAZARD, counts, fit
from tests.support import AGES, close, outside, quietly, refused, warned

pytestmark = pytest.mark.filterwarnings("error::modeltables.ModelTablesWarning")
ADULT = 1 - np.interp(60, FINE, ALIVE) / np.interp(15, FINE, ALIVE)  # 45q15
SURVEY = {"entries": {"45q15": ADULT}, "errors": {"45q15": 0.012}}


def grouped(people, ages):
    at = np.searchsorted(FINE, ages)
    return np.add.reduceat(HAZARD * people, at), np.add.reduceat(people, at)


def limits_of_e0(table):
    return [limit[..., 0] for limit in table.interval("ex")]


def register(name, **reading):
    return mt.read_counts(outside(f"registers/{name}.csv"), **reading)


@pytest.mark.parametrize(("times", "words"), [(5, "more years than"), (0.2, "fewer years than")])
def test_deaths_and_population_of_unlike_years_conflict_with_the_nation(times, words):
    deaths, exposure = counts(5e5)
    with warned(rf"that of the nation is about 6\d\.\d.*{words}.*deaths_years"):
        assert fit(times * deaths, exposure, country="PER", year=2000).status != "ok"
    assert fit(deaths, exposure, country="PER", year=2000).status == "ok"


def test_a_level_is_compared_with_the_reference_or_with_any_population():
    deaths, exposure = counts(5e5)
    with warned("that of the reference is 68.0"):
        fit(4 * deaths, exposure, reference=mt.lookup({"e0": 68}, sex="male", model="world"))
    with warned("which is not plausible"):
        assert fit(deaths / 12, exposure).status != "ok"


def test_too_few_deaths_at_old_ages_are_named_and_the_advice_mends_them():
    deaths, exposure = counts(5e5)
    deaths *= np.interp(AGES, [65, 85], [1, 0.2])
    with warned('miss deaths, or old ages may be overstated.*trust="0-69"'):
        assert fit(deaths, exposure).status != "ok"
    close(fit(deaths, exposure, trust="0-69").ex[0], E0, abs=0.5)


def test_an_entry_that_the_deaths_miss_is_a_conflict():
    deaths, exposure = counts(1e6)
    with warned('45q15=.* conflicts with the counts.*completeness="unknown"'):
        assert fit(0.6 * deaths, exposure, **SURVEY).status != "ok"
    assert fit(deaths, exposure, **SURVEY).status == "ok"


def test_a_deviance_that_chance_cannot_explain_warns():
    ages = np.arange(91)
    deaths, exposure = counts(3e6, ages)
    deaths[22] *= 8
    with warned("more than chance can explain, most of all at age 22"):
        assert fit(deaths, exposure, ages=ages).status != "ok"


def test_a_pattern_that_only_the_wide_law_can_make_warns():
    deaths, exposure = counts(1e8)
    deaths[4:7] *= [0.6, 4, 0.6]  # a band of ages as a whole is usual
    with warned("unlike any that the model has seen"):
        assert fit(deaths, exposure).status != "ok"


def test_each_fault_of_a_batch_is_counted():
    deaths, exposure = counts(5e5)
    with warned(r"B, male: e0 is(?s:.*)fault: 1\.(?s:.*)extrapolated: 2 of 3"):
        tables = fit(
            np.outer([1, 9, 5], deaths),
            exposure,
            country="PER",
            year=2000,
            labels={"area": [*"ABC"]},
        )
    assert tables.status.tolist() == ["ok", "extrapolated", "extrapolated"]


def test_a_known_completeness_is_the_same_as_less_exposure():
    deaths, exposure = counts(1e5)
    corrected = fit([0.6 * deaths, 0.9 * deaths], exposure, completeness=[0.6, 0.9])
    scaled = fit([0.6 * deaths, 0.9 * deaths], [0.6 * exposure, 0.9 * exposure])
    close(corrected.qx, scaled.qx, rel=1e-6)
    close(corrected.ex[:, 0], E0, abs=0.2)


def test_the_error_of_completeness_passes_to_the_table():
    deaths, exposure = counts(1e8)
    table = fit(0.6 * deaths, exposure, completeness=0.6, completeness_error=0.012)
    low, high = table.interval("qx")
    close(
        np.log(high / low)[8:12], 2 * 1.96 * np.hypot(0.02, (0.6 * deaths[8:12]) ** -0.5), rel=0.05
    )


def test_an_entry_settles_an_unknown_completeness():
    deaths, exposure = counts(1e6)
    table = fit(0.6 * deaths, exposure, completeness="unknown", **SURVEY)
    row = table.goodness_of_fit().iloc[0]
    close(row["completeness"], 0.6, abs=0.03)
    # The survey's relative error of the hazard, and 1,500 deaths at those ages.
    error = np.hypot(0.012 / (1 - ADULT) / -np.log(1 - ADULT), 1500**-0.5)
    close(np.log(row["completeness_high"] / row["completeness_low"]), 2 * 1.96 * error, rel=0.15)
    low, high = limits_of_e0(table)
    assert low < E0 < high < low + 5


def test_a_register_with_too_many_deaths_warns():
    deaths, exposure = counts(1e6)
    with warned("at least 2.* times the deaths"):
        fit(3 * deaths, exposure, completeness="unknown", **SURVEY)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"completeness": 80}, "such as 0.8"),
        ({"completeness": np.nan}, "such as 0.8"),
        ({"completeness": "low"}, 'not "low"'),
        ({"completeness": "unknown"}, "such as a survey's 45q15"),
        ({"completeness": [0.5, 0.6]}, "one for each area"),
        ({"completeness_error": 0.1}, "needs a number"),
        ({"completeness": 0.8, "completeness_error": 5}, "below the completeness"),
        ({"population": [1, 2]}, "together"),
        ({"misreported_ages": "no"}, "True or False"),
    ],
)
def test_bad_arguments(keywords, words):
    with refused(words):
        fit(*counts(1e4), **keywords)


@pytest.mark.parametrize("ages", [AGES, np.arange(86)])
def test_heaping_warns_and_the_option_smooths_it(ages):
    deaths, exposure = counts(1e8, ages)
    is_heap = ages % 10 == 0
    heaping = np.where(is_heap, 1 + 0.2 * (1 - is_heap.mean()) * 2, 1 - 0.2 * is_heap.mean() * 2)
    heaped = deaths * np.where((ages >= 20) & (ages < 85), heaping, 1)
    with warned("zigzag .* misreported_ages=True"):
        followed = fit(heaped, exposure, ages=ages)
    smooth = fit(heaped, exposure, ages=ages, misreported_ages=True)
    true = np.divide(*counts(1))[6:17]
    assert np.std(np.log(smooth.mx[6:17] / true)) < 0.06
    if len(ages) == len(AGES):
        close(followed.mx[6:17], (heaped / exposure)[6:17], rel=0.01)
    assert 0.08 < smooth.goodness_of_fit()["error"][0] < 0.25
    low, high = limits_of_e0(smooth)
    assert low < E0 < high
    assert high - low > 0.4


def test_smooth_counts_show_no_misreporting():
    table = fit(*counts(1e8), misreported_ages=True)
    assert table.goodness_of_fit()["error"][0] < 0.04
    close(table.ex[0], E0, abs=0.1)


def test_the_steps_settle_under_the_wide_law():
    ages = np.arange(0, 85, 5)
    deaths, exposure = counts(1e9, ages)
    deaths *= np.r_[6, 8, 3, np.tile([2, 4], 7)]
    table = quietly(fit, deaths, exposure, ages=ages)
    close(table.dx[:2].sum() / table.Lx[:2].sum(), deaths[0] / exposure[0], rel=0.001)
    low, high = limits_of_e0(table)
    assert low < table.ex[0] < high


@pytest.mark.parametrize("open_age", [75, 80, 85, 90])
@pytest.mark.parametrize("growth", [-0.01, 0.03])
def test_any_open_age_allows_for_the_age_structure(open_age, growth):
    ages = np.r_[0, 1, 5 : open_age + 1 : 5]
    table = fit(*grouped(1e4 * ALIVE * np.exp(-growth * FINE), ages), ages=ages)
    low, high = limits_of_e0(table)
    assert low < E0 < high
    close(table.ex[0], E0, abs=0.08)


def test_a_finer_population_gives_the_structure_of_a_wide_group():
    people = 300 * ALIVE * np.exp(-0.025 * FINE)
    total = grouped(people, [0])
    table = fit(*total, ages=[0], population=grouped(people, AGES)[1], population_ages=AGES)
    low, high = limits_of_e0(table)
    assert low < E0 < high < low + 6
    with warned("population in narrower age groups"):
        assert fit(*total, ages=[0]).status != "ok"


def test_the_groups_of_another_area_change_nothing():
    odd = np.array([0, 3, 18, 42, 67])
    groups = Groups(np.r_[AGES, odd], np.r_[AGES[1:], np.inf, odd[1:], np.inf])
    both = np.full((2, 2, len(groups.start)), np.nan)
    both[:, 0, : len(AGES)], both[:, 1, len(AGES) :] = counts(1e5), counts(1e5, odd)
    alone = [fit(*counts(1e5)).qx, fit(*counts(1e5, odd), ages=odd).qx]
    close(fit(*both, ages=groups).qx, alone, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "sex", "country", "year"),
    [("sucumbios_male", "male", "ECU", 2006), ("brazil_region_female", "female", "BRA", 2005)],
)
def test_real_registers_that_miss_deaths_warn(name, sex, country, year):
    with warned("miss deaths, or old ages may be overstated.*trust"):
        assert mt.fit(**register(name, sex=sex), country=country, year=year).status != "ok"


def test_mozambique_keeps_its_child_mortality():
    with warned("zigzag"):
        table = mt.fit(**register("mozambique_female", sex="female"), country="MOZ", trust="0-74")
    close(table.entry("5q0"), 0.221, abs=0.003)


def test_portugal_ending_at_80_holds_the_e0_of_its_whole_table():
    table = mt.fit(**register("portugal_female_80", sex="female"), country="PRT", year=2015)
    low, high = limits_of_e0(table)
    assert low < 84.04 < high < low + 1


@pytest.mark.parametrize("name", ["ecuador", "brazil_states"])
@pytest.mark.parametrize("keywords", [{}, {"pool": True}, {"misreported_ages": True}])
def test_no_real_province_is_ok_and_implausible(name, keywords):
    frame = pd.read_csv(outside(f"registers/{name}.csv"))
    frame["exposure"] = np.sqrt(frame["first"] * frame["second"]) * (frame.year2 - frame.year1)
    columns = ["area", "sex", "year1", "age", "deaths", "exposure"]
    tables = quietly(mt.fit, **quietly(mt.read_counts, frame[columns]), **keywords)
    assert 0 < np.mean(tables.status == "ok") < 1
    ok = tables[tables.status == "ok"]
    mt.LifeTable.from_qx(ok.qx, ages=ok.ages, sex=ok.sex, open_ex=ok.ex[:, -1])  # it would warn


def test_completeness_is_no_switch():
    with refused('It is not "True"'):
        fit(*counts(1e5), completeness=True)


def test_one_survey_cannot_settle_the_completeness_of_each_area():
    deaths, exposure = counts(1e5)
    with warned("true differences are taken for differences of completeness"):
        fit([0.6 * deaths, 0.8 * deaths], exposure, completeness="unknown", **SURVEY)
