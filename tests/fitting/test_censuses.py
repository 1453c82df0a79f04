import numpy as np
import pytest

import modeltables as mt
from modeltables.table.groups import Groups
from tests.fitting.test_deaths import ALIVE, FINE
from tests.support import close, refused

STARTS = np.arange(0, 90, 5)
E10 = ALIVE[FINE > 10].sum() * 0.01 / np.interp(10, FINE, ALIVE)


def census(years, starts=STARTS):
    """A closed population that grows by 2% a year, with a dent in one cohort."""
    born = years - FINE
    people = 1000 * ALIVE * np.exp(0.02 * born) * (1 - 0.2 * np.exp(-(((born + 35) / 8) ** 2)))
    return np.add.reduceat(people, np.searchsorted(FINE, starts))


def fit(first, second, years=(2000, 2010), ages=STARTS, **keywords):
    return mt.fit_censuses(first, second, ages=ages, years=years, sex="male", **keywords)


@pytest.mark.parametrize("apart", [5, 7.3, 10, 15])
@pytest.mark.parametrize("ages", [STARTS, np.arange(86)])
def test_exact_censuses_give_e10(apart, ages):
    t = fit(census(0, ages), census(apart, ages), (2000, 2000 + apart), ages)
    close(t.entry("e10"), E10, abs=0.3)


@pytest.mark.parametrize("change", [0.98, 1.01])
def test_the_limits_allow_for_coverage_and_for_young_emigrants(change):
    stayed = 1 - 0.04 * np.exp(-(((STARTS - 27) / 10) ** 2))
    t = fit(census(0), census(10) * change * np.array([np.ones(len(STARTS)), stayed]))
    low, high = (limit[:, 3] for limit in t.interval("ex"))
    assert ((low < E10) & (high > E10)).all()


def test_errors_of_age_are_found_and_widen_the_limits():
    noise = 1 + 0.05 * np.random.default_rng(0).standard_normal((2, 200, len(STARTS)))
    t = fit(census(0) * noise[0], census(10) * noise[1], on_error="flag")
    close(t.goodness_of_fit()["error"].median(), 0.05 * 2**0.5, rel=0.2)
    low, high = (limit[:, 3] for limit in t.interval("ex"))
    assert np.mean((low < E10) & (high > E10)) > 0.92
    assert np.sqrt(np.mean((t.entry("e10") - E10) ** 2)) < 2.5


def test_childhood_comes_from_an_entry():
    t = fit(census(0), census(10), entries={"5q0": 0.045})
    close([t.entry("5q0"), t.entry("e10")], [0.045, E10], rel=0.005)


def test_cohorts_that_grow_are_named():
    second = census(10)
    second[5] *= 1.8
    with refused("cohort aged 25-29 at the second census grew"):
        fit(census(0), second)
    close(fit(census(0), second, trust=range(30, 120)).entry("e10"), E10, abs=1)
    with refused("grew"):
        fit(census(10), census(0) * 1.7)


@pytest.mark.parametrize("years", [(2000, 2003), (2010, 2000), (2000, 2020)])
def test_the_dates_are_checked(years):
    with refused("from 5 to 15 years"):
        fit(census(0), census(10), years)


def test_a_low_open_group_is_spread_as_in_a_growing_population():
    ages = np.arange(0, 65, 5)
    close(fit(census(0, ages), census(10, ages), ages=ages).entry("e10"), E10, abs=0.5)


def test_the_prior_is_that_of_the_middle_year():
    nothing = np.full(len(STARTS), 1e-9)
    years = [(1962.5, 1977.5), (1967.5, 1972.5), (1962.5, 1967.5)]
    tables = fit(nothing, nothing, years, country=["KOR"] * 3, trust="20-24")
    long, short, earlier = tables.ex[:, 0]
    close(long, short, abs=0.01)
    assert earlier < short - 1


def test_each_area_has_its_own_groups_and_dates():
    tens = np.arange(0, 80, 10)
    alone = [fit(census(0), census(10)), fit(census(0, tens), census(7, tens), (2003, 2010), tens)]
    starts, stops = np.r_[STARTS, tens], np.r_[STARTS[1:], np.inf, tens[1:], np.inf]
    first, second = np.full((2, 2, len(starts)), np.nan)
    first[0, :18], second[0, :18] = census(0), census(10)
    first[1, 18:], second[1, 18:] = census(0, tens), census(7, tens)
    together = fit(first, second, [(2000, 2010), (2003, 2010)], Groups(starts, stops))
    close(together.qx, [table.qx for table in alone], rel=1e-9)
