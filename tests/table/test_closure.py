import numpy as np
import pytest
from scipy.integrate import quad

from modeltables import LifeTable
from tests.support import close, refused


@pytest.mark.parametrize(("open_age", "level"), [(75, -3.0), (85, -2.0), (100, -0.2)])
def test_kannisto_expectancy_matches_an_integral(open_age, level):
    def hazard(t):
        return 1 / (1 + np.exp(-level - 0.11 * t))

    ages = np.arange(open_age - 20, open_age + 1)
    t = LifeTable.from_qx(-np.expm1(-hazard(ages[:-1] + 0.5 - open_age)), ages=ages, sex="male")
    assert t.closure == "kannisto"
    close(t.ex[-1], quad(lambda x: np.exp(-quad(hazard, 0, x)[0]), 0, 80)[0], rel=2e-4)


def test_falling_rates_get_a_named_fallback():
    t = LifeTable.from_mx([0.83, 0.69, 0.58, 0.48, 0.43], ages=range(80, 110, 5), sex="male")
    assert t.closure == "constant"
    assert 1 / 0.58 < t.ex[-1] < 1 / 0.43


def test_given_values_are_used_as_given():
    t = LifeTable.from_qx(
        [0.2, 0.4, 1], ages=[70, 75, 80], sex="male", ax=[2.2, np.nan, np.nan], open_ex=6
    )
    assert (t.ax[0], t.ex[-1], t.closure) == (2.2, 6, "given")


def test_no_deaths_to_close_on():
    with refused("cannot be closed"):
        LifeTable.from_qx([0, 0, 0], ages=[70, 75, 80], sex="male")
