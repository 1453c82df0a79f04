"""A batch that is too large to be held in single years gives what a held one does."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from modeltables.table import arrays, split_tables
from modeltables.table.keys import COLUMNS
from modeltables.table.life_table import core
from modeltables.table.tables import Tables
from tests.support import close, same_tables


def looked_up():
    e0 = [[50], [np.nan], [62], [70]]
    return mt.lookup({"e0": e0}, sex=["male", "female"], model="cd-north", on_error="flag")


def fitted():
    deaths = [[2, 3, 30], [9, 5, 20], [1, 0, 12]]
    return mt.fit(deaths, [400, 2900, 1450], ages=[0, 5, 45], sex="female")


def dying_out():
    lx = [[100, 80, 30, 0], [100, 100, 60, 20], [100, 70, 0, 0]]
    return mt.LifeTable.from_lx(lx, ages=[70, 80, 90, 100], sex="male")


@pytest.fixture(params=[looked_up, fitted, dying_out])
def held_and_large(request, monkeypatch):
    tables = request.param()
    held = tables.single_years()
    monkeypatch.setattr(split_tables, "_SMALL", 0)
    monkeypatch.setattr(arrays, "_BLOCK_CELLS", 250)
    large = tables.single_years()
    assert (type(core(held)), type(core(large))) == (Tables, split_tables.SplitTables)
    return held, large


@pytest.mark.parametrize("column", COLUMNS)
def test_only_the_column_that_is_asked_for_is_kept(held_and_large, column):
    held, large = held_and_large
    close(getattr(large, column), getattr(held, column), rel=1e-11)
    assert list(core(large).kept) == [column]


def test_slices_labels_and_copies_are_those_of_held_tables(held_and_large):
    held, large = held_and_large
    for change in (
        lambda tables: tables[::-1],
        lambda tables: tables[2],
        lambda tables: tables.with_labels(year=2020),
        lambda tables: pickle.loads(pickle.dumps(tables)),
        lambda tables: tables.abridged(),
        lambda tables: mt.LifeTable.concat([tables, tables]),
        lambda tables: tables[1:],  # by now it holds qx and ax
    ):
        changed, expected = change(large), change(held)
        pd.testing.assert_frame_equal(changed.to_frame(), expected.to_frame(), rtol=1e-10)
        assert np.array_equal(changed.closure, expected.closure)
        assert np.array_equal(changed.status, expected.status)


def test_a_large_batch_keeps_its_uncertainty(monkeypatch):
    held = fitted().single_years()[1:]
    monkeypatch.setattr(split_tables, "_SMALL", 0)
    large = fitted().single_years()[1:]
    close(large.interval("ex"), held.interval("ex"), rel=1e-11)
    same_tables(large.simulate(paths=2, seed=1), held.simulate(paths=2, seed=1))
    assert type(replace(core(large), method=None)) is Tables


def test_a_loop_splits_many_rows_at_a_time(held_and_large, monkeypatch):
    held, large = held_and_large
    monkeypatch.setattr(split_tables, "_PAGE_ROWS", 2)
    splits, single_hazards = [], Tables.single_hazards

    def counted(tables, rows):
        splits.append(rows)
        return single_hazards(tables, rows)

    monkeypatch.setattr(Tables, "single_hazards", counted)
    monkeypatch.setattr(arrays, "_BLOCK_CELLS", 10_000)
    for index in np.ndindex(held.batch):
        pd.testing.assert_frame_equal(large[index].to_frame(), held[index].to_frame(), rtol=1e-10)
    assert len(splits) == -(-core(held).size // 2)
    assert core(pickle.loads(pickle.dumps(large)))._last_page is None


def test_a_pair_from_a_large_batch_is_still_extended_together(monkeypatch):
    tables = mt.lookup({"e0": [[60], [70]]}, sex=["male", "female"], model="world")
    extended = tables.with_labels(area=[[1], [2]]).with_open_age(110, coherent=True)
    expected = extended.single_years()[0].simulate(paths=2, seed=1)
    monkeypatch.setattr(split_tables, "_SMALL", 0)
    monkeypatch.setattr(split_tables, "_PAGE_ROWS", 3)  # this parts the second pair
    close(extended.single_years()[0].simulate(paths=2, seed=1).mx, expected.mx, rel=1e-9)
