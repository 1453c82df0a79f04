import numpy as np
import pytest
import wpp

import modeltables as mt
from tests.support import close, entries_of, outside, quietly


def test_an_old_age_entry_gives_a_modern_childhood():
    t = mt.lookup({"e65": 22}, sex="female", model="world")
    assert (t.method, t.status) == ("surface", "ok")
    close(t.entry("5q0"), 0.004, abs=0.001)


@pytest.mark.parametrize("names", ["e15", "20q60", "5q0/e60", "e0/e65", "4q1/20q60/e15"])
def test_any_entries_are_met_and_have_intervals(names):
    truth = mt.lookup({"e0": [50, 65, 80]}, sex="male", model="asia")
    t = mt.lookup(entries_of(truth, names), sex="male", model="asia")
    for name, values in entries_of(truth, names).items():
        close(t.entry(name), values, abs=1e-6 if name[0] == "e" else 1e-10)
    low, high = t.interval("qx")
    assert ((low <= truth.qx + 1e-9) & (truth.qx - 1e-9 <= high)).all()


@pytest.mark.parametrize("sex", ["male", "female"])
def test_it_is_nearly_as_good_as_a_fitted_surface(sex):
    tables = wpp.read(outside("wpp2019_mx.csv.gz")).select(sex=sex)
    fitted = mt.build_model(tables, entries=["e60", "e65", "5q0/20q60"], step=0.5)
    for names in ("e60", "e65", "5q0/20q60"):
        found = [
            quietly(mt.lookup, entries_of(tables, names), sex=sex, model=model)
            for model in ("world", fitted)
        ]
        derived, stored = (np.sqrt(np.mean(np.log(t.qx / tables.qx)[:, :18] ** 2)) for t in found)
        assert derived < (1.15 if "/" in names else 1.1) * stored
