"""Rows matched by their labels: to the other sex, and to a reference."""

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from tests.support import close, quietly, refused, same_tables, warned

SEXES = ["male", "female"]

ROWS = pd.DataFrame(
    {
        "area": ["a", "b", "b", "a"],
        "year": 2030,
        "sex": ["male", "female", "male", "female"],
        "e0": [64.0, 82, 72, 65],
    }
)


@pytest.mark.parametrize("model", ["world", "latin-america", "mexico", "west"])
def test_boys_keep_the_higher_infant_mortality(model):
    apart, paired = (quietly(mt.lookup, ROWS, model=model, paired=own) for own in (False, True))
    close(paired.entry("e0"), ROWS["e0"], abs=1e-6)
    assert paired.qx[0, 0] > paired.qx[3, 0]
    assert model != "world" or apart.qx[0, 0] < apart.qx[3, 0]
    arrays = quietly(
        mt.lookup, {"e0": [[64, 65], [72, 82]]}, sex=["male", "female"], model=model, paired=True
    )
    close(arrays.qx.reshape(4, -1), paired.qx[[0, 3, 2, 1]], rel=1e-9)


def test_pairs_meet_every_entry():
    entries = {"1q0": [0.03, 0.025], "5q0": [0.04, 0.035], "45q15": [0.22, 0.13]}
    t = mt.lookup(entries, sex=["male", "female"], country="COL", paired=True)
    close([t.entry(name) for name in entries], list(entries.values()), abs=1e-10)


def test_a_row_without_a_partner_is_named():
    with refused(r"row 0 \(a, 2030\): this row has no partner"):
        mt.lookup(ROWS[:3], model="world", paired=True)
    t = mt.lookup(ROWS.assign(e0=[64, 82, 72, -1]), model="world", paired=True, on_error="flag")
    assert [word[:8] for word in t.status] == ["there is", "ok", "ok", "an entry"]


def base():
    tables = [
        mt.lookup({"e0": e0}, sex=sex, model=model).with_labels(Area=area, year=2010)
        for area, model, e0 in (("b", "europe", 70), ("c", "asia", 66), ("a", "africa", 60))
        for sex in ("female", "male")
    ]
    return mt.LifeTable.concat(tables)


@pytest.mark.parametrize("count", [4, 6])  # as many rows as references must not pair by position
def test_references_are_matched_by_labels_and_sex(count):
    rows = pd.concat([ROWS, ROWS[:2].assign(year=2040)])[:count]
    t = mt.lookup(rows, model="world", reference=base())
    for found, (_, row) in zip(t, rows.iterrows(), strict=True):
        own = base().select(area=row["area"], sex=row["sex"])
        same_tables(
            found, mt.lookup({"e0": row["e0"]}, sex=row["sex"], model="world", reference=own)
        )


def test_a_row_without_a_reference_is_named():
    with refused(r"row 1 \(z, 2030\): no reference of sex .female. has the labels"):
        mt.lookup(ROWS.assign(area=list("azba")), model="world", reference=base())


def test_paired_references_come_back_from_their_own_entries():
    rows = pd.DataFrame({"area": "a", "sex": ["female", "male"], "e0": 60.0})
    close(mt.lookup(rows, model="world", reference=base(), paired=True).qx, base().qx[4:], rel=1e-4)


def test_the_table_of_both_sexes():
    t = mt.lookup(ROWS, model="world")
    both = t.both_sexes()
    assert (both.sex.tolist(), both.labels["area"].tolist()) == (["both"] * 2, ["a", "b"])
    close(both.entry("e0"), (1.05 * np.array([64, 72]) + [65, 82]) / 2.05, abs=1e-6)
    close(both.lx[0], (1.05 * t.lx[0] + t.lx[3]) / 2.05, rel=1e-12)
    assert mt.lookup(
        {"e0": [[60], [70]]}, sex=["male", "female"], model="world"
    ).both_sexes().batch == (2,)
    with refused("a, 2030, male has no partner"):
        t[:3].both_sexes()


def test_a_label_that_all_references_share_need_not_match():
    frame = pd.DataFrame({"area": ["a", "b"], "sex": "male", "e0": [60.0, 70.0]})
    older = mt.lookup(frame.assign(source="census"), model="cd-south")
    t = mt.lookup(frame.assign(source="survey")[::-1], model="world", reference=older)
    close(t.qx[::-1], older.qx, rel=1e-5)


@pytest.mark.parametrize("year", [2003, None])
def test_india_keeps_the_higher_child_mortality_of_its_girls(year):
    t = mt.lookup({"e0": [62.5, 64.7]}, sex=SEXES, country="IND", year=year, paired=True)
    close(t.entry("5q0"), [0.080, 0.088], abs=0.005)  # the UN's tables of 2000-05
    assert t.entry("5q0")[1] > 1.03 * t.entry("5q0")[0]


def test_references_keep_their_sex_pattern_at_other_entries():
    older = mt.lookup({"e0": [60, 62], "5q0": [0.09, 0.11]}, sex=SEXES, model="asia")
    t = mt.lookup({"e0": [64, 66.5]}, sex=SEXES, model="asia", reference=older, paired=True)
    assert t.entry("5q0")[1] > 1.1 * t.entry("5q0")[0]


def test_a_gap_in_e0_that_the_country_never_had_leaves_its_boys_above_its_girls():
    apart, paired = (
        mt.lookup({"e0": [70, 71]}, sex=SEXES, country="PER", year=2005, paired=paired).qx[:, 0]
        for paired in (False, True)
    )
    assert apart[0] < apart[1]
    assert paired[0] > paired[1]


def test_a_place_with_no_pattern_is_paired_as_its_model_is():
    entries = {"e0": [[64, 65], [64, 65]]}
    t = quietly(mt.lookup, entries, sex=SEXES, country=[["AND"], ["PER"]], paired=True)
    close(t.qx[0], mt.lookup(entries, sex=SEXES, model="world", paired=True).qx[0], rel=1e-5)


def test_a_published_table_is_not_bent_in_silence():
    with warned('"cd-west", so these are not its published tables. For those, leave out paired'):
        mt.lookup(ROWS[::3], model="west", paired=True)


def test_pairs_are_the_same_in_any_blocks(monkeypatch):
    sexes = ["male", "female"]
    bases = mt.lookup({"e0": [60, 64]}, sex=sexes, country=[["PER"], ["IND"], ["KEN"]])
    path = {"e0": np.linspace([60, 64], [75, 80], 3)[:, None]}
    whole = mt.lookup(path, sex=sexes, model="world", reference=bases, paired=True)
    monkeypatch.setattr("modeltables.query.solve._LOCATED_ROWS", 2)
    in_blocks = mt.lookup(path, sex=sexes, model="world", reference=bases, paired=True)
    close(in_blocks.qx, whole.qx, rel=1e-10)
