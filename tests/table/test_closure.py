import numpy as np
import pytest
from scipy.integrate import quad

import modeltables as mt
from modeltables import LifeTable
from tests.support import CASES, close, outside, quietly, refused, run_csv


@pytest.mark.parametrize(("open_age", "level"), [(85, -2.0), (100, -0.2)])
def test_kannisto_expectancy_matches_an_integral(open_age, level):
    def hazard(t):
        return 1 / (1 + np.exp(-level - 0.11 * t))

    ages = np.arange(open_age - 20, open_age + 1)
    t = LifeTable.from_qx(-np.expm1(-hazard(ages[:-1] + 0.5 - open_age)), ages=ages, sex="male")
    assert t.closure == "kannisto"
    close(t.ex[-1], quad(lambda x: np.exp(-quad(hazard, 0, x)[0]), 0, 80)[0], rel=2e-4)


def test_falling_rates_get_a_named_fallback():
    t = LifeTable.from_mx([0.83, 0.69, 0.58, 0.48, 0.43], ages=range(80, 110, 5), sex="male")
    assert t.closure == "constant"
    assert 1 / 0.58 < t.ex[-1] < 1 / 0.43


def test_given_values_are_used_as_given():
    t = LifeTable.from_qx(
        [0.2, 0.4, 1], ages=[70, 75, 80], sex="male", ax=[2.2, np.nan, np.nan], open_ex=6
    )
    assert (t.ax[0], t.ex[-1], t.closure) == (2.2, 6, "given")


def test_no_deaths_to_close_on():
    with refused("cannot be closed"):
        LifeTable.from_qx([0, 0, 0], ages=[70, 75, 80], sex="male")


def hazard_of_the_cases(x):
    return 0.03 * np.exp(-4 * x) + 0.0004 + 0.00003 * np.exp(0.095 * x)


@pytest.mark.parametrize("step", [1, 5, 10])
@pytest.mark.parametrize("open_age", [70, 80])
def test_a_regression_closes_a_table_before_85(open_age, step):
    ages = np.arange(30, open_age + 1, step)
    lx = [np.exp(-quad(hazard_of_the_cases, 0, age)[0]) for age in ages]
    t = LifeTable.from_lx(lx, ages=ages, sex="male")
    exact = quad(lambda x: np.exp(-quad(hazard_of_the_cases, open_age, x)[0]), open_age, 130)[0]
    assert t.closure == "regression"
    close(t.ex[-1], exact, abs=0.6)


def test_the_regression_falls_as_mortality_rises_at_any_level():
    qx = 1 - np.exp(-np.geomspace(1e-3, 30, 300)[:, None] * [0.05, 0.08, 0.13])
    t = quietly(LifeTable.from_qx, qx, ages=[60, 65, 70], sex="female")
    assert (np.diff(np.log(t.ex[:, -1])) < 0).all()
    assert (np.diff(np.log(t.ex[:, -1])) > -0.06).all()


@pytest.mark.parametrize(("open_age", "most"), [(65, 1.5), (70, 1), (75, 1), (80, 1)])
def test_the_regression_on_recent_observed_tables(open_age, most):
    for name in ("hmd_USA_fltper_5x1.txt", "hmd_GBR_Mx_1x1.txt", "hmd_CAN_Mx_5x1.txt"):
        full = quietly(
            mt.read_tables, outside(f"formats/{name}"), where={"Year": range(1990, 2030)}
        )
        cut = full.with_open_age(open_age)
        closed = quietly(LifeTable.from_qx, cut.qx[:, :-1], ages=cut.ages, sex=cut.sex)
        close(closed.ex[:, 0], full.entry("e0"), abs=most)


def test_a_hazard_above_1_goes_on_rising():
    found = run_csv("table --sex male --columns e109,e110,e111,closure", CASES / "q_to_110.csv")
    assert found["e109"][0] > found["e110"][0] > found["e111"][0]
    assert (round(found["e111"][0], 2), found["closure"][0]) == (0.81, "gompertz")
    t = mt.read_tables(CASES / "q_to_110.csv", sex="male")
    close(np.diff(np.log(-np.log1p(-t.with_open_age(120).qx[-10:-1]))), 0.095, abs=0.001)
