"""The date of each table's census or survey."""

from collections.abc import Mapping
from typing import Any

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
_WORDS = {"year", "date", "census", "censo", "recensement", "zensus", "censimento", "surveyyear"}
_EXAMPLE = Setting("date", 2020.21)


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
    if not len(stated):
        if (written % 1 > 0).any():
            return written
        warn(
            "only the year of the census or survey is known, so its middle is used.",
            remedy="Give the exact date, as in {example}.",
            example=_EXAMPLE,
        )
        return written + 0.5
    distances = np.abs(written[:, None] + 0.5 * (written[:, None] % 1 == 0) - stated)
    if (is_far := distances.min(axis=1) > _NEAR).any():
        raise ModelTablesError(
            "it has answers of {years}, and no date was given for them.",
            remedy="Give a date for each year with {date}, or choose one year with {where}.",
            argument="date",
            years=some_of(f"{year:g}" for year in written[is_far]),
            date=Setting("date"),
            where=Setting("where"),
        )
    return np.asarray(stated[distances.argmin(axis=1)])


def _time(date: object) -> float:
    time = year_of(str(date))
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


def _written(labels: Mapping[str, Array]) -> Array | None:
    """The times in the label that dates the tables: an exact date rather than a year."""
    names = [name for name in labels if is_time(name) or _WORDS & set(words.plain(name).split())]
    times = [by_word(labels[name], lambda text: year_of(str(text)), float) for name in names]
    whole = [values for values in times if not np.isnan(values).any()]
    return max(whole, key=lambda values: (values % 1 > 0).any(), default=None)
