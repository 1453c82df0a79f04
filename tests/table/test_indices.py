"""All of R's numbers are floats."""

import numpy as np
import pytest

import modeltables as mt
from tests.support import refused

E0 = np.array([[60, 61, 62], [63, 64, 65]])


def tables():
    return mt.lookup({"e0": E0}, sex="male", model="world")


@pytest.mark.parametrize(
    ("floats", "whole"),
    [
        (1.0, 1),
        (np.float32(-1), -1),
        ([1.0, 0.0], [1, 0]),
        (np.array([[1.0], [0.0]]), [[1], [0]]),
        ((0.0, slice(2.0, 0.0, -1.0)), (0, slice(2, 0, -1))),
        ((..., [2.0]), (..., [2])),
        ([], []),
        ([False, True], [False, True]),
    ],
)
def test_whole_floats_choose_the_same_tables(floats, whole):
    assert np.round(tables()[floats].entry("e0")).tolist() == E0[whole].tolist()


@pytest.mark.parametrize("index", [0.5, [0.0, 1.5], slice(0.5), (0, np.nan), [np.inf]])
def test_a_fractional_index_is_refused(index):
    with refused("index must be a whole number"):
        tables()[index]


@pytest.mark.parametrize("index", [2.0, [1e30]])
def test_a_float_beyond_the_batch_is_out_of_bounds(index):
    with pytest.raises(IndexError):
        tables()[index]


def test_ages_may_be_whole_floats():
    table = tables()[0, 0]
    assert table.with_open_age(85.0).ages.dtype == table.with_open_age(85).ages.dtype
    smoothed = [mt.smooth(table, ages=ages).table.beta for ages in ([5.0, 40.0], [5, 40])]
    assert smoothed[0] == smoothed[1]
    with refused("must be a whole number, not 85.5"):
        table.with_open_age(85.5)
    with refused("must be a whole number, not 7.5"):
        mt.smooth(table, ages=[5, 7.5, 40])
