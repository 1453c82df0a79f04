import numpy as np

from modeltables.table.meet import sensitivity
from tests.support import close


def test_sensitivity_is_the_derivative_of_a_constant_hazards_expectancy():
    def expectancy(hazard):
        return 5 * (1 - np.exp(-hazard)) / hazard + 4 * np.exp(-hazard)

    hazard = np.array([[0.05, 0.3]])
    ax = 5 / hazard - 5 / np.expm1(hazard)
    ex = np.vstack([expectancy(hazard), [4, 4]])
    exact = (expectancy(hazard * 1.0001) - expectancy(hazard / 1.0001)) / (2 * np.log(1.0001))
    close(sensitivity(hazard, ax, ex, np.array([80, 85]))[:1], exact, rel=0.005)
