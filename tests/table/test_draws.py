"""The sexes and the years of one place are drawn together."""

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from tests.support import AGES, close, gompertz_rates, quietly, refused, warned

SEXES = ["male", "female"]
PAIR = {"5q0": 0.05, "45q15": 0.2}


def correlations(tables):
    """Those of the first table's simulated e0 with each of the others'."""
    e0 = quietly(tables.simulate, paths=3000, seed=1).ex[..., 0]
    return np.corrcoef(e0.reshape(3000, -1).T)[0, 1:]


def test_errors_are_shared_by_the_sexes_and_last_in_time_but_not_between_places():
    rows = [
        ("a", 2000, "male"),
        ("a", 2000, "female"),
        ("a", 2010, "male"),
        ("a", "2038-2042", "male"),
        ("a", 2010, "female"),
        ("b", 2000, "male"),
    ]
    frame = pd.DataFrame(rows, columns=["area", "Year", "sex"]).assign(**PAIR)
    frame["5q0_se"] = np.arange(6) * 1e-6  # it differs between rows, and is no part of the place
    # On the UN's tables: 0.76 between the sexes, 0.85 after ten years, and 0.33 after forty.
    close(correlations(mt.lookup(frame, model="world")), [0.76, 0.85, 0.33, 0.62, 0], abs=0.06)


def test_rows_with_the_same_labels_are_different_places():
    t = mt.lookup(PAIR, sex=["male", "male", "female", "female"], country="PER", year=1995)
    close(correlations(t), [0, 0.75, 0], abs=0.06)


def test_e0_does_not_jump_from_one_year_to_the_next():
    t = mt.lookup({"5q0": 0.05}, sex="male", country="KEN", year=np.arange(2000, 2020))
    e0 = t.simulate(paths=200, seed=1).ex[..., 0]
    assert np.diff(e0).std() < 0.2 * e0.std()


@pytest.mark.parametrize("change", [lambda t: t, mt.LifeTable.single_years])
@pytest.mark.parametrize("entries", [PAIR, {"5q0": 0.05}])
def test_the_limits_of_both_sexes_hold_their_share_of_the_paths(entries, change):
    t = change(mt.lookup(entries, sex=[SEXES, SEXES], model="world"))
    both = t.both_sexes()[1]
    drawn = both.simulate(paths=3000, seed=1)
    close(drawn.qx, t[1].simulate(paths=3000, seed=1).both_sexes().qx, rel=1e-9)
    for column, ages in (("ex", (both.ages < 80)), ("qx", (both.ages >= 5) & (both.ages < 80))):
        (low, high), values = both.interval(column, 0.9), getattr(drawn, column)
        close(((low < values) & (values < high))[:, ages].mean(), 0.9, abs=0.03)


def test_the_limits_of_both_sexes_from_counts_are_those_of_the_summed_counts():
    deaths, counted = (gompertz_rates(AGES + 2) * 5000).round(), {"ages": AGES}
    pair = mt.LifeTable.from_counts([deaths] * 2, [[5000] * 19] * 2, sex=SEXES, **counted)
    summed = mt.LifeTable.from_counts(2 * deaths, [10000] * 19, sex="both", **counted)
    close(*(np.ptp(t.interval("ex"), axis=0) for t in (pair.both_sexes(), summed)), rel=0.02)


def test_both_sexes_has_no_limits_where_the_correlation_is_not_known():
    t = mt.fit([[2, 3, 30]] * 2, [400, 2900, 1450], ages=[0, 5, 45], sex=SEXES, model="world")
    with refused("no interval"):
        t.both_sexes().interval("ex")


def test_the_errors_of_entries_do_not_keep_the_sexes_apart():
    frame = pd.DataFrame({"area": "a", "sex": SEXES, "e0": [60, 65], "e0_se": [1, 2]})
    assert list(mt.lookup(frame, model="world").both_sexes().labels) == ["area"]


def test_tables_that_were_looked_up_apart_and_joined_are_drawn_together():
    parts = [
        mt.lookup(PAIR, sex=sex, model="world").single_years().with_labels(area=area, year=2000)
        for area, sex in (("a", "male"), ("a", "female"), ("b", "female"))
    ]
    close(correlations(mt.LifeTable.concat(parts)), [0.75, 0], abs=0.06)


def test_a_row_with_no_year_leaves_the_others_together():
    t = mt.lookup(PAIR, sex="male", country="PER", year=[2000, None, 2010])
    close(correlations(t), [0, 0.85], abs=0.06)


def test_the_bias_of_a_published_family_lasts_too():
    frame = pd.DataFrame({"year": [2020, 2021], "sex": "female", "e0": 79})
    infant = np.log(mt.lookup(frame, model="south").simulate(paths=300, seed=1).qx[..., 0])
    assert np.corrcoef(infant.T)[0, 1] > 0.97


def test_a_label_that_keeps_the_years_apart_is_named():
    frame = pd.DataFrame({"year": [2008, 2014], "survey": ["KE5", "KE7"], "sex": "male", **PAIR})
    with warned("drawn independently, as their tables also differ in survey\\."):
        mt.lookup(frame.assign(iso3="KEN"), model="world").simulate(paths=2, seed=1)
    mt.lookup(frame.assign(iso3=["KEN", "UGA"]), model="world").simulate(paths=2, seed=1)
    with warned("differ in SurveyYear, survey"):
        dated = frame.rename(columns={"year": "SurveyYear"})
        mt.lookup(dated, model="world").simulate(paths=2, seed=1)
