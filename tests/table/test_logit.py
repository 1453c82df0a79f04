import numpy as np

from modeltables.table.logit import fit_line
from tests.support import close


def test_with_an_odd_number_of_ages_the_older_half_has_one_more():
    # The means are (0, 0) and (1.5, 2.5).
    alpha, beta = fit_line(np.array([0.0, 1, 4]), np.array([0.0, 1, 2]))
    close([alpha, beta], [0, 5 / 3], abs=1e-12)
