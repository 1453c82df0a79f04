import numpy as np
import pandas as pd

import modeltables as mt
from modeltables.projection import cbd
from tests.projection.simulated import AGES
from tests.support import close, national, outside, refused, warned


def test_it_matches_stmomo():
    tables = mt.read_tables(outside("england_wales_males.csv"), sex="male")
    rows = pd.read_csv(outside("stmomo_england_wales.csv")).query("model == 'cbd_55_89'")
    peer = {quantity: own.set_index("index")["value"] for quantity, own in rows.groupby("quantity")}
    fit, names = (
        cbd(tables, ages=range(55, 90)),
        {"mean_age": "xbar", "covariance": "kt1_kt2_covariance"},
    )
    for ours, value in fit.parameters.items():
        close(
            value,
            peer[names.get(ours, ours.replace("k", "kt", ours[0] == "k"))].squeeze(),
            abs=1e-5,
        )
    close(fit.forecast(2031).qx[-1, :-1], peer["qx_forecast_2031"], rel=1e-5)
    jumped = peer["qx_forecast_2031_observed_jumpoff"]
    close(
        fit.forecast(2031, start="observed").qx[-1, jumped.index.astype(int) - 55], jumped, rel=1e-5
    )


def test_known_parameters_are_recovered():
    k1, k2 = np.linspace(-3, -3.5, 8), np.linspace(0.09, 0.11, 8)
    deaths = np.random.default_rng(0).binomial(
        10**6, 1 / (1 + np.exp(-k1[:, None] - np.outer(k2, AGES - 74.5)))
    )
    given = {"ages": [*AGES, 90], "sex": "male", "labels": {"year": range(8)}}
    found = cbd(mt.LifeTable.from_counts(deaths, 10**6 - deaths / 2, **given)).parameters
    close(found["k1"], k1, abs=0.004)
    close(found["k2"], k2, abs=0.0005)
    deaths[3, :-1] = 0
    with refused("did not converge for 3"):
        cbd(mt.LifeTable.from_counts(deaths, 10**6, **given))


def test_it_starts_at_55_by_default():
    with warned("fitted to 55-79"):
        assert cbd(national().select(source="CO")).forecast(2000).ages.tolist() == [
            55,
            60,
            65,
            70,
            75,
            80,
        ]


def test_wide_groups_give_the_parameters_of_single_years():
    k1, k2 = np.linspace(-3, -3.5, 8), np.linspace(0.09, 0.11, 8)
    qx = 1 / (1 + np.exp(-k1[:, None] - np.outer(k2, AGES - 74.5)))
    tables = mt.LifeTable.from_qx(qx, ages=AGES, sex="male", labels={"year": range(8)})
    found = cbd(tables.abridged()).parameters
    close(found["k1"], k1, abs=0.012)
    close(found["k2"], k2, abs=0.0005)
