import numpy as np

from modeltables import LifeTable
from tests.support import close


def test_drawn_tables_vary_as_poisson_counts_do_in_the_open_group_too():
    deaths = np.array([100, 900, 400])
    table = LifeTable.from_counts(deaths, [9000, 20_000, 2500], ages=[70, 75, 80], sex="male")
    drawn = table.simulate(paths=4000, seed=1)
    # The logarithm of a Poisson count of D has the standard deviation 1 / sqrt(D).
    close(np.log(drawn.mx).std(axis=0), 1 / np.sqrt(deaths), rel=0.05)
