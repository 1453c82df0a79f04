from functools import partial

import numpy as np

import modeltables as mt
from modeltables.projection import backtest, lee_carter, lee_carter_poisson, markov
from tests.projection.simulated import series, trend
from tests.support import close, outside, refused, warned


def test_england_and_wales():
    tables = mt.read_tables(outside("england_wales_males.csv"), sex="male")
    methods = {"poisson": partial(lee_carter_poisson, ages=range(55, 90))}
    last = backtest(tables, methods, holdout=5, by_year=True).iloc[-1]
    close([last["year"], last["rmse"], last["mape"]], [2011, 0.006199, 0.0966], abs=1e-6)


def test_the_true_method_wins_and_an_unfit_one_is_named():
    tables = series(trend(np.linspace(10, -10, 12)))
    with warned("poisson is left out"):
        ranking = backtest(
            tables, {"markov": markov, "lc": lee_carter, "poisson": lee_carter_poisson}, holdout=3
        )
    assert ranking["method"].tolist() == ["lc", "markov"]
    assert ranking["rmse"][0] < 1e-12 < 1e-5 < ranking["rmse"][1]
    with refused("from 1 to 10 can be held out"):
        backtest(tables, {"lc": lee_carter}, holdout=11)


def test_a_score_does_not_depend_on_the_other_methods():
    tables = series(trend(np.linspace(3, -3, 12) ** 3))
    methods = {"lc": lee_carter, "abridged": lambda past: lee_carter(past.abridged())}
    alone, both = (backtest(tables, chosen, holdout=3) for chosen in ({"lc": lee_carter}, methods))
    close(both.set_index("method")["rmse"]["lc"], alone["rmse"][0], rel=1e-12)
