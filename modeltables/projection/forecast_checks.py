"""The one check that every forecast passes: against its last observed table and past trend."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from modeltables._errors import warn
from modeltables._messages import Message, Setting, about, in_turn
from modeltables.projection import remedies
from modeltables.projection.series import Series
from modeltables.table.arrays import RADIX, Array
from modeltables.table.plausible import checked
from modeltables.table.tables import Tables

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
    start_remedy: Message = remedies.OTHER_METHOD
    remedy: Message = remedies.OTHER_METHOD  # for a forecast that runs away

    @property
    def entry(self) -> str:
        return f"e{self.future.ages[0]:g}"

    def by_group(self, values: Array) -> Array:
        """A column of the future, with a first axis of groups even if there is only one."""
        return values.reshape(self.series.keys.size, len(self.years), -1)


class _Finding(NamedTuple):
    size: Array  # for each group: above 1 if it has the fault
    describe: Callable[[int], Message]  # the fault of one group


def checked_forecast(forecast: Forecast) -> Tables:
    """Warn once for each kind of fault, and name the group in which it is worst."""
    observed = forecast.series.tables
    past = observed.ex[..., list(observed.ages).index(forecast.future.ages[0])]
    future = forecast.by_group(forecast.future.ex)[..., 0]
    named = np.zeros(forecast.series.keys.size, bool)
    _warn_of(_missed_start(forecast, past), named, forecast)
    # One cause often shows in several of these ways, so each group is named once.
    for finding in (
        *_runaway(forecast, past, future),
        *_by_age(forecast),
        _other_trend(forecast, past, future),
    ):
        named |= _warn_of(finding, named, forecast)
    if named.all():
        return forecast.future
    return checked(forecast.future, observed, forecast.remedy)


def _warn_of(finding: _Finding, named: Array, forecast: Forecast) -> Array:
    """It returns the groups that have the fault and were not named before."""
    keys, new = forecast.series.keys, (finding.size > 1) & ~named
    if new.any():
        worst = int(np.where(new, finding.size, 0).argmax())
        fault = finding.describe(worst).with_values(
            method=forecast.future.method, entry=forecast.entry
        )
        sentences = [about(keys.name(worst), fault)]
        if keys.size > 1:
            sentences.append(
                Message(
                    "This is so in {count:,} of {total:,} groups.", count=new.sum(), total=keys.size
                )
            )
        warn(in_turn(sentences))
    return np.asarray(new)


def _missed_start(forecast: Forecast, past: Array) -> _Finding:
    misses = np.abs(np.ravel(forecast.start.ex[..., 0]) - past[:, -1])
    fault = Message(
        "{method} misses the last observed {entry} by {miss:.1f} years, and the forecast starts "
        "from there.",
        remedy=forecast.start_remedy,
    )
    return _Finding(misses / _LARGE_MISS, lambda group: fault.with_values(miss=misses[group]))


def _runaway(forecast: Forecast, past: Array, future: Array) -> list[_Finding]:
    """Life expectancy that falls, rises too fast, or passes any that is expected."""
    years, age = forecast.years, forecast.future.ages[0]
    start = np.reshape(forecast.start.ex[..., 0], (-1, 1))
    gain, ahead = future - start, years - forecast.series.years[-1]

    def finding(size: Array, verdict: Message) -> _Finding:
        def describe(group: int) -> Message:
            at = size[group].argmax()
            return Message(
                "{method} takes {entry} from {first:.1f} to {later:.1f} in {year:g}.",
                remedy=[verdict, forecast.remedy],
            ).with_values(first=past[group, -1], later=future[group, at], year=years[at])

        return _Finding(size.max(axis=1), describe)

    fastest = np.interp(age, *_FASTEST_GAIN) * ahead + 1
    longevity = (future + age) / _LONGEST_LIFE * (gain > 0)
    return [
        finding(-gain / _LARGE_MISS, Message("Mortality seldom rises for so long.")),
        finding(gain / fastest, Message("Gains so fast seldom last.")),
        finding(longevity, Message("No population is expected to live so long.")),
    ]


def _by_age(forecast: Forecast) -> list[_Finding]:
    """Rates that leave the level of the last year, at ages that many reach."""
    ages, year = forecast.future.ages, forecast.years[-1]
    start, alive = (forecast.start.flat(c)[:, :-1] for c in (forecast.start.mx, forecast.start.lx))
    last = forecast.by_group(forecast.future.mx)[:, -1, :-1]
    with np.errstate(divide="ignore", invalid="ignore"):
        change = np.nan_to_num(np.log(last / start), posinf=0, neginf=-99) * (alive > RADIX / 100)
    most = _FASTEST_FALL * (year - forecast.series.years[-1]) + 1

    def finding(size: Array) -> _Finding:
        def describe(group: int) -> Message:
            at = size[group].argmax()
            return Message(
                "{method} takes the death rate at age {age:g} from {first:.2g} to {later:.2g} in "
                "{year:g}, which is unlikely.",
                remedy=forecast.remedy,
            ).with_values(age=ages[at], first=start[group, at], later=last[group, at], year=year)

        return _Finding(size.max(axis=1), describe)

    return [finding(change / np.log(_LARGEST_RISE)), finding(-change / most)]


def _other_trend(forecast: Forecast, past: Array, future: Array) -> _Finding:
    """A forecast that gains far less or far more than the last years did."""
    years = forecast.series.years
    recent = years >= min(years[-1] - _RECENT_YEARS, years[max(len(years) - 3, 0)])
    near = max(np.searchsorted(forecast.years, years[-1] + _RECENT_YEARS, side="right") - 1, 0)
    ahead = forecast.years[near] - years[-1]
    pace = (future[:, near] - np.ravel(forecast.start.ex[..., 0])) / ahead
    before = np.polyfit(years[recent] - years[-1], past[:, recent].T, 1)[0]
    gap = np.maximum(0.5 * before - pace, pace - 2 * before.clip(0) - 0.1) * ahead
    size = (gap > 0) * np.abs(pace - before) * ahead / (2 * _LARGE_MISS)
    fault = Message(
        "{method} adds {new:.1f} years to {entry} each decade, but the recent trend differs: "
        "{old:.1f} since {since:g}.",
        remedy=_remedy_for_trend(forecast, years[recent]),
    ).with_values(since=years[recent][0])
    return _Finding(
        size, lambda group: fault.with_values(new=10 * pace[group], old=10 * before[group])
    )


def _remedy_for_trend(forecast: Forecast, recent: Array) -> Message:
    held = (forecast.future.ex[..., -1:, -1] == forecast.start.ex[..., -1]).all()
    if held and forecast.start.lx[..., -1].max() > RADIX / 10:
        age = forecast.future.ages[-1]
        return Message("The ages from {age:g} on stay at their observed level.", age=age)
    if len(recent) == len(forecast.series.years):
        return forecast.remedy
    years = range(int(np.floor(recent[0])), int(np.ceil(recent[-1])) + 1)
    return Message(
        "To follow the recent trend, fit those years alone, with {years}.",
        years=Setting("where", {"year": years}, python="select()"),
    )
