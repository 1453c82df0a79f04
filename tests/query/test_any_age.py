"""Entries that start or end inside an age group."""

import numpy as np
import pytest

import modeltables as mt
from tests.support import close, entries_of, gompertz_rates, quietly, refused

CASES = [
    *(("africa", names) for names in ("2q0", "e62", "2q0/5q0/e62", "27q23/e3")),
    *(("cd-north", names) for names in ("2q0", "3q0/45q15")),
    ("log-quadratic", "3q0/45q15"),
]


def from_columns(tables, name):
    """An entry from lx and Tx in single years."""
    single = tables.single_years()
    if name.startswith("e"):
        return single.Tx[..., int(name[1:])] / single.lx[..., int(name[1:])]
    width, start = map(int, name.split("q"))
    return 1 - single.lx[..., start + width] / single.lx[..., start]


def check_met(tables, entries):
    for name, values in entries.items():
        tolerance = 1e-6 if name.startswith("e") else 1e-10
        close(from_columns(tables, name), values, abs=tolerance)
        close(tables.entry(name), values, abs=tolerance)


@pytest.mark.parametrize(("model", "names"), CASES)
def test_they_are_met_exactly(model, names):
    own = mt.lookup({"5q0": [0.06, 0.2], "45q15": [0.2, 0.4]}, sex="male", model=model)
    entries = entries_of(own, names)
    check_met(quietly(mt.lookup, entries, sex="male", model=model), entries)


@pytest.mark.parametrize(("model", "names"), [("brass", "2q0/e62"), ("mexico", "3q0")])
def test_a_grid_finds_its_own_pattern(model, names):
    own = mt.lookup({"5q0": 0.12}, sex="female", model=model)
    entries = entries_of(own, names)
    t = mt.lookup(entries, sex="female", model=model)
    check_met(t, entries)
    close(t.qx, own.qx, rel=0.002)


def test_a_table_reads_them_as_its_single_years_had_them():
    truth = mt.LifeTable.from_mx(gompertz_rates(np.arange(91)), ages=range(91), sex="male")
    for name in ("e62", "27q23", "1q77"):
        close(truth.abridged().entry(name), truth.entry(name), rel=0.002)


@pytest.mark.parametrize("names", ["2q0", "e62", "3q0/45q15"])
def test_a_reference_comes_back_from_its_own_entries(names):
    reference = mt.lookup({"5q0": 0.12, "45q15": 0.2}, sex="male", model="asia")
    t = mt.lookup(entries_of(reference, names), sex="male", model="world", reference=reference)
    close(t.qx, reference.qx, rel=1e-5)


@pytest.mark.parametrize("year", [1995, None])
@pytest.mark.parametrize(
    ("names", "usual"), [("3q0", "5q0"), ("e62", "e60"), ("3q0/45q15", "5q0/45q15")]
)
def test_a_country_gives_nearly_the_table_of_the_usual_entries(names, usual, year):
    place = {"sex": "male", "country": "Senegal", "year": year}
    known = mt.lookup({"5q0": 0.14, "45q15": 0.29}, **place)
    expected = quietly(mt.lookup, entries_of(known, usual), **place)
    entries = entries_of(expected, names)
    t = quietly(mt.lookup, entries, **place)
    check_met(t, entries)
    close(t.qx, expected.qx, rel=0.1)


def test_limits_are_like_those_of_the_usual_entry_and_paths_meet_it():
    usual = mt.lookup({"5q0": 0.12}, sex="female", model="world")
    entries = entries_of(usual, "3q0")
    t = mt.lookup(entries, sex="female", model="world")
    close(np.ptp(t.interval("ex"), axis=0), np.ptp(usual.interval("ex"), axis=0), rel=0.15)
    check_met(t.simulate(paths=20, seed=1), entries)
    loose = mt.lookup(entries, sex="female", model="world", errors={"3q0": 0.01})
    close(loose.simulate(paths=400, seed=1).entry("3q0").std(), 0.01, rel=0.15)


def test_the_infant_adjustment_leaves_them_met():
    entries = {"23q7": 0.08, "e62": 14.0}
    t = mt.lookup(entries, sex="male", model="world", observed_4q1=0.09)
    check_met(t, entries)
    close(t.qx[1], 0.09, abs=1e-12)


def test_a_row_is_the_same_alone_as_beside_bad_rows():
    t = quietly(mt.lookup, {"2q0": [0.1, 2, 1e-12]}, sex="male", model="world", on_error="flag")
    close(t.qx[0], mt.lookup({"2q0": 0.1}, sex="male", model="world").qx, rel=1e-10)
    assert np.isnan(t.entry("2q0")[1:]).all()


def test_refusals():
    with refused("other probabilities fix"):
        mt.lookup({"1q0": 0.06, "2q0": 0.07, "5q0": 0.1}, sex="male", model="world")
    with refused("2q0 can be from"):
        mt.lookup({"2q0": 0.99}, sex="male", model="west")
    with refused("starts at age 2"):  # nothing in a group 0-4 shows the share of infants
        mt.LifeTable.from_qx([0.1, 0.02, 0.01], ages=[0, 5, 10], sex="male", open_ex=50).entry(
            "2q0"
        )
