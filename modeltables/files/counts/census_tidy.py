"""A file of censuses, deaths or migrants as one plain table that `read_censuses` takes."""

from collections.abc import Callable
from functools import partial, reduce

import pandas as pd

from modeltables._errors import ModelTablesError
from modeltables.files.counts.census_columns import (
    DEATHS,
    FIRST,
    MIGRANTS,
    PEOPLE,
    SECOND,
    CountColumns,
    measure_of,
)
from modeltables.files.formats.sheet import Source
from modeltables.files.options import Options

_HEADERS = {
    FIRST: "first",
    SECOND: "second",
    PEOPLE: "population",
    DEATHS: "deaths",
    MIGRANTS: "migrants",
}


def side_by_side(
    source: Source, options: Options, unnamed: str | None, read: Callable[[Options], pd.DataFrame]
) -> pd.DataFrame:
    """A column for each kind of counts.

    `unnamed` is the kind of the values if no header names any, and `read` tidies one kind.
    """
    columns = CountColumns.of(source, options)
    kinds = [kind for kind in _HEADERS if columns.having(kind)] or [unnamed or PEOPLE]
    frames = {}
    for kind in kinds:
        frame, header = read(columns.options_for(kind)), _HEADERS[measure_of(kind)]
        if header not in frame:
            raise ModelTablesError("it holds no deaths and no population.")
        keys = frame.loc[:, :"age"]
        frames[_HEADERS[kind]] = keys.assign(**{_HEADERS[kind]: frame[header]})
    first, *others = frames.values()
    shared = [name for name in first.columns[:-1] if all(name in other for other in others)]
    wide = (_with_dates_across(frame, shared) for frame in frames.values())
    rows = pd.concat(frame[shared] for frame in frames.values()).drop_duplicates()
    return reduce(partial(pd.merge, on=shared, how="left"), wide, rows)


def _with_dates_across(frame: pd.DataFrame, shared: list[str]) -> pd.DataFrame:
    """A label that only these counts have came from their headers, so it goes back there."""
    header, dates = frame.columns[-1], [name for name in frame.columns[:-1] if name not in shared]
    if frame.duplicated([*shared, *dates]).any():
        raise ModelTablesError("an age is given twice with the same labels. Remove one.")
    if not dates:
        return frame
    headers = header + " " + frame[dates].astype(str).agg(" ".join, axis=1)
    long = frame.assign(**{dates[0]: headers})
    return long.pivot(index=shared, columns=dates[0], values=header).reset_index()
