import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from modeltables.projection import lee_carter, lee_carter_poisson, li_lee
from tests.projection.simulated import AGES, A, B, series, trend, walk
from tests.support import close, national, outside, quietly, refused, warned


@pytest.fixture(scope="module")
def england():
    return mt.read_tables(outside("england_wales_males.csv"), sex="male")


@pytest.mark.parametrize(("name", "ages"), [("lc_0_100", None), ("lc_55_89", range(55, 90))])
def test_poisson_matches_stmomo(england, name, ages):
    rows = pd.read_csv(outside("stmomo_england_wales.csv")).query("model == @name")
    peer = {quantity: own.set_index("index")["value"] for quantity, own in rows.groupby("quantity")}
    fit = lee_carter_poisson(england, ages=ages)
    names = {"a": "ax", "b": "bx", "k": "kt", "drift": "kt_drift", "variance": "kt_variance"}
    for ours, value in fit.parameters.items():
        close(value, peer[names.get(ours, ours)].squeeze(), abs=1e-5)
    future, count = fit.forecast(2031, drift_error=False), len(peer["ax"])
    close(future.mx[-1, :count], peer["mx_forecast_2031"], rel=1e-5)
    jumped = peer["mx_forecast_2031_observed_jumpoff"]
    at = np.searchsorted(future.ages, jumped.index)
    close(fit.forecast(2031, start="observed").mx[-1, at], jumped, rel=1e-5)
    for limit, side in zip(future.interval("qx"), ("lower", "upper"), strict=True):
        mx = np.exp(peer["ax"][65] + peer["bx"][65] * peer[f"kt_{side}95"])
        close(limit[:, 65 - future.ages[0]], 2 * mx / (2 + mx), rel=1e-5)


def test_svd_and_li_lee_on_england_and_wales(england):
    first, second = (lee_carter(england, second_stage=stage).parameters for stage in (False, True))
    close([first["a"][65], first["b"][65]], [-3.683329, 0.0136], abs=1e-6)
    close(
        [*first["k"][[0, -1]], *second["k"][[0, -1]]],
        [33.61621, -49.14464, 31.00066, -56.57212],
        abs=1e-5,
    )
    shares = quietly(li_lee, england).parameters
    close([shares["explained_common"], shares["explained"]], [0.930574, 0.947792], abs=1e-6)


@pytest.mark.parametrize(
    "fit", [lee_carter, lee_carter_poisson, lambda t: lee_carter(t, second_stage=True)]
)
def test_known_parameters_are_recovered(fit):
    random = np.random.default_rng(0)
    k = walk(random, 40)
    found = fit(series(trend(k - k.mean()), random)).parameters
    close(found["a"], A, abs=0.005)
    close(found["b"], B, abs=0.001)
    close(found["k"], k - k.mean(), abs=0.1)


def test_li_lee_recovers_the_common_trend_and_the_sexes_settle():
    random, own = np.random.default_rng(1), np.zeros(50)
    k = walk(random, 50)
    for year in range(1, 50):
        own[year] = 0.6 * own[year - 1] + random.normal(0, 0.04)
    logs = np.array([trend(k) + own[:, None], trend(k) - own[:, None]])
    fit = li_lee(series(logs, random, sex=[["male"], ["female"]]))
    close(fit.parameters["B"], [B, B], abs=0.001)
    close(fit.parameters["K"][0], k - k.mean(), abs=0.15)
    close(fit.parameters["k"][0], 30 * (own - own.mean()), abs=0.2)
    close(fit.parameters["persistence"], np.corrcoef(own[1:], own[:-1])[0, 1], abs=0.03)
    ratio = np.divide(*fit.forecast(2100).mx[..., :30])
    assert np.abs(np.diff(ratio, axis=0))[0].max() > 1e-3
    close(ratio[-1], ratio[-20], rel=1e-6)


def test_periods_and_age_groups():
    fit = lee_carter(national().select(source="SPP"))
    future = fit.forecast(2000)
    assert (fit.step, future.batch, future.labels["period"][1, -1]) == (5, (2, 4), "1995-2000")
    assert (np.diff(future.entry("e0")) > 0).all()
    assert fit.to_frame().query("parameter == 'k'")["year"].min() == 1952.5


def test_the_oldest_ages_are_pooled_unless_chosen():
    past = (
        mt.lookup({"e0": [70, 72, 75]}, sex="male", model="world")
        .with_open_age(110)
        .with_labels(year=[1, 2, 3])
    )
    with warned("from 100 on"):
        assert lee_carter(past).forecast(4).ages[-1] == 100
    assert lee_carter(past, ages=range(111)).forecast(4).ages[-1] == 110


def test_refusals():
    random = np.random.default_rng(2)
    tables = series(trend(walk(random, 9, -3)), random)
    deaths = random.poisson(tables.deaths[:, :-1] / 2000)
    deaths[2, 3] = 0

    def counted(values):
        return mt.LifeTable.from_counts(
            values, 1000, ages=tables.ages, sex="male", labels=tables.labels
        )

    with refused("the rate is 0 at age 63 in 1972.*lee_carter_poisson"):
        lee_carter(counted(deaths))
    assert np.isfinite(lee_carter_poisson(counted(deaths)).forecast(1990).ex).all()
    with refused("no one dies at age 63 in any year"):
        lee_carter_poisson(counted(deaths * (AGES != 63)))
    with refused("did not converge at age 63"):
        lee_carter_poisson(counted(np.where(AGES == 63, np.eye(9, 1), deaths)))
    for bad, message in [
        (tables[:2], "too few years"),
        (tables[[0, 1, 1, 2]], "2 tables for 1971"),
        (national(), "has 0 tables for"),
    ]:
        with refused(message):
            lee_carter(bad)
    with refused("needs deaths and exposure"):
        lee_carter_poisson(national().select(source="SPP"))
    with refused("label year"):
        lee_carter(mt.load_model("mexico").standard("male"))
    with refused("tables end in 1978"):
        lee_carter(tables).forecast(1975)


def test_one_table_that_ends_early():
    random = np.random.default_rng(3)
    tables = series(trend(walk(random, 9)), random)
    given = {"ages": tables.ages[:-4], "sex": "male", "labels": {"year": 1978}}
    short = mt.LifeTable.from_counts(tables.deaths[8, :-5], 2e6, **given)
    with warned(r"every table is closed at 86\+, where 1978, male ends"):
        fit = lee_carter_poisson(mt.LifeTable.concat([tables[:8], short]))
    close(fit.parameters["b"], B[:26] / B[:26].sum(), abs=0.003)
