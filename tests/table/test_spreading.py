import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from modeltables.table.spreading import spread
from tests.support import close


def by_scipy(total, ages):
    """One table at a time, with scipy's curve."""
    n, starts = np.diff(ages), ages[:-1] - ages[0]
    years = np.arange(ages[0], ages[-1]) + 0.5
    at = np.log(years) + years / 10
    wanted = np.log(np.maximum(total / n, (total / n)[total > 0].min()))
    points = wanted.copy()
    for _ in range(12):
        rates = np.exp(PchipInterpolator(np.add.reduceat(at, starts) / n, points)(at))
        sums = np.add.reduceat(rates, starts)
        points += wanted - np.log(sums / n)
    return rates * np.repeat(total / sums, n)


@pytest.mark.parametrize(
    "ages", [[0, 1, *range(5, 90, 5)], [0, 1, 5, 15, 45, 65], [60, 65, 75], [20, 21, 22, 30]]
)
def test_rough_tables_follow_the_curve_of_scipy(ages):
    ages, random = np.array(ages), np.random.default_rng(0)
    total = random.integers(0, 6, (len(ages) - 1, 20)) / 50  # with zeros and ties
    total[-1] += 0.1
    expected = np.column_stack([by_scipy(column, ages) for column in total.T])
    close(spread(total, ages), expected, rel=1e-10)
