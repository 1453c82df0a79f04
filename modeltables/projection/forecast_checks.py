"""The one check that every forecast passes: against its last observed table and past trend."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from modeltables._errors import warn
from modeltables.projection.series import Series
from modeltables.table.arrays import RADIX, Array
from modeltables.table.plausible import checked
from modeltables.table.tables import Tables

OTHER_METHOD = "Use --method lee-carter --start observed instead."
_LARGE_MISS = 1.0  # years of life expectancy
_LONGEST_LIFE = 100
_RECENT_YEARS = 25
# Years of life expectancy gained each year, by age: more than any country has kept up for long.
_FASTEST_GAIN = ([0, 60], [0.45, 0.25])
_LARGEST_RISE = 2  # of a rate, as a multiple of its last level
_FASTEST_FALL = 0.08  # of a rate, each year


class Forecast(NamedTuple):
    series: Series
    start: Tables  # the method's own tables for the last year fitted
    future: Tables
    years: Array
    start_remedy: str = OTHER_METHOD
    remedy: str = OTHER_METHOD  # for a forecast that runs away

    @property
    def entry(self) -> str:
        return f"e{self.future.ages[0]:g}"

    def by_group(self, values: Array) -> Array:
        """A column of the future, with a first axis of groups even if there is only one."""
        return values.reshape(self.series.keys.size, len(self.years), -1)


def scrutinised(forecast: Forecast) -> Tables:
    """Warn once for each kind of fault, and name the group in which it is worst."""
    keys, method = forecast.series.keys, forecast.future.method
    past = forecast.series.tables.ex[
        ..., list(forecast.series.tables.ages).index(forecast.future.ages[0])
    ]
    future = forecast.by_group(forecast.future.ex)[..., 0]
    named = np.zeros(keys.size, bool)
    for size, words in (
        _missed_start(forecast, past),
        *_runaway(forecast, past, future),
        *_by_age(forecast),
        _other_trend(forecast, past, future),
    ):
        if (new := (size > 1) & ~named).any():
            worst = int(np.where(new, size, 0).argmax())
            count = f" This is so in {new.sum():,} of {keys.size:,} groups." * (keys.size > 1)
            warn(
                "{table}: {method} {words}{count}",
                table=keys.name(worst),
                method=method,
                words=words[worst],
                count=count,
            )
        # One cause often shows in several ways, but a missed start is a fault of its own.
        named |= new & ("misses" not in words[0])
    if named.all():
        return forecast.future
    return checked(forecast.future, forecast.series.tables, forecast.remedy)


def _missed_start(forecast: Forecast, past: Array) -> tuple[Array, list[str]]:
    misses = np.abs(np.ravel(forecast.start.ex[..., 0]) - past[:, -1])
    return misses / _LARGE_MISS, [
        f"misses the last observed {forecast.entry} by {miss:.1f} years, and the forecast starts "
        f"from there. {forecast.start_remedy}"
        for miss in misses
    ]


def _runaway(forecast: Forecast, past: Array, future: Array) -> Iterator[tuple[Array, list[str]]]:
    """Life expectancy that falls, rises too fast, or passes any that is expected."""
    years, age = forecast.years, forecast.future.ages[0]
    start = np.reshape(forecast.start.ex[..., 0], (-1, 1))
    gain, ahead = future - start, years - forecast.series.years[-1]
    for size, verdict in (
        (-gain / _LARGE_MISS, "Mortality seldom rises for so long."),
        (gain / (np.interp(age, *_FASTEST_GAIN) * ahead + 1), "Gains so fast seldom last."),
        ((future + age) / _LONGEST_LIFE * (gain > 0), "No population is expected to live so long."),
    ):
        yield (
            size.max(axis=1),
            [
                f"takes {forecast.entry} from {own[-1]:.1f} to {later[at]:.1f} in {years[at]:g}. "
                f"{verdict} {forecast.remedy}"
                for own, later, at in zip(past, future, size.argmax(axis=1), strict=True)
            ],
        )


def _by_age(forecast: Forecast) -> Iterator[tuple[Array, list[str]]]:
    """Rates that leave the level of the last year, at ages that many reach."""
    ages, year = forecast.future.ages, forecast.years[-1]
    start, alive = (forecast.start.flat(c)[:, :-1] for c in (forecast.start.mx, forecast.start.lx))
    last = forecast.by_group(forecast.future.mx)[:, -1, :-1]
    with np.errstate(divide="ignore", invalid="ignore"):
        change = np.nan_to_num(np.log(last / start), posinf=0, neginf=-99) * (alive > RADIX / 100)
    most = _FASTEST_FALL * (year - forecast.series.years[-1]) + 1
    for size in (change / np.log(_LARGEST_RISE), -change / most):
        words = [
            f"takes the death rate at age {ages[at]:g} from {first[at]:.2g} to {then[at]:.2g} in "
            f"{year:g}, which is unlikely. {forecast.remedy}"
            for first, then, at in zip(start, last, size.argmax(axis=1), strict=True)
        ]
        yield size.max(axis=1), words


def _other_trend(forecast: Forecast, past: Array, future: Array) -> tuple[Array, list[str]]:
    """A forecast that gains far less or far more than the last years did."""
    years = forecast.series.years
    recent = years >= min(years[-1] - _RECENT_YEARS, years[max(len(years) - 3, 0)])
    near = max(np.searchsorted(forecast.years, years[-1] + _RECENT_YEARS, side="right") - 1, 0)
    ahead = forecast.years[near] - years[-1]
    pace = (future[:, near] - np.ravel(forecast.start.ex[..., 0])) / ahead
    before = np.polyfit(years[recent] - years[-1], past[:, recent].T, 1)[0]
    gap = np.maximum(0.5 * before - pace, pace - 2 * before.clip(0) - 0.1) * ahead
    remedy = forecast.remedy
    if not recent.all():
        span = f"{np.floor(years[recent][0]):.0f}..{np.ceil(years[-1]):.0f}"
        remedy = f"To follow the recent trend, fit those years alone: --where year={span}."
    held = (forecast.future.ex[..., -1:, -1] == forecast.start.ex[..., -1]).all()
    if held and forecast.start.lx[..., -1].max() > RADIX / 10:
        remedy = f"The ages from {forecast.future.ages[-1]:g} on stay at their observed level."
    words = [
        f"adds {10 * new:.1f} years to {forecast.entry} each decade, but the recent trend differs: "
        f"{10 * old:.1f} since {years[recent][0]:g}. {remedy}"
        for new, old in zip(pace, before, strict=True)
    ]
    return (gap > 0) * np.abs(pace - before) * ahead / (2 * _LARGE_MISS), words
