import numpy as np
import pytest

import modeltables as mt
from tests.support import MALE, close, entries_of, national, observed, quietly, refused


@pytest.mark.parametrize(
    ("model", "names"), [("world", "5q0/45q15"), ("world", "e0"), ("mexico", "30q5/40q35")]
)
def test_its_own_entries_give_the_reference_back(model, names):
    own = mt.lookup({"5q0": 0.08, "45q15": 0.25}, sex="male", model="africa")
    t = quietly(mt.lookup, entries_of(own, names), sex="male", model=model, reference=own)
    close(t.qx[:18], own.qx[:18], rel=1e-4)


@pytest.mark.parametrize("model", ["mexico", "world", "latin-america"])
def test_an_older_table_improves_the_pattern(model):
    frame = observed().to_frame().drop_duplicates(["population", "year", "sex"]).reset_index()
    pairs = (
        frame.query("year == 1973")
        .reset_index()
        .merge(frame.query("year == 1960").reset_index(), on=["population", "sex"])
    )
    later, earlier = observed()[pairs["level_0_x"]], observed()[pairs["level_0_y"]]
    entries = entries_of(later, "5q0/45q15")
    plain, guided = (
        quietly(mt.lookup, entries, sex=later.sex, model=model, reference=r)
        for r in (None, earlier)
    )
    errors = [
        np.sqrt(np.mean(np.log(t.qx[:, :16] / later.qx[:, :16]) ** 2)) for t in (plain, guided)
    ]
    assert errors[1] < errors[0]
    close(guided.entry("45q15"), entries["45q15"], abs=1e-10)


def test_one_reference_for_each_sex_is_matched_by_sex():
    both, entries = (
        national().select(source="CO", year=1980),
        {"5q0": 0.03, "45q15": 0.17, "e0": 71},
    )
    t = mt.lookup(entries, sex=["female", "male", "female"], model="world", reference=both)
    alone = mt.lookup(entries, sex="female", model="world", reference=both.select(sex="female"))
    close(t.qx[2], alone.qx, rel=1e-9)
    close(t.ex[:, 0], 71, abs=1e-6)


def test_refusals():
    own = national().select(source="CO", year=1980, sex="male")
    with refused("reference is male, but the table is for female"):
        mt.lookup(MALE, sex="female", reference=own)
    with refused("too few ages: it ends at age 50"):
        mt.lookup(MALE, sex="male", reference=own.with_open_age(50))
    with refused("no group starts at age 0"):
        mt.lookup(
            MALE,
            sex="male",
            reference=mt.LifeTable.from_lx(own.lx[5:], ages=own.ages[5:], sex="male"),
        )
    with refused("log-regression takes no reference"):
        mt.lookup(MALE, sex="male", reference=own, method="log-regression")
    with refused("must be a LifeTable"):
        mt.lookup(MALE, sex="male", reference="old.csv")


def test_the_expectancy_of_its_open_group_counts():
    own = mt.lookup({"e0": 86}, sex="female", model="asia").with_open_age(80)
    t = mt.lookup(entries_of(own, "5q0/45q15"), sex="female", model="world", reference=own)
    close(t.ex[0], 86, abs=0.03)


def test_a_residual_dies_away_past_the_end_of_the_reference():
    entries = {"5q0": 0.05, "45q15": 0.2}
    plain = mt.lookup(entries, sex="male", model="world")
    qx = plain.qx[:14].copy()
    qx[-1] = 1 - (1 - qx[-1]) ** 1.5  # at ages 60-64, which no entry covers
    own = quietly(mt.LifeTable.from_qx, qx, ages=plain.ages[:15], sex="male")
    t = mt.lookup(entries, sex="male", model="world", reference=own)
    ratio = np.log1p(-t.qx[13:-1]) / np.log1p(-plain.qx[13:-1])
    close(ratio, 1.5 ** np.exp(-np.arange(0, 40, 5) / 15), rel=1e-6)
