import accuracy_fit
import numpy as np
import pytest
import wpp
from accuracy_observed import observed_sets

from tests.support import outside, quietly


@pytest.fixture(scope="module")
def sets():
    return quietly(observed_sets, outside(""))


@pytest.fixture(scope="module")
def national():
    return quietly(wpp.read, outside("wpp2019_mx.csv.gz"))


@pytest.fixture(scope="module")
def scores(sets, national):
    return {
        (sex, size): quietly(
            accuracy_fit.scores, sets["HMD sample"].select(sex=sex), national, size
        )
        for sex in ("male", "female")
        for size in accuracy_fit.SIZES
    }


@pytest.mark.parametrize("size", accuracy_fit.SIZES)
@pytest.mark.parametrize("sex", ["male", "female"])
def test_fits_beat_topals_and_their_limits_hold(scores, sex, size):
    rates, e0, *covered, _ = scores[sex, size]
    assert rates <= 0.9
    assert e0 <= 1.02
    assert all(92 <= share <= 98 for share in covered)


def test_under_two_percent_of_sound_tables_warn(scores):
    assert np.mean([doubted for *_, doubted in scores.values()]) < 2


def test_censuses(sets):
    exact, noisy = (quietly(accuracy_fit.census_errors, sets["HMD sample"], n) for n in (0, 0.05))
    closed = quietly(accuracy_fit.census_errors, sets["HMD sample"], 0, migrants=0)
    assert np.abs(closed[0]).max() < 0.5
    # Unless the migrants are given, the deaths of young adults in a war look like emigration.
    assert np.mean(np.abs(exact[0]) < 0.5) > 0.985
    assert np.abs(exact[0]).mean() < 0.1
    assert np.mean(noisy[0] ** 2) < np.mean(noisy[1] ** 2)
