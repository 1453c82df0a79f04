"""Uneven and missing years."""

import numpy as np
import pytest

import modeltables as mt
from modeltables import projection
from modeltables.projection.processes import RandomWalk, Reverting
from tests.support import close, quietly

YEARS = np.array([1974, 1981, 1990, 1991, 1992, 1995, 2000, 2003])


def steady(years, sex="male"):
    mx = np.exp(np.array([-4.5, -4, -3.5, -3, -2]) - 0.01 * (years[:, None] - 1974))
    return mt.LifeTable.from_mx(mx, ages=range(65, 90, 5), sex=sex, labels={"year": years})


def test_the_estimates_of_li_lee_and_tuljapurkar():
    # The changes less the drift are 1 and -1, and the divisor is 4 - (1 + 9) / 4.
    walk = RandomWalk(np.array([[0.0], [-1], [-8]]), np.array([1.0, 3]))
    close([walk.drift[0], walk.covariance[0, 0]], [-2, 2 / 1.5], rel=1e-12)
    close(walk.outlook(1, True).effects, [[1, 0.5]], rel=1e-12)


def test_a_reverting_term_with_missing_years():
    random, index = np.random.default_rng(0), np.zeros(20_000)
    for at in range(1, len(index)):
        index[at] = 0.8 * index[at - 1] + random.normal()
    seen = np.flatnonzero(random.random(len(index)) < 0.4)
    term = Reverting(index[seen], np.diff(seen))
    close([term.coefficient, term.variance], [0.8, 1], rel=0.04)


@pytest.mark.parametrize("method", ["lee_carter", "li_lee", "cbd", "logit_trend"])
def test_a_steady_trend_is_found_from_uneven_years(method):
    future = quietly(lambda: getattr(projection, method)(steady(YEARS)).forecast(2010))
    assert future.labels["year"].tolist() == list(range(2004, 2011))
    close(
        future.mx[-1, :4],
        steady(np.array([2010])).mx[0, :4],
        rel=0.02 if method == "logit_trend" else 0.01,
    )


def test_arima_and_back_tests_pass_over_missing_years():
    pytest.importorskip("statsmodels")
    past = steady(YEARS)
    noise = np.exp(np.random.default_rng(0).normal(0, 0.002, (len(YEARS), 1)))
    past = mt.LifeTable.from_mx(past.mx * noise, ages=past.ages, sex="male", labels=past.labels)
    future = projection.lee_carter(past, arima=(0, 1, 0)).forecast(2010)
    close(future.mx[-1], steady(np.array([2010])).mx[0], rel=0.01)
    assert projection.backtest(past, {"lc": projection.lee_carter}, holdout=2)["mape"][0] < 0.01


def test_five_yearly_tables_with_one_missing_keep_their_step():
    fit = projection.lee_carter(steady(np.array([1980, 1990, 1995, 2000])))
    assert fit.forecast(2010).labels["year"].tolist() == [2005, 2010]
