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
from modeltables.files.tables.body import INFANT_DAY_0, OPEN_ENDED
from modeltables.files.vocabulary.infant_ages import YEAR
from modeltables.files.where import label_named
from modeltables.table.arrays import Array
from modeltables.table.identity import is_time

_MOST = 0.9  # the open group and the unknown ages have no cohort
_RARE_AGE = 100
_ROUGH_DAYS = 7.5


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
    triangles = replace(counts, keys=keys, area=area[counts.area])
    if not fill:
        _warn_of_lone_triangles(triangles)
    return _added(triangles, fill)


def _warn_of_lone_triangles(triangles: Counts) -> None:
    """The oldest age is open, or so rare that a triangle is often absent."""
    cells = pd.DataFrame({"area": triangles.area, "start": triangles.start})
    oldest = min(_RARE_AGE, triangles.start[triangles.start < OPEN_ENDED].max())
    is_lone = ~cells.duplicated(keep=False).to_numpy() & (triangles.start < oldest)
    if is_lone.any():
        cell = int(is_lone.argmax())
        warn(
            "{file}: some ages have only one of their two Lexis triangles. The first is {area}, "
            "age {age:g}.",
            remedy="If no one died there, {zero} says so.",
            file=triangles.file,
            area=triangles.name(triangles.area[cell]),
            age=triangles.start[cell],
            zero=Setting("blanks", "zero"),
        )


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
    wider, narrower = _nested_infants(counts, is_whole)
    _check_parts_fit(counts, wider, narrower)
    is_blank = np.isnan(counts.value[wider])  # then it is only a heading
    is_kept = np.ones(len(is_part), bool)
    is_kept[wider[is_blank]] = is_kept[narrower[~is_blank]] = False
    if not is_blank.all():
        warn(
            "{file}: some ages in days or months are left out, because another row holds the same "
            "infants.",
            file=counts.file,
        )
    if (is_added := is_part & is_kept).any():
        _check_whole_year(counts.cells(is_added))
        _check_no_overlap(counts.cells(is_added))
        warn("{file}: the ages in days or months are added up as age 0.", file=counts.file)
        if not fill:
            _warn_of_gap(counts.cells(is_added))
    counts = replace(
        counts,
        start=np.where(is_part, 0, counts.start),
        stop=np.where(is_part, 1, counts.stop),
        unsaid=counts.unsaid & ~is_part,
    )
    return _added(counts.cells(is_kept), fill)


def _nested_infants(counts: Counts, is_whole: Array) -> tuple[Array, Array]:
    """The pairs of cells of which the first holds the second, as a month holds its first week."""
    infants = pd.DataFrame(
        {
            "area": counts.area,
            "start": np.where(is_whole, -np.inf, counts.start),
            "stop": np.where(is_whole, 1, counts.stop),
        }
    ).reset_index()
    wider, narrower = infants[is_whole | (counts.start < 0)], infants[counts.start < 0]
    pairs = wider.merge(narrower, on="area", suffixes=("", "_of_part")).query(
        "index != index_of_part and start <= start_of_part and stop >= stop_of_part"
    )
    return pairs["index"].to_numpy(), pairs["index_of_part"].to_numpy()


def _check_parts_fit(counts: Counts, wider: Array, narrower: Array) -> None:
    whole, part = counts.value[wider], counts.value[narrower]
    for pair in np.flatnonzero((whole >= 0) & (whole < part))[:1]:
        raise ModelTablesError(
            "among the infants of {area}, one row seems to be a part of another, but it has more: "
            "{part:,.0f} against {whole:,.0f}. Give each row its first and last day, as in "
            '"28-364 days".',
            area=counts.name(counts.area[wider[pair]]),
            part=part[pair],
            whole=whole[pair],
        )


def _warn_of_gap(parts: Counts) -> None:
    """Days that no area of the file has."""
    spans = np.unique(np.column_stack([parts.start, parts.stop]) - INFANT_DAY_0, axis=0)
    reached, following = np.maximum.accumulate(spans[:, 1]), np.append(spans[1:, 0], YEAR)
    for gap in np.flatnonzero(following - reached > _ROUGH_DAYS)[:1]:
        warn(
            "{file}: no row has the infants from day {first:.0f} to day {last:.0f}, so age 0 may "
            "hold too few.",
            remedy="If no one died there, {zero} says so.",
            file=parts.file,
            first=reached[gap],
            last=min(following[gap], YEAR) - 1,
            zero=Setting("blanks", "zero"),
        )


def _check_no_overlap(parts: Counts) -> None:
    """Ends are only roughly known, as the first month may have 28 days or 31."""
    is_same_area = parts.area[:-1] == parts.area[1:]
    if (overlaps := is_same_area & (parts.stop[:-1] - parts.start[1:] > _ROUGH_DAYS)).any():
        raise ModelTablesError(
            "the ages in days or months of {area} overlap. Correct them, or remove one.",
            area=parts.name(parts.area[overlaps.argmax()]),
        )


def _check_whole_year(parts: Counts) -> None:
    """A small area may lack the row of a month, but a file cannot lack half of the year."""
    start, stop = parts.start - INFANT_DAY_0, parts.stop - INFANT_DAY_0
    if start.min() > 0 or stop[start < YEAR].max(initial=0) < YEAR / 2:
        raise ModelTablesError(
            "its ages in days or months do not cover the first year of life. Add the rows that "
            "are missing, with 0 where no one died."
        )
