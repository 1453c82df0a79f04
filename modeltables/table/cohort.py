"""The mortality that a cohort meets as it ages through a series of single-year tables."""

import numpy as np

from modeltables._errors import ModelTablesError, check_choice
from modeltables.table.arrays import Array
from modeltables.table.series import Series

BEYOND = ("hold", "trend")
_TREND_YEARS = 20


def cohort_qx(series: Series, age: int, year: int, count: int, beyond: str | None) -> Array:
    """1qx at `age` in `year`, and so on for `count` years, as (groups, count).

    Between tables, rates move geometrically. A period's table holds out to the series' ends.
    """
    if beyond is not None:
        check_choice("rule beyond the last year", beyond, BEYOND)
    ages, years, half = series.tables.ages, series.years, series.span / 2
    if age not in ages:
        raise ModelTablesError(f"age {age} is not among the ages {ages[0]} to {ages[-1]}.")
    if not years[0] - half <= year:
        raise ModelTablesError(f"the tables start in {years[0] - half:g}, after {year}.")
    when, at = year + np.arange(count), age - ages[0] + np.arange(count)
    qx = series.tables.qx[..., at]
    past = (when > years[-1] + half) & (at < len(ages) - 1)
    if past.any() and beyond is None:
        raise ModelTablesError(
            f"the cohort aged {age} in {year} needs tables up to {when[past][-1]}, but they end in "
            f"{years[-1] + half:g}. Forecast further, or choose a rule with --beyond: hold keeps "
            "the last year's mortality, and trend extends the change of the last twenty years."
        )
    logs = np.log(np.maximum(2 * qx / (2 - qx), 1e-300))

    def at_times(times: Array) -> Array:
        place = np.interp(times, years, np.arange(len(years)))
        below, lanes = np.minimum(place.astype(int), len(years) - 2), np.arange(count)
        share = place - below
        return np.asarray(logs[:, below, lanes] * (1 - share) + logs[:, below + 1, lanes] * share)

    found = at_times(when)
    if beyond == "trend":
        back = min(_TREND_YEARS, years[-1] - years[0])
        slope = (logs[:, -1] - at_times(np.full(count, years[-1] - back))) / back
        found += slope * np.where(past, when - years[-1], 0)
    mx = np.exp(found)
    return np.where(mx < 2 - 1e-12, 2 * mx / (2 + mx), 1)
