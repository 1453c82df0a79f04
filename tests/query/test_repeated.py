"""Single lookups in a loop take short cuts, which must change nothing."""

import numpy as np
import pytest

import modeltables as mt
from modeltables._catalogues import speaking
from tests.support import close


def warning_of(entries, **keywords):
    with pytest.warns(mt.ModelTablesWarning) as caught:
        mt.lookup(entries, sex="male", **keywords)
    (warning,) = caught
    return str(warning.message)


def test_a_repeated_warning_follows_the_language_and_the_call():
    low = {"5q0": 0.02, "45q15": 0.15}
    english = warning_of(low, model="mexico")
    assert english.endswith('is an extrapolation. Model "latin-america" covers them.')
    with speaking("es"):
        assert "extrapolación" in warning_of(low, model="mexico")
    assert warning_of(low, model="mexico") == english
    assert warning_of(low).startswith(f"{english} Also, no model was chosen")
    assert "2 of 2 rows" in warning_of(low | {"5q0": [0.02, 0.021]}, model="mexico")


@pytest.mark.filterwarnings("ignore::modeltables.ModelTablesWarning")
def test_one_row_has_the_place_in_the_grid_that_it_has_in_a_batch():
    young, old = np.random.default_rng(0).uniform([0.005, 0.25], [0.25, 0.95], (200, 2)).T
    keywords = {"sex": "male", "on_error": "flag"}
    batch = mt.lookup({"30q5": young, "40q35": old}, **keywords)
    alone = [
        mt.lookup({"30q5": y, "40q35": o}, **keywords) for y, o in zip(young, old, strict=True)
    ]
    assert 0 < np.isnan(batch.alpha).sum() < 100
    assert [table.status for table in alone] == batch.status.tolist()
    close([table.qx for table in alone], batch.qx, rel=1e-11)
