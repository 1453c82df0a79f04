"""Cohort tables from period tables."""

from dataclasses import replace

import numpy as np

from modeltables.table.cohort import cohort_qx
from modeltables.table.keys import beside
from modeltables.table.life_table import LifeTable, core
from modeltables.table.regroup import split
from modeltables.table.series import make_series


def cohort(tables: LifeTable, *, age: int, year: int, beyond: str | None = None) -> LifeTable:
    """The single-year table of those aged `age` in `year`, for each group or path of a series.

    If they outlive the series, `beyond` must be "hold", to keep its last year's mortality, or
    "trend", to extend the change of its last twenty years. The result has the label `born`.

    >>> qx, years = [[0.2, 0.4, 1], [0.1, 0.3, 1]], {"year": [2020, 2021]}
    >>> periods = LifeTable.from_qx(qx, ages=[90, 91, 92], sex="male", labels=years)
    >>> cohort(periods, age=90, year=2020).qx.round(6).tolist()
    [0.2, 0.3, 1.0]
    """
    series = make_series(core(tables), 2, "a cohort")
    series = replace(series, tables=split(series.tables))
    ages = series.tables.ages[series.tables.ages >= age]
    qx = cohort_qx(series, age, year, len(ages), beyond)
    # The open group is met as it stands in the year that the cohort enters it.
    last = [np.interp(year + len(ages) - 1, series.years, ex) for ex in series.tables.ex[..., -1]]
    keys = {name: series.squeeze(values) for name, values in series.keys.labels.items()}
    return LifeTable.from_qx(
        series.squeeze(qx),
        ages=ages,
        sex=series.squeeze(series.keys.sexes),
        open_ex=series.squeeze(np.array(last)),
        labels=beside(keys, {"born": year - age}),
        convention=series.tables.convention,
    )
