"""Cohort tables from period tables."""

from dataclasses import replace

import numpy as np

from modeltables._errors import ModelTablesError, check_choice
from modeltables._messages import Message, Setting
from modeltables.projection.series import Series, make_series
from modeltables.table.arrays import Array, as_whole
from modeltables.table.history import recorded
from modeltables.table.keys import beside
from modeltables.table.life_table import LifeTable, core
from modeltables.table.regroup import split

BEYOND = ("hold", "trend")
_TREND_YEARS = 20


@recorded
def cohort(tables: LifeTable, *, age: int, year: int, beyond: str | None = None) -> LifeTable:
    """The single-year table of those aged `age` in `year`, for each group or path of a series.

    If they outlive the series, `beyond` must be "hold", to keep its last year's mortality, or
    "trend", to extend the change of its last twenty years. The result has the label `born`.

    >>> qx, years = [[0.2, 0.4, 1], [0.1, 0.3, 1]], {"year": [2020, 2021]}
    >>> periods = LifeTable.from_qx(qx, ages=[90, 91, 92], sex="male", labels=years)
    >>> cohort(periods, age=90, year=2020).qx.round(6).tolist()
    [0.2, 0.3, 1.0]
    """
    age = as_whole(age, "age")
    born = int(year - age) if float(year).is_integer() else year - age
    series = make_series(core(tables), 2, Message("a cohort"))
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
        labels=beside(keys, {"born": born}),
        convention=series.tables.convention,
    )


def cohort_qx(series: Series, age: int, year: int, count: int, beyond: str | None) -> Array:
    """1qx at `age` in `year`, and so on for `count` years, as (groups, count).

    Between tables, rates move geometrically. A period's table holds out to the series' ends.
    """
    if beyond is not None:
        check_choice("beyond", beyond, BEYOND)
    ages, years, half = series.tables.ages, series.years, series.span / 2
    if age not in ages:
        raise ModelTablesError(
            "age {age} is not among the ages {first} to {last}.",
            age=age,
            first=ages[0],
            last=ages[-1],
        )
    if not years[0] - half <= year:
        raise ModelTablesError(
            "the tables start in {first:g}, after {year}.", first=years[0] - half, year=year
        )
    when, at = year + np.arange(count), int(age - ages[0]) + np.arange(count)
    qx = series.tables.qx[..., at]
    past = (when > years[-1] + half) & (at < len(ages) - 1)
    if past.any() and beyond is None:
        raise ModelTablesError(
            "the cohort aged {age} in {year} needs tables up to {needed}, but they end in "
            "{last:g}.",
            remedy="Forecast further, or choose a rule with {beyond}: hold keeps the last "
            "year's mortality, and trend extends the change of the last twenty "
            "years.",
            age=age,
            year=year,
            needed=when[past][-1],
            last=years[-1] + half,
            beyond=Setting("beyond"),
        )
    logs = np.log(np.maximum(2 * qx / (2 - qx), 1e-300))

    def at_times(times: Array, exact: bool = True) -> Array:
        """Log rates at these times. A rate of 0 can be used as it is, but not drawn through."""
        place, lanes = np.interp(times, years, np.arange(len(years))), np.arange(count)
        below, above = np.floor(place).astype(int), np.ceil(place).astype(int)
        for side in (below, above):
            zero = (qx[:, side, lanes] == 0) & ((below != above) if exact else past)
            for group, lane in np.argwhere(zero):
                raise ModelTablesError(
                    "{group}: the rate is 0 at age {age} in {year:g}, so no trend passes through "
                    "it. Smooth the rates, or forecast them with lee-carter-poisson.",
                    group=series.keys.name(group),
                    age=age + lane,
                    year=years[side[lane]],
                )
        share = place - below
        return np.asarray(logs[:, below, lanes] * (1 - share) + logs[:, above, lanes] * share)

    log_rates = at_times(when)
    if beyond == "trend":
        back = min(_TREND_YEARS, years[-1] - years[0])
        now, then = (at_times(np.full(count, years[-1] - ago), exact=False) for ago in (0, back))
        log_rates += (now - then) / back * np.where(past, when - years[-1], 0)
    mx = np.exp(log_rates)
    return np.where(mx < 2 - 1e-12, 2 * mx / (2 + mx), 1)
