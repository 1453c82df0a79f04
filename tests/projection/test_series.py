"""Which labels date the tables of a series, and which tell its groups apart."""

import numpy as np

from modeltables import LifeTable
from modeltables.projection import lee_carter
from tests.support import close, quietly, refused, warned

YEARS = [2000, 2005, 2010, 2015]
RATES = np.outer([1, 0.93, 0.88, 0.81], [0.02, 0.04, 0.08, 0.2])


def tables(**labels):
    return LifeTable.from_mx(RATES, ages=[65, 70, 75, 80], sex="male", labels=labels)


def test_a_label_that_only_repeats_the_date_is_left_out():
    with warned("change with every date.*title"):
        fit = lee_carter(tables(year=YEARS, title=[f"Table of {year}" for year in YEARS]))
    plain = quietly(lee_carter(tables(year=YEARS)).forecast, 2020)
    close(quietly(fit.forecast, 2020).mx, plain.mx, rel=1e-12)


def test_two_sources_are_not_joined_into_one_series():
    with refused("has 0 tables for"):
        lee_carter(tables(year=YEARS, source=["old", "old", "new", "new"]))


def test_a_series_with_no_years_is_told_how_to_name_them():
    with refused('"COLUMN": "year"'):
        lee_carter(tables(edition=YEARS))
