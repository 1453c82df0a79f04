import pytest

import modeltables as mt
from tests.support import MALE, close, refused

OWN = mt.lookup(MALE, sex="male")


@pytest.mark.parametrize(
    ("q0", "q1", "expected", "outcome"),
    [
        (0.05792, 0.02004, [0.05792, 0.02004], "replaced"),
        (0.03, 0.02004, [2.29797 * 0.02004, 0.02004], "replaced"),
        (None, 0.02004, [2.29797 * 0.02004, 0.02004], "replaced"),
        # Within 10% of the observed value, though not of the model's.
        (0.06, OWN.qx[1] * 1.105, OWN.qx[:2], "kept"),
        (0.06, OWN.qx[1] * 0.905, [0.06, OWN.qx[1] * 0.905], "replaced"),
        (0.05, None, [0.05, OWN.qx[1]], "raised"),
        (0.01, None, OWN.qx[:2], "kept"),
    ],
)
def test_the_two_steps(q0, q1, expected, outcome):
    t = mt.lookup(MALE, sex="male", observed_1q0=q0, observed_4q1=q1)
    close(t.qx, [*expected, *OWN.qx[2:]], rel=1e-12)
    assert t.adjustment == outcome


def test_with_no_ratio_the_models_own_is_kept():
    own, t = (mt.lookup(MALE, sex="male", model="world", observed_4q1=q1) for q1 in (None, 0.03))
    close(t.qx[:2], [0.03 * own.qx[0] / own.qx[1], 0.03], rel=1e-12)


def test_refusals():
    for entry in ({"5q0": 0.1}, {"1q0": 0.07}, {"e0": 60}):
        with refused(f"would change {next(iter(entry))}"):
            mt.lookup(entry, sex="male", observed_4q1=0.02)
    with refused("observed_1q0=57.92.*per 1,000"):
        mt.lookup(MALE, sex="male", observed_1q0=57.92)
    with refused("observed_4q1 is NaN"):
        mt.lookup(MALE, sex="male", observed_4q1=float("nan"))
    with refused("corrected 1q0 is 1 or more"):
        mt.lookup(MALE, sex="male", observed_4q1=0.5)
