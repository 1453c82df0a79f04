"""The date of each table's census or survey."""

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


class WrittenDates(NamedTuple):
    times: Array
    is_only_year: Array


def dates_of(labels: Mapping[str, Array], given: Any, count: int) -> Array:
    """Each given date goes to the tables whose own year is near it."""
    stated = np.array([_time(date) for date in listed(given)])
    written = _written(labels)
    if written is None:
        if len(stated) == 1:
            return np.full(count, stated[0])
        if len(stated):
            raise ModelTablesError(
                "it has no column of years, so it takes only one date.", argument="date"
            )
        raise ModelTablesError(
            "it does not say when the census or survey was taken.",
            remedy="Give the date, as in {example}.",
            argument="date",
            example=_EXAMPLE,
        )
    middles = written.times + 0.5 * written.is_only_year
    if not len(stated):
        if written.is_only_year.any():
            warn(
                "only the year of the census or survey is known, so its middle is used.",
                remedy="Give the exact date, as in {example}.",
                example=_EXAMPLE,
            )
        return np.asarray(middles)
    distances = np.abs(middles[:, None] - stated)
    if (is_far := distances.min(axis=1) > _NEAR).any():
        raise ModelTablesError(
            "it has answers of {years}, and no date was given for them.",
            remedy="Give a date for each year with {date}, or choose one year with {where}.",
            argument="date",
            years=some_of(f"{year:g}" for year in written.times[is_far]),
            date=Setting("date"),
            where=Setting("where"),
        )
    return np.asarray(stated[distances.argmin(axis=1)])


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
    candidates = []
    for name, texts in labels.items():
        named = set(words.plain(name).split())
        if not (is_time(name) or named & (_WORDS_FOR_DATE | _WORDS_FOR_YEAR)):
            continue
        times = by_word(texts, lambda text: year_of(str(text), "date"), float)
        if not np.isnan(times).any():
            # A spreadsheet writes the date 2018.0 as 2018, so the header must tell which is meant.
            is_only_year = (times % 1 == 0) & named.isdisjoint(_WORDS_FOR_DATE)
            candidates.append(WrittenDates(times, is_only_year))
    return min(candidates, key=lambda dates: dates.is_only_year.sum(), default=None)
