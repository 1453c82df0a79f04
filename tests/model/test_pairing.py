import numpy as np
import pytest

from modeltables.model.pairing import AGES, Pairing
from modeltables.table.entries import parse_entries
from tests.support import close

CHANGES = {"e0": 0.1, "e0_guided": 0.2, "5q0_45q15": 0.3, "5q0_45q15_guided": 0.4}


@pytest.mark.parametrize(
    ("names", "guided", "change"),
    [("e65", False, 0.1), ("e65", True, 0.2), ("1q0/e65", False, 0.3), ("1q0/e65", True, 0.4)],
)
def test_other_entries_take_the_regression_of_as_many_entries_and_the_same_guide(
    names, guided, change
):
    intercept = np.eye(24, 1) * np.ones(42)
    pairing = Pairing({name: value * intercept for name, value in CHANGES.items()})
    close(pairing.changes(np.eye(1, 24), AGES, parse_entries(names), guided), change)
