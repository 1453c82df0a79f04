"""Rows that hold only a part of an age: Lexis triangles, and the days or months of infants."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Setting
from modeltables.files.counts.counts import Counts
from modeltables.files.counts.sums import count_lost
from modeltables.files.options import Options
from modeltables.files.tables.arrange import numbered
from modeltables.files.tables.body import INFANT_DAY_0
from modeltables.files.vocabulary.infant_ages import YEAR
from modeltables.files.where import label_named
from modeltables.table.arrays import Array
from modeltables.table.identity import is_time

_MOST = 0.9  # the open group and the unknown ages have no cohort


def with_whole_ages(counts: Counts, options: Options) -> Counts:
    """The counts with one cell for each age of each area."""
    fill = options.blanks == "zero" and counts.measure != "exposure"
    return _with_infants_together(_with_triangles_together(counts, options.sum_over, fill), fill)


def _added(counts: Counts, fill: bool) -> Counts:
    """One cell for all those of an area that have the same ages. With `fill`, a blank part is 0."""
    stop = np.nan_to_num(counts.stop, nan=-1)
    cell = numbered(pd.DataFrame({"area": counts.area, "start": counts.start, "stop": stop}))
    value = np.bincount(cell, counts.value)  # a blank part leaves the sum blank
    if fill:
        has_number = np.bincount(cell, np.isfinite(counts.value)) > 0
        value[has_number] = np.bincount(cell, counts.numbers)[has_number]
    is_bad = counts.value < 0  # a hidden or a negative count must not vanish in a sum
    value[cell[is_bad]] = counts.value[is_bad]
    added = replace(counts.cells(np.unique(cell, return_index=True)[1]), value=value)
    count_lost(counts, added)
    return added.cells(np.lexsort((added.start, added.area)))


def _with_triangles_together(counts: Counts, sum_over: Sequence[str], fill: bool) -> Counts:
    """A cohort has only two ages in a year, so it is no area that could be summed with others."""
    labels = _cohort_and_year(counts)
    if not labels:
        return counts
    summed = [label for label in labels if any(label_named(name, [label]) for name in sum_over)]
    if not summed:
        raise ModelTablesError(
            "its rows are Lexis triangles, by year and by cohort.",
            remedy="To add them up into years, use {sum_over}.",
            argument="sum_over",
            sum_over=Setting("sum_over", labels[0]),
        )
    keys = counts.keys.drop(columns=summed[0])
    area = numbered(keys)
    keys = keys.iloc[np.unique(area, return_index=True)[1]].reset_index(drop=True)
    return _added(replace(counts, keys=keys, area=area[counts.area]), fill)


def _cohort_and_year(counts: Counts) -> list[str]:
    """The names of two labels, if one is the year and the other the year of birth."""
    names = counts.keys.columns[:-1]
    years = list(filter(is_time, names))
    if not years or len(names) < 2 or np.median(counts.sizes) > 2 or np.ptp(counts.start) < 5:
        return []
    numbers = {name: _numbers(counts.keys[name])[counts.area] for name in names}
    for year in years:
        for cohort in names:
            after_birthday = numbers[year] - numbers[cohort] - counts.start
            if np.isin(after_birthday, (0, 1)).mean() > _MOST:
                return [cohort, year]
    return []


def _numbers(labels: pd.Series) -> Array:
    return np.asarray(pd.to_numeric(labels.astype(object), errors="coerce"), float)


def _with_infants_together(counts: Counts, fill: bool) -> Counts:
    is_part = counts.start < 0
    if not is_part.any():
        return counts
    is_whole = (counts.start == 0) & ~(counts.stop > 1)
    has_whole = np.bincount(counts.area, is_whole & ~np.isnan(counts.value))[counts.area] > 0
    has_parts = np.bincount(counts.area, is_part)[counts.area] > 0
    is_repeated = np.where(is_part, has_whole | _is_within_another(counts), False)
    if is_repeated.any():
        warn(
            "{file}: some ages in days or months are left out, because another row holds the same "
            "infants.",
            file=counts.file,
        )
    if (is_added := is_part & ~is_repeated).any():
        _check_whole_year(counts.cells(is_added))
        warn("{file}: the ages in days or months are added up as age 0.", file=counts.file)
    counts = replace(
        counts,
        start=np.where(is_part, 0, counts.start),
        stop=np.where(is_part, 1, counts.stop),
        unsaid=counts.unsaid & ~is_part,
    )
    return _added(counts.cells(~is_repeated & ~(is_whole & has_parts & ~has_whole)), fill)


def _is_within_another(counts: Counts) -> Array:
    """Which infants' cells lie in a wider one of their area, as the first week does in a month."""
    cells = pd.DataFrame({"area": counts.area, "start": counts.start, "stop": counts.stop})
    parts = cells[counts.start < 0].sort_values(["start", "stop"], ascending=[True, False])
    reached = parts.groupby("area")["stop"].cummax().groupby(parts["area"]).shift()
    return np.asarray((parts["stop"] <= reached).reindex(cells.index, fill_value=False))


def _check_whole_year(parts: Counts) -> None:
    """A small area may lack the row of a month, but a file cannot lack half of the year."""
    start, stop = parts.start - INFANT_DAY_0, parts.stop - INFANT_DAY_0
    if start.min() > 0 or stop[start < YEAR].max(initial=0) < YEAR / 2:
        raise ModelTablesError(
            "its ages in days or months do not cover the first year of life. Add the rows that "
            "are missing, with 0 where no one died."
        )
