"""Any pair of entries on the log-quadratic model."""

import pytest

import modeltables as mt
from modeltables.model.catalogue import built_in
from modeltables.query.plan import plan_for
from modeltables.table.entries import parse_entries
from tests.support import close, entries_of, warned

MODEL = {"sex": "female", "model": "log-quadratic"}


def test_e0_with_45q15_gives_the_5q0_of_the_formula():
    close(mt.lookup({"e0": 56, "45q15": 0.36}, **MODEL).entry("5q0"), 0.0872, abs=2e-4)


@pytest.mark.parametrize("names", ["45q15/e0", "1q0/e60", "30q5/40q35", "1q0/5q0/e15"])
def test_other_entries_give_the_same_table(names):
    own = mt.lookup({"5q0": [0.01, 0.08, 0.25], "45q15": [0.06, 0.3, 0.3]}, **MODEL)
    close(mt.lookup(entries_of(own, names), **MODEL).qx, own.qx, rel=0.01)


def test_past_the_formula_a_table_is_bent_and_says_so():
    with warned("extrapolation"):
        t = mt.lookup({"5q0": 0.1, "e60": [15, 22]}, **MODEL)
    assert t.status.tolist() == ["ok", "extrapolated"]
    close(t.entry("e60"), [15, 22], abs=1e-6)


@pytest.mark.parametrize(("names", "shared"), [("45q15/e0", False), ("e0/e60", True)])
def test_it_is_known_which_pairs_two_tables_share(names, shared):
    plan = plan_for(built_in("log-quadratic"), "male", parse_entries(names), "surface", "modern")
    assert plan.is_ambiguous == shared
