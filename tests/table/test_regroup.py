import numpy as np
import pytest

import modeltables as mt
from modeltables import LifeTable
from tests.support import AGES, close, gompertz_rates, outside, quietly, refused, warned


def check_split(t):
    single = t.single_years()
    close(single.abridged().lx, t.lx, rel=1e-9, abs=1e-6)
    close(single.ex[..., 0], t.ex[..., 0], abs=0.05)
    assert (np.diff(single.mx[..., :6]) < 0).all()
    assert (np.diff(single.mx[..., 40:85]) > 0).all()


def test_split_model_tables():
    check_split(mt.load_model("mexico").pattern([[-1], [0], [0.6]], [0.7, 1, 1.6], sex="male"))
    check_split(mt.lookup({"e0": range(40, 86, 5)}, sex="female", model="world"))


def test_split_un_model_tables():
    tables = mt.read_tables(outside("formats/un_mlt_abridged.csv"))
    close(tables.single_years().ex[:, 0], tables.ex[:, 0], abs=0.05)
    check_split(tables[(np.diff(tables.mx[:, 8:]) > 0).all(axis=1)])  # those that rise from 35


def test_split_recovers_a_smooth_schedule():
    truth = LifeTable.from_mx(gompertz_rates(np.arange(91)), ages=range(91), sex="male")
    close(truth.abridged().single_years().mx[15:], truth.mx[15:], rel=0.01)


def test_split_keeps_groups_with_no_deaths_or_no_survivors():
    t = LifeTable.from_lx([100, 90, 90, 40, 0, 0], ages=range(70, 100, 5), sex="male")
    single = t.single_years()
    close(single.lx[::5], t.lx, abs=1e-6)
    assert np.isfinite(single.ex).all()


def test_abridging_keeps_columns_and_counts():
    ages = np.arange(93)
    t = LifeTable.from_counts(gompertz_rates(ages) * 1000, 1000, ages=ages, sex="female")
    short = t.abridged()
    assert short.ages.tolist() == [*AGES, 90]
    close(short.lx, t.lx[short.ages], rel=1e-12)
    close(short.ex, t.ex[short.ages], rel=1e-12)
    assert short.exposure[[0, 1, 2, -1]].tolist() == [1000, 4000, 5000, 3000]


@pytest.mark.parametrize("age", [70, 85, 100, 130])
def test_new_open_age_keeps_life_expectancy(age):
    t = mt.load_model("mexico").standard(["male", "female"])
    moved = t.with_open_age(age)
    shared = min(len(t.ages), len(moved.ages))
    assert moved.ages[-1] == age
    close(moved.ex[:, :shared], t.ex[:, :shared], rel=1e-10)
    assert (np.diff(moved.mx[:, 10:]) > 0).all()


def test_extending_falling_rates_names_its_fallback():
    t = LifeTable.from_mx([0.83, 0.69, 0.58, 0.48, 0.43], ages=range(80, 105, 5), sex="male")
    with warned("constant hazard"):
        longer = t.with_open_age(110)
    close(longer.mx[4:], 0.43, rel=1e-6)
    assert longer.closure == "constant"
    with refused("cannot start at 103"):
        t.with_open_age(103)


def test_intervals_follow_the_regrouping():
    t = mt.lookup({"5q0": [0.02, 0.06], "45q15": 0.2}, sex="male", model="world")
    single = t.single_years()
    for column in ("qx", "ex"):
        low, high = single.interval(column)
        assert ((low < getattr(single, column)) & (getattr(single, column) < high))[:, :-1].all()
        back, first = single.abridged()[1], t[1]
        close(
            back.interval(column) / getattr(back, column),
            first.interval(column) / getattr(first, column),
            rel=1e-9,
        )


@pytest.mark.parametrize("model", ["west", "south", "un-latin", "world", "mexico"])
def test_deaths_fall_evenly_through_the_years_of_later_childhood(model):
    t = quietly(mt.lookup, {"e0": [40, 55, 70]}, sex=[["male"], ["female"]], model=model)
    single = t.single_years()
    close(single.ax[..., 5:15], 0.5, abs=0.011)
    kept = ~np.isin(t.ages, [5, 10])
    close(single.ex[..., t.ages[kept]], t.ex[..., kept], abs=1e-9)
    close(single.ex[..., [5, 10]], t.ex[..., ~kept], abs=0.01)


def test_flagged_rows_stay_flagged():
    t = mt.lookup({"5q0": [0.05, 2], "45q15": 0.2}, sex="male", model="world", on_error="flag")
    for moved in (t.single_years(), t.with_open_age(80), quietly(t.with_open_age, 110)):
        assert np.isfinite(moved.ex[0]).all()
        assert np.isnan([moved.qx[1], moved.lx[1], moved.ex[1]]).all()
        assert moved.status.tolist() == t.status.tolist()


def converging_sexes(**labels):
    rates = [[0.04, 0.06, 0.09, 0.18], [0.02, 0.04, 0.08, 0.17]]
    return LifeTable.from_mx(rates, ages=range(70, 90, 5), sex=["male", "female"], labels=labels)


def test_sexes_that_are_extended_together_do_not_cross():
    t = converging_sexes()
    men, women = t.with_open_age(110).mx
    assert (women > men).any()
    together = t.with_open_age(110, coherent=True)
    assert (together.mx[1] < together.mx[0]).all()
    assert (np.diff(together.mx) > 0).all()
    close(together.ex[:, :4], t.ex, rel=1e-10)


def test_extending_together_goes_by_labels_and_needs_partners():
    steep = LifeTable.from_mx(
        [[0.01, 0.03, 0.09, 0.3]] * 2, ages=range(70, 90, 5), sex=["male", "female"]
    )
    t = LifeTable.concat([converging_sexes(area="a"), steep.with_labels(area="b")])
    shuffled = t[[3, 0, 2, 1]].with_open_age(100, coherent=True)
    close(shuffled.mx[[1, 3]], t[:2].with_open_age(100, coherent=True).mx, rel=1e-10)
    with refused("b, male has no partner"):
        t[:3].with_open_age(100, coherent=True)


def test_national_rates_do_not_cross_when_extended_together():
    import wpp

    national = quietly(wpp.read, outside("wpp2019_mx.csv.gz"))
    t = national.select(year=2017.5, sex=["male", "female"])
    cut = LifeTable.from_qx(t.qx[:, :18], ages=t.ages[:19], sex=t.sex, labels=dict(t.labels))

    def women_are_lower(tables):
        return (tables.select(sex="female").mx < tables.select(sex="male").mx)[:, 17:].all(axis=1)

    lower = women_are_lower(t)
    assert not women_are_lower(quietly(cut.with_open_age, 100))[lower].all()
    assert women_are_lower(quietly(cut.with_open_age, 100, coherent=True))[lower].all()
