import pickle

import numpy as np
import pytest
from scipy.signal import lfilter

from modeltables import LifeTable
from modeltables.projection import cbd, lee_carter, li_lee
from tests.projection.simulated import AGES, series, trend, walk
from tests.support import close, quietly, refused, warned


def coverage(future, truth, column):
    (low, high), values = future.interval(column, 0.9), getattr(truth, column)
    return ((low < values) & (values < high))[:, :, 5].mean(axis=0)[[0, -1]]


@pytest.mark.parametrize("column", ["qx", "ex"])
def test_lee_carter_intervals_have_their_coverage(column):
    tables = series(
        trend(walk(np.random.default_rng(0), (4000, 30))), draw=np.arange(4000)[:, None]
    )
    fit = lee_carter(tables[:, :15])
    close(coverage(fit.forecast(1999), tables[:, 15:], column), 0.9, abs=0.025)
    assert coverage(fit.forecast(1999, drift_error=False), tables[:, 15:], column)[1] < 0.8


@pytest.mark.parametrize("column", ["qx", "ex"])
def test_cbd_intervals_have_their_coverage(column):
    steps = np.random.default_rng(1).multivariate_normal(
        [-0.02, 0], [[9e-4, 2e-5], [2e-5, 2e-6]], (1000, 30)
    )
    qx = 1 / (
        1 + np.exp(-(np.array([-3.3, 0.1]) + steps.cumsum(axis=1)) @ [AGES * 0 + 1, AGES - 74.5])
    )
    labels = {"draw": np.arange(1000)[:, None], "year": np.arange(30)}
    tables = LifeTable.from_qx(qx, ages=AGES, sex="male", labels=labels)
    close(coverage(cbd(tables[:, :20]).forecast(29), tables[:, 20:], column), 0.9, abs=0.025)


@pytest.mark.parametrize("method", [lee_carter, li_lee, cbd])
def test_paths_are_seeded_and_agree_with_the_intervals(method):
    random = np.random.default_rng(2)
    logs = trend(walk(random, 60)) + random.normal(0, 0.03, (2, 60, 1))
    fit = quietly(method, series(logs, sex=[["male"], ["female"]]))
    paths = fit.simulate(2034, paths=2000, seed=5)
    assert (paths.batch, paths.labels["path"][7, 1, 2]) == ((2000, 2, 5), 7)
    close(fit.simulate(2034, paths=2000, seed=5).qx, paths.qx)
    low, high = pickle.loads(pickle.dumps(fit.forecast(2034))).interval("ex", 0.8)
    close(((low < paths.ex) & (paths.ex < high))[..., 0].mean(), 0.8, abs=0.025)


def test_arima():
    pytest.importorskip("statsmodels")
    tables = series(trend(walk(np.random.default_rng(3), 60)))
    walked, same = (lee_carter(tables, arima=order).forecast(2040) for order in (None, (0, 1, 0)))
    close(same.mx, walked.mx, rel=1e-3)
    close(same.interval("ex"), walked.interval("ex"), rel=2e-3)
    assert np.isfinite(cbd(tables, arima=(1, 1, 0)).simulate(2040, paths=5, seed=0).ex).all()
    with refused("too few years"):
        lee_carter(tables[:5], arima=(2, 1, 2))


def test_a_poor_fit_of_the_last_year_is_announced():
    logs = trend(np.linspace(60, -20, 20))
    logs[-1] += np.linspace(0.9, -0.9, 30)
    fit = lee_carter(series(logs))
    with warned("misses the last observed e60"):
        fit.forecast(1990)
    step = np.exp(fit.parameters["b"] * fit.parameters["drift"])
    close(fit.forecast(1990, start="observed").mx[0, :30], np.exp(logs[-1]) * step, rel=1e-10)


def test_li_lee_intervals_have_their_coverage():
    random, inside = np.random.default_rng(4), []
    for _ in range(200):
        own = lfilter([1], [1, -0.6], random.normal(0, 0.03, 85))[30:, None]
        logs = trend(walk(random, 55))
        tables = series(np.array([logs + own, logs - own]), sex=[["male"], ["female"]])
        low, high = quietly(li_lee, tables[:, :50]).forecast(2024).interval("ex", 0.9)
        inside.append(((low < tables.ex[:, 50:]) & (tables.ex[:, 50:] < high))[..., 0])
    close(np.mean(inside), 0.9, abs=0.04)
