import numpy as np

from modeltables import LifeTable
from modeltables.projection import cohort
from tests.projection.simulated import AGES, series, trend
from tests.support import close, refused

TABLES = series(trend(-0.5 * np.arange(40)))
DIAGONAL = np.exp(trend(-0.5 * (AGES - 55))).diagonal()


def test_the_diagonal_however_the_years_are_spaced():
    for tables in (TABLES, TABLES[::13]):
        found = cohort(tables, age=60, year=1975)
        close(found.mx[:-1], DIAGONAL, rel=1e-10)
        assert found.labels == {"born": 1915}


def test_running_past_the_end_needs_a_rule():
    with refused("needs tables up to 2004.*beyond="):
        cohort(TABLES[:25], age=60, year=1975)
    close(cohort(TABLES[:25], age=60, year=1975, beyond="trend").mx[:-1], DIAGONAL, rel=1e-10)
    close(
        cohort(TABLES[:25], age=60, year=1975, beyond="hold").mx[20:], TABLES.mx[24, 20:], rel=1e-10
    )
    with refused("tables start in 1970"):
        cohort(TABLES, age=60, year=1960)


def test_no_trend_is_drawn_through_a_zero():
    qx = TABLES.qx.copy()
    qx[4, 25] = 0
    tables = LifeTable.from_qx(qx, ages=TABLES.ages, sex="male", labels=TABLES.labels)
    with refused("the rate is 0 at age 85 in 1974"):
        cohort(tables[:25], age=60, year=1975, beyond="trend")


def test_a_series_of_under_twenty_years_extends_its_own_trend():
    mx = 0.1 * np.exp(-0.02 * np.arange(5))[:, None] * np.ones(11)
    past = LifeTable.from_mx(mx, ages=range(80, 91), sex="male", labels={"year": range(2000, 2005)})
    t = cohort(past, age=80, year=2004, beyond="trend")
    close(t.mx[:10], 0.1 * np.exp(-0.02 * np.arange(4, 14)), rel=1e-9)
