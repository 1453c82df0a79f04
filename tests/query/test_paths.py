"""A country with one entry."""

import numpy as np
import pytest

import modeltables as mt
from modeltables.model.countries import countries
from tests.support import close, quietly


@pytest.mark.parametrize("sex", ["male", "female"])
@pytest.mark.parametrize("year", [None, 1957, 2003])
def test_no_probability_rises_with_e0_in_any_country(sex, year):
    e0, country = np.arange(25, 92, 0.7), np.array(countries().codes)[:, None]
    t = quietly(mt.lookup, {"e0": e0}, sex=sex, country=country, year=year)
    assert t.batch == (201, len(e0))
    close(t.entry("e0"), np.broadcast_to(e0, t.batch), abs=1e-6)
    assert (np.diff(t.qx[..., :-1], axis=1) < 0).all()


def test_russia_keeps_its_low_child_mortality():
    t = mt.lookup({"e0": 58.5}, sex="male", country="RUS", year=2003)
    low, high = t.interval("qx")
    assert low[0] < 0.014 < high[0]  # as registered
    assert t.qx[0] < 0.03
    assert t.entry("45q15") > 0.4


def test_an_entry_within_the_first_keeps_the_same_adult_mortality():
    place = {"sex": "male", "country": "RUS", "year": 2003}
    alone = quietly(mt.lookup, {"5q0": 0.02}, **place)
    both = quietly(mt.lookup, {"5q0": 0.02, "1q0": alone.qx[0]}, **place)
    close(both.qx, alone.qx, rel=1e-6)


def test_a_place_with_no_pattern_and_an_entry_out_of_range():
    country, e0 = ["AND", "PER", "PER"], [70, 70, 119]
    t = quietly(mt.lookup, {"e0": e0}, sex="male", country=country, model="west", on_error="flag")
    close(t.qx[0], mt.lookup({"e0": 70}, sex="male", model="west").qx, rel=1e-6)
    assert np.isnan(t.qx[:, 0]).tolist() == [False, False, True]
