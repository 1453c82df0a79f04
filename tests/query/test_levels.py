"""Coale and Demeny's levels, as an entry and as a column."""

import pickle

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from tests.support import close, quietly, refused, warned

FAMILIES = ["cd-west", "cd-north", "cd-south", "cd-east"]


@pytest.mark.parametrize("model", FAMILIES)
def test_a_womans_level_rises_by_one_for_two_and_a_half_years(model):
    levels = np.arange(1, 26)
    t = mt.lookup({"level": levels}, sex="female", model=model)
    close(t.ex[:, 0], 17.5 + 2.5 * levels, abs=0.25)
    assert t.level.tolist() == levels.tolist()
    assert set(t.status) == {"ok"}


def test_tables_that_reports_cite():
    close(mt.lookup({"e0": 80}, sex="female", model="south").qx[0], 0.0249, abs=1e-4)
    close(mt.lookup({"level": 13}, sex="male", model="west").ex[0], 47.1, abs=0.1)
    close(mt.lookup({"e0": 18}, sex="male", model="west").level, 1, abs=0.03)


@pytest.mark.parametrize(
    ("model", "age_1"), [("west", 0.51), ("north", 0.41), ("south", 0.54), ("east", 0.53)]
)
def test_each_family_splits_childhood_in_its_own_way(model, age_1):
    t = mt.lookup({"level": [13, 5]}, sex="female", model=model)
    other = mt.lookup({"e0": 50}, sex="female", model="world")
    joined = mt.LifeTable.concat([other, t])
    for kept in (t[0], pickle.loads(pickle.dumps(joined))[1], t.with_open_age(80)[0]):
        close(kept.single_years().dx[1] / kept.dx[1], age_1, abs=0.005)
    close(joined.entry("2q0")[0], other.entry("2q0"), rel=1e-12)


@pytest.mark.parametrize("name", ["5q0", "2q0", "45q15", "e0"])
def test_any_entry_gives_the_level_back(name):
    t = mt.lookup({"level": [2, 12.5, 24]}, sex=[["male"], ["both"]], model="north")
    again = mt.lookup({name: t.entry(name)}, sex=t.sex, model="north")
    close(again.level, [[2, 12.5, 24]] * 2, abs=0.003)


def test_a_level_is_the_same_table_under_any_convention():
    modern, old = (
        mt.lookup({"level": [1, 13, 25]}, sex="male", model="east", convention=convention)
        for convention in ("modern", "coale-demeny")
    )
    close(old.qx, modern.qx, rel=0.002)
    assert old.level.tolist() == [1, 13, 25]


def test_beyond_the_print_is_an_extrapolation():
    with warned("published range"):
        t = mt.lookup({"level": [0.5, 1, 25, 26]}, sex="female", model="west")
    assert t.status.tolist() == ["extrapolated", "ok", "ok", "extrapolated"]


def test_in_a_frame_it_is_a_label_beside_other_entries():
    frame = pd.DataFrame({"area": ["a", "b"], "Level": [13, 17], "sex": ["female", "male"]})
    alone = mt.lookup(frame, model="west")
    assert (alone.level.tolist(), list(alone.labels)) == ([13, 17], ["area"])
    with warned("the column Level is only a label"):
        beside = mt.lookup(frame.assign(e0=30), model="west")
    mt.lookup(frame.assign(e0=60), model="world")
    close(beside.ex[:, 0], 30, abs=1e-6)
    assert beside.labels["Level"].tolist() == [13, 17]


def test_with_other_entries_a_level_stands_for_its_e0():
    t = mt.lookup({"level": 13, "5q0": 0.16}, sex="female", model="west")
    close(t.entry("5q0"), 0.16, abs=1e-10)
    close(t.ex[0], 50, abs=0.05)


def test_bad_rows_are_flagged_and_other_models_have_no_level():
    rows = {"entries": {"level": [13, 99, np.nan, 13]}, "sex": ["male"] * 3 + ["x"]}
    t = quietly(mt.lookup, **rows, model="west", on_error="flag")
    assert np.isfinite([t.level, t.ex[:, 0]]).tolist() == [[True, False, False, False]] * 2
    assert np.isnan(mt.lookup({"e0": 50}, sex="male", model="un-general").level)


@pytest.mark.parametrize(
    ("entries", "more", "message"),
    [
        ({"level": 13}, {"model": "world"}, '"world" has no levels.*cd-west'),
        ({"level": 13}, {"method": "grid"}, "takes no level"),
        ({"level": 50}, {}, "no level 50.*1 to 25"),
        ({"level": np.nan}, {}, "level is missing"),
        ({"level": "high"}, {}, "level must be numbers"),
        ({"level": 13, "e0": 50}, {}, "only one of the two"),
        ({"level": 13}, {"errors": {"level": 1}}, "cannot have a standard error"),
        ({"level": 13}, {"observed_1q0": 0.2}, "would change level"),
    ],
)
def test_refusals(entries, more, message):
    with refused(message):
        mt.lookup(entries, **{"sex": "male", "model": "west", **more})
