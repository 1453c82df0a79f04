import warnings

import pytest

import modeltables as mt
from tests.support import MALE, refused, warned


@pytest.mark.parametrize(
    "entries", [{"5q0": [0.01, 0.012, 0.1], "45q15": [0.12, 0.13, 0.28]}, {"e0": [75, 76, 58]}]
)
def test_one_warning_a_call_suggests_a_model(entries):
    with pytest.warns(
        mt.ExtrapolationWarning, match='2 of 3 rows.*"latin-america" covers'
    ) as caught:
        t = mt.lookup(entries, sex="male")
    assert t.status.tolist() == ["extrapolated", "extrapolated", "ok"]
    assert [warning.filename for warning in caught] == [__file__]


def test_entries_each_in_range_may_be_extrapolated_together():
    with pytest.warns(mt.ExtrapolationWarning):
        assert mt.lookup({"5q0": 0.05, "45q15": 0.4}, sex="male").status == "extrapolated"


def test_falling_back_on_the_grid_warns():
    with warned("no surface for 5q0/e60"):
        t = mt.lookup({"5q0": 0.1, "e60": 16}, sex="male", model="mexico", method="surface")
    assert t.method == "grid"


def test_a_model_that_no_one_chose_gets_a_warning():
    with warned('no model was chosen, so "mexico" is used.*1950-73.*model="world"'):
        unnamed = mt.lookup({"e0": 60}, sex="male")
    with warnings.catch_warnings(action="error"):
        assert (mt.lookup({"e0": 60}, sex="male", model="mexico").qx == unnamed.qx).all()
        mt.lookup(MALE, sex="male")
        mt.lookup({"10q5": 0.012, "20q45": 0.25}, sex="male")


@pytest.mark.parametrize("further", [{"e60": 28}, {"1q0": 0.003}, {"35q15": 0.19}])
def test_a_further_entry_is_judged_too(further):
    with pytest.warns(mt.ExtrapolationWarning):
        mt.lookup({"5q0": 0.05, "45q15": 0.2, **further}, sex="male", model="world")


def test_1q0_with_5q0_stays_near_the_pattern_of_5q0():
    alone = mt.lookup({"5q0": 0.05}, sex="male", model="world")
    t = mt.lookup({"5q0": 0.05, "1q0": [0.035, 0.043]}, sex="male", model="world")
    assert (t.method, set(t.status)) == ("surface", {"ok"})
    assert (abs(t.ex[:, 0] - alone.ex[0]) < 3).all()


def test_skipped_rows_are_named_and_the_others_keep_their_numbers():
    with warned("Left out 1 of 3 rows:\nrow 1: no male pattern"):
        kept = mt.lookup({"e0": [60, 160, 70]}, sex="male", model="world", on_error="skip")
    assert (kept.labels["table"].tolist(), kept.entry("e0").round(4).tolist()) == ([0, 2], [60, 70])
    with refused("Bad rows: 2 of 2", mt.OutsideGridError):
        mt.lookup({"e0": [160, 170]}, sex="male", model="world", on_error="skip")
