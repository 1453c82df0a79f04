import numpy as np
import pytest

import modeltables as mt
from modeltables.curves import fit_survival, fit_trend, law_trend
from modeltables.curves.trends import FORMS
from tests.support import close, national, quietly, refused

YEARS = range(1940, 1990, 10)
K = [0.8381, 0.8809725, 0.9237125, 0.93432, 0.96541]


def test_the_seven_forms():
    close(
        [fit_trend(K, form, years=YEARS).r2 for form in FORMS[2:9]],
        [0.963, 0.957, 0.985, 0.982, 0.95, 0.927, 0.905],
        abs=1e-3,
    )
    best = fit_trend(K, years=YEARS)
    assert best.form == "power"
    close(
        [best.slope, best.intercept, *best.at([1990, 1995, 2000])],
        [0.086249, -0.179751, 0.9751, 0.9819, 0.9882],
        abs=1e-4,
    )


def test_a_poor_fit_gives_the_line_through_two_means():
    trend = fit_trend([1, 5, 2, 7, 3], years=YEARS)
    assert trend.form == "two-means"
    close(trend.at([1945, 1970]), [3, 4], rel=1e-12)


def test_trends_that_break_down():
    with refused("through infinity"):
        fit_trend([-1, -1.5, -3], "reciprocal-value", years=[1, 2, 3]).at(5)
    with refused("power form cannot take"):
        fit_trend([-1, 1, 3], "power", years=[1, 2, 3])


def makeham_tables(c):
    x, t = np.arange(20, 100, 5), np.arange(len(c))[:, None]
    lx = np.exp(-np.array(c)[:, None] * x - 6e-5 * 0.8**t / 0.095 * np.exp(0.095 * x))
    return mt.LifeTable.from_lx(lx, ages=x, sex="male", labels={"year": 1950 + 10 * t[:, 0]})


def test_geometric_trends_go_on():
    tables = makeham_tables(0.008 * 0.6 ** np.arange(6))
    close(law_trend(tables[:4], law="makeham").forecast(2000).lx, tables.lx[4:], rel=1e-7)


def test_a_projected_curve_that_rises_is_an_error():
    with refused("1990, male: the makeham curve rises"):
        law_trend(
            makeham_tables([0.009, 0.006, 0.003]), law="makeham", form={"c": "linear"}
        ).forecast(2000)


@pytest.mark.parametrize("source", ["CO", "UNAM"])
def test_the_composite_on_mexico(source):
    past = national().select(source=source, sex="male")
    future = quietly(law_trend(past).forecast, 2000)
    assert (np.diff([past.entry("e0")[-1], *future.entry("e0")]) > 0).all()
    close(
        quietly(law_trend, past).parameters["k"][0],
        fit_survival(past[0], "composite").parameters["k"],
    )
