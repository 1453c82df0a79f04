import numpy as np
import pytest

import modeltables as mt
from modeltables.projection import markov
from tests.support import ROOT, close, printed, refused, warned

PATH = ROOT / "tests" / "reference" / "markov_mexico.csv"
PAST = mt.read_tables(PATH, where={"period": ["1970-1975", "1975-1980"]})


def test_print_compatible_gives_the_print():
    future = markov(PAST, mode="print-compatible").forecast(2010).to_frame()
    both = printed("markov_mexico").merge(future, on=["sex", "period", "age"])
    assert len(both) == 2 * 6 * 18
    close(both["ex_y"], both["ex_x"], abs=0.003)
    close(both["dx_y"], both["dx_x"], abs=3)


def test_the_clean_form_is_the_default():
    close(markov(PAST).forecast(2010).ex[:, -1, 0], [70.037, 75.179], abs=0.0005)


def test_rising_mortality():
    reverse = PAST[[1, 0]].with_labels(period=["1970-1975", "1975-1980"])
    with refused("mortality rises, as fewer reach age 1 in 1977.5"):
        markov(reverse)
    with warned("approximate"):
        fit = markov(reverse, allow_rise=True)
    first, last = fit.forecast(2010)[[0, -1]]
    # The check value keeps the West factors linear past q0 = 0.1, where they in fact level off.
    ax = [0.0425 + 2.875 * last.qx[0], 1.653 - 3.013 * last.qx[0], *last.ax[2:]]
    linear = mt.LifeTable.from_qx(last.qx, ages=last.ages, sex="male", ax=ax)
    close([first.ex[0], linear.ex[0]], [58.300, 51.605], abs=0.001)


def test_no_change_stays_no_change():
    same = PAST[[0, 0]].with_labels(period=["1970-1975", "1975-1980"])
    close(markov(same).forecast(2000).lx[-1], same.lx[0], rel=1e-12)


@pytest.mark.parametrize("keywords", [{"mode": "print"}, {"convention": "un"}])
def test_unknown_options(keywords):
    with refused("unknown"):
        np.asarray(markov(PAST, **keywords).forecast(2000).ex)


@pytest.mark.parametrize("open_age", [70, 80])
def test_a_given_open_group_is_held(open_age):
    past = mt.lookup({"e0": [83, 83.2]}, sex="female", model="world").with_open_age(open_age)
    future = markov(past.with_labels(year=[2010, 2011])).forecast(2012)
    assert 83.2 < future.ex[0, 0] < 83.4
