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
    when, at = year + np.arange(count), int(age - ages[0]) + np.arange(count)
    qx = series.tables.qx[..., at]
    past = (when > years[-1] + half) & (at < len(ages) - 1)
    if past.any() and beyond is None:
        raise ModelTablesError(
            f"the cohort aged {age} in {year} needs tables up to {when[past][-1]}, but they end in "
            f"{years[-1] + half:g}. Forecast further, or choose a rule with --beyond: hold keeps "
            "the last year's mortality, and trend extends the change of the last twenty years."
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
                    f"{series.keys.name(group)}: the rate is 0 at age {age + lane} in "
                    f"{years[side[lane]]:g}, so no trend passes through it. Smooth the rates, "
                    "or forecast them with lee-carter-poisson."
                )
        share = place - below
        return np.asarray(logs[:, below, lanes] * (1 - share) + logs[:, above, lanes] * share)

    found = at_times(when)
    if beyond == "trend":
        back = min(_TREND_YEARS, years[-1] - years[0])
        now, then = (at_times(np.full(count, years[-1] - ago), exact=False) for ago in (0, back))
        found += (now - then) / back * np.where(past, when - years[-1], 0)
    mx = np.exp(found)
    return np.where(mx < 2 - 1e-12, 2 * mx / (2 + mx), 1)
