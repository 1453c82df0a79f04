"""The date of each table's census or survey."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, listed, warn
from modeltables._messages import Setting
from modeltables.files.counts.census_dates import year_of
from modeltables.files.formats.chunk import by_word
from modeltables.files.vocabulary import words
from modeltables.table.arrays import Array
from modeltables.table.identity import is_time
from modeltables.table.labels import some_of

_NEAR = 1.5  # years between the label of an inquiry and its exact date
_WORDS_FOR_DATE = {"date", "fecha", "data", "datum"}
_WORDS_FOR_YEAR = {"year", "surveyyear", "census", "censo", "recensement", "zensus", "censimento"}
_EXAMPLE = Setting("date", 2020.21)
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_TWO_YEARS = re.compile(r"\D*(\d{4}) ?[-/\u2013] ?(\d\d|\d{4})\D*")


class WrittenDates(NamedTuple):
    label: str
    times: Array
    is_only_year: Array

    @property
    def middles(self) -> Array:
        return np.asarray(self.times + 0.5 * self.is_only_year)


def dates_of(labels: Mapping[str, Array], given: Any, count: int) -> Array:
    """Each given date goes to the tables whose own year is near it."""
    stated = np.array([_time(date) for date in listed(given)])
    if (written := _written(labels)) is not None:
        return _nearest(written, stated) if len(stated) else _as_written(written)
    if not len(stated):
        raise ModelTablesError(
            "it does not say when the census or survey was taken.",
            remedy="Give the date, as in {example}.",
            argument="date",
            example=_EXAMPLE,
        )
    hinted = _hinted(labels)
    if len(stated) > 1:
        if hinted is None:
            raise ModelTablesError(
                "it has no column of years, so it takes only one date.", argument="date"
            )
        return _nearest(hinted, stated)
    if hinted is not None:
        warn(
            'the label "{label}" seems to name inquiries of several years, but all are given the '
            "date {date:g}.",
            remedy="If it does, give a date for each year with {setting}.",
            label=hinted.label,
            date=stated[0],
            setting=Setting("date"),
        )
    return np.full(count, stated[0])


def _as_written(written: WrittenDates) -> Array:
    if written.is_only_year.any():
        warn(
            "only the year of the census or survey is known, so its middle is used.",
            remedy="Give the exact date, as in {example}.",
            example=_EXAMPLE,
        )
    return written.middles


def _nearest(written: WrittenDates, stated: Array) -> Array:
    distances = np.abs(written.middles[:, None] - stated)
    if (is_far := distances.min(axis=1) > _NEAR).any():
        raise ModelTablesError(
            "it has answers of {years}, and no date was given for them.",
            remedy="Give a date for each year with {date}, or choose one year with {where}.",
            argument="date",
            years=some_of(f"{year:.0f}" for year in np.floor(written.middles[is_far])),
            date=Setting("date"),
            where=Setting("where"),
        )
    dates = np.asarray(stated[distances.argmin(axis=1)])
    for date in np.unique(dates):
        if len(years := np.unique(np.floor(written.middles[dates == date]))) > 1:
            warn(
                "the date {date:g} is taken for the answers of several years: {years}.",
                remedy="Give a date for each year with {setting}.",
                date=date,
                years=some_of(f"{year:.0f}" for year in years),
                setting=Setting("date"),
            )
    if len(unused := np.setdiff1d(stated, dates)):
        warn("these dates are not used: {dates}.", dates=some_of(f"{date:g}" for date in unused))
    return dates


def _time(date: object) -> float:
    time = year_of(str(date), "date")
    if np.isnan(time):
        raise ModelTablesError(
            '"{date}" is not a date. Write it as 2020.21 or 2020-03-15.', argument="date", date=date
        )
    if str(date).strip().isdigit():
        warn(
            "the date {date} is taken as the start of that year. Its middle would be {middle}.",
            date=date,
            middle=time + 0.5,
        )
    return time


def _written(labels: Mapping[str, Array]) -> WrittenDates | None:
    """From the label that dates the tables: a date rather than a year."""
    complete, partial = [], []
    for name, texts in labels.items():
        named = set(words.plain(name).split())
        if not (is_time(name) or named & (_WORDS_FOR_DATE | _WORDS_FOR_YEAR)):
            continue
        times = by_word(texts, lambda text: year_of(str(text), "date"), float)
        is_only_year = np.zeros(len(times), bool)
        # Only the header tells whether 2018 is a date, and whether 2010-11 is a month.
        if named.isdisjoint(_WORDS_FOR_DATE):
            first_years = by_word(texts, _first_of_two_years, float)
            is_of_two = ~np.isnan(first_years)
            is_only_year = (times % 1 == 0) | is_of_two
            times = np.where(is_of_two, first_years + 0.5, times)
        dates = WrittenDates(name, times, is_only_year)
        if not np.isnan(times).any():
            complete.append(dates)
        elif not np.isnan(times).all():
            partial.append(dates)
    if partial and not complete:
        name, times, _ = partial[0]
        raise ModelTablesError(
            'the label "{label}" holds dates, but "{text}" is not one. Write it as 2020, 2020.21 '
            "or 2020-03-15.",
            label=name,
            text=labels[name][np.isnan(times)][0],
        )
    return min(complete, key=lambda dates: dates.is_only_year.sum(), default=None)


def _first_of_two_years(text: object) -> float:
    """Of a survey such as 2019-20 or 2019/2020."""
    years = _TWO_YEARS.fullmatch(str(text))
    return float(years[1]) if years and str(int(years[1]) + 1).endswith(years[2]) else np.nan


def _hinted(labels: Mapping[str, Array]) -> WrittenDates | None:
    """A label that has several years in it, as "Census 2010" has. They may also be codes."""

    def year_in(text: object) -> float:
        year = _YEAR.search(str(text))
        return float(year[0]) if year else np.nan

    for name, texts in labels.items():
        years = by_word(texts, year_in, float)
        if np.ptp(years) > 0:  # not if any is NaN
            return WrittenDates(name, years, np.ones(len(years), bool))
    return None
