import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from modeltables.projection import (
    census_exposure,
    denuit_goderniaux,
    smooth_kernel,
    smooth_thin_plate,
)
from tests.support import close, outside, refused


def test_exposure_is_carried_forward_and_restarts_at_a_census():
    censuses = {2000: [100, 200, 300], 2002: [50, 60, 70]}
    given = {
        "years": [2001, 2002, 2003],
        "censuses": censuses,
        "after_census": {2000: ([1, 0, 2], 11)},
    }
    found = census_exposure([[4, 2, 10]] * 3, [90] * 3, **given)
    close(found, [[108, 199, 293], [84, 107, 483], [48, 59, 65]])
    with refused("exposure at age 2 in 2003"):
        census_exposure([[4, 2, 150]] * 3, [90] * 3, **given)


def test_smoothers_keep_what_they_should_and_remove_noise():
    plane = np.add.outer(np.arange(20) * 0.1, np.arange(30) * 0.05)
    noisy = plane + np.random.default_rng(0).normal(0, 1, plane.shape)
    close(smooth_kernel(np.full((4, 5), 7), bandwidth=(2.5, 9)), 7, rel=1e-12)
    close(smooth_thin_plate(plane, smoothing=3), plane, abs=1e-9)
    for smoothed in (
        smooth_kernel(noisy, bandwidth=(4, 4)),
        smooth_thin_plate(noisy, smoothing=10),
    ):
        assert (smoothed - plane).std() < 0.3
    with refused("row 0, column 1"):
        smooth_kernel([[1, np.nan]], bandwidth=(1, 1))


def test_closure_of_england_and_wales():
    rows = pd.read_csv(outside("england_wales_males.csv")).query("year == 2011")
    t = mt.LifeTable.from_counts(rows["deaths"], rows["exposure"], ages=range(102), sex="male")
    closed = denuit_goderniaux(t)
    close(closed.qx[[75, 110]], [np.exp(-0.0011391094 * 55**2), 0.63404], rel=1e-6)
    close(closed.qx[:75], t.qx[:75], rel=1e-12)


@pytest.mark.parametrize("blend", [False, True])
def test_closure_takes_over_at_its_start(blend):
    ages = np.arange(60, 95)
    logs = -0.001 * (120 - ages) ** 2 - 0.3 * (ages < 80)
    t = mt.LifeTable.from_qx(np.exp(logs), ages=ages, sex="male")
    found = np.log(denuit_goderniaux(t, limit=120, start=80, blend=blend).qx)
    close(found[30:], -0.001 * (120 - np.arange(90, 121)) ** 2, abs=1e-12)
    close(found[20], np.delete(logs[16:25], 4).mean() if blend else logs[20], rel=1e-12)
