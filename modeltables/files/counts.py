"""Counts by age, as a fit takes them: ages may be missing, and areas may differ in their groups."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables.files.arrange import MAX_AGES, identifying, label_values, numbered
from modeltables.files.options import Options, options_of
from modeltables.files.read import read_long
from modeltables.files.records import Records
from modeltables.files.sheet import Source, naming
from modeltables.table.arrays import Array
from modeltables.table.groups import Groups
from modeltables.table.labels import is_time, some_of

_USUALLY_OPEN = 80  # a last row from this age on is an open group, unless its label says not


def read_counts(path: Source, *, exposure: Source | None = None, **reading: Any) -> dict[str, Any]:
    """Read deaths and exposure by age, as the keywords that `fit` takes.

    They are deaths, exposure, ages, sex and labels. `exposure` is a second file, if there is one.
    The other options are those of `read_tables`.

    >>> import modeltables as mt
    >>> _ = open("d.csv", "w").write("age,deaths,pop\\n0-14,2,900\\n15-64,6,2100\\n65+,9,130")
    >>> mt.fit(**read_counts("d.csv", sex="male")).goodness_of_fit()["observed"].tolist()
    [17.0]
    """
    options = options_of(**reading)
    records = read_long(path, options, exposure)
    with naming(path):
        if missing := [name for name in ("deaths", "exposure") if name not in records.values]:
            raise ModelTablesError(
                f"it has no column of {' or '.join(missing)}. Name the column with --role, as in "
                f"--role C={missing[0]}, or give a file of exposures with --exposure. If it holds "
                "two censuses, add --censuses."
            )
        keys, groups, counts = _rectangles(records, options, ("deaths", "exposure"))
    return _keywords(keys, groups, counts)


def read_censuses(path: Source, **reading: Any) -> dict[str, Any]:
    """Read the population by age at two dates, as the keywords that `fit_censuses` takes.

    They are first, second, ages, years, sex and labels. The file has a column of years, or a column
    of counts for each year. The options are those of `read_tables`.

    >>> _ = open("c.csv", "w").write("age,2000,2010\\n0-4,510,560\\n5-9,480,530\\n10+,3000,3600")
    >>> read_censuses("c.csv", sex="male")["years"]
    (2000.0, 2010.0)
    """
    options = replace(options_of(**reading), column="exposure")
    records = read_long(path, options)
    with naming(path):
        if "exposure" not in records.values:
            raise ModelTablesError("it has no counts of people. Name them with --role C=exposure.")
        keys, groups, counts = _rectangles(records, options, ("exposure",))
        name, years = _dates(keys)
        later, keys = (
            keys[name].astype(str).map(_year).to_numpy() == years[1],
            keys.drop(columns=name),
        )
        area = numbered(keys)
        people = np.full((2, area.max() + 1, len(groups.start)), np.nan)
        people[1 * later, area] = counts["exposure"]
        groups, people = _in_common_groups(groups, people)
    first = np.unique(area, return_index=True)[1]
    both = {"first": people[0], "second": people[1]}
    return _keywords(keys.iloc[first], groups, both) | {"years": years}


def _keywords(keys: pd.DataFrame, groups: Groups, counts: dict[str, Array]) -> dict[str, Any]:
    rows = 0 if len(keys) == 1 else slice(None)
    labels = {name: values[rows] for name, values in label_values(keys).items()}
    found = {name: values[rows] for name, values in counts.items()}
    return found | {"ages": groups, "sex": keys["sex"].to_numpy(str)[rows], "labels": labels}


def _rectangles(
    records: Records, options: Options, measures: tuple[str, ...]
) -> tuple[pd.DataFrame, Groups, dict[str, Array]]:
    """The areas, all the groups that any has, and each measure as (areas, groups)."""
    keys = identifying(records.keys, np.unique(records.start, return_inverse=True)[1], records.has)
    area = numbered(keys)
    stop = _stops(records, area, options.last_row)
    edges, group = np.unique(np.column_stack([records.start, stop]), axis=0, return_inverse=True)
    if len(edges) > MAX_AGES:
        raise ModelTablesError(f"it has {len(edges):,} age groups, over the limit of {MAX_AGES}.")
    groups, group, counts = Groups(*edges.T), group.ravel(), {}
    for measure in measures:
        rows = np.flatnonzero(records.has[measure])
        if (twice := pd.Index(area[rows] * len(edges) + group[rows]).duplicated()).any():
            row = rows[twice.argmax()]
            raise ModelTablesError(
                f"line {records.line[row]} ({', '.join(filter(None, keys.iloc[row]))}): age "
                f"{groups.name(group[row])} is given twice. Remove one, or add a label that tells "
                "the areas apart."
            )
        counts[measure] = np.full((area.max() + 1, len(edges)), np.nan)
        counts[measure][area[rows], group[rows]] = records.values[measure][rows]
    return keys.iloc[np.unique(area, return_index=True)[1]], groups, counts


def _stops(records: Records, area: Array, last_row: str | None) -> Array:
    """Where a label gives only the first age of its group, the group runs to the next label."""
    cells, at = np.unique(np.column_stack([area, records.start]), axis=0, return_inverse=True)
    start, last, at = cells[:, 1], np.diff(cells[:, 0], append=-1) != 0, at.ravel()
    width = np.where(last, np.nan, np.diff(start, append=0))
    unsaid = np.bincount(at, np.isnan(records.stop)) > 0
    usual = pd.Series(width).groupby(cells[:, 0]).transform("median").to_numpy()
    regular = (
        pd.Series((width == usual) | last | (start < 5)).groupby(cells[:, 0]).transform("mean")
    )
    gap = unsaid & (width > usual) & (width % usual == 0) & (regular.to_numpy() > 0.65)
    gap &= (start > 1) | (usual > 1) | (width != 4)  # 1-4 among single years
    if gap.any():
        first = gap.argmax()
        warn(
            f"age {start[first]:g} is followed by {start[first] + width[first]:g}, so the ages "
            f"from {start[first] + usual[first]:g} to there are taken as missing. If it is one "
            f"wide group, write it as {start[first]:g}-{start[first] + width[first] - 1:g}."
        )
    width = np.where(gap, usual, width)
    if last_row in ("closed", "end"):
        width[last] = np.roll(width, 1)[last]
    elif last_row is None and (early := unsaid & last & (start < _USUALLY_OPEN)).any():
        warn(
            f"the last row is taken as the open group {start[early][0]:g}+. If it is a closed "
            "group, add --last-row closed."
        )
    stop = np.where(
        np.isnan(records.stop), np.nan_to_num(start + width, nan=np.inf)[at], records.stop
    )
    return np.where(last[at] & (last_row == "open"), np.inf, stop)


def _year(text: str) -> float:
    """A year such as 2000.3, or a date such as 2000-04-12; NaN for anything else."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        date = pd.to_datetime(text, format="ISO8601", errors="coerce")
        return np.nan if pd.isna(date) else round(date.year + (date.dayofyear - 1) / 365.25, 3)


def _dates(keys: pd.DataFrame) -> tuple[str, tuple[float, float]]:
    """The label that tells the censuses apart, and their dates."""
    for name in sorted(keys.columns[:-1], key=lambda name: not is_time(name)):
        years = sorted(set(map(_year, keys[name].astype(str).unique())))
        if all(1700 < year < 2300 for year in years):
            if len(years) == 2:
                return name, (years[0], years[1])
            raise ModelTablesError(
                f"it must hold two censuses, but its dates are {some_of(keys[name])}. Choose two "
                "with --where, once for each."
            )
    raise ModelTablesError(
        "it does not say when the censuses were taken. Add a column year, or give each census a "
        "column of counts with its year as the header."
    )


def _in_common_groups(groups: Groups, people: Array) -> tuple[Groups, Array]:
    """Add up the groups that only some censuses split, such as 85-89 and 90+ beside 85+."""
    held = ~np.isnan(people)
    used = Groups(*(edges[held.any(axis=(0, 1))] for edges in groups))
    starts = np.unique(used.start)
    starts = starts[~((used.start < starts[:, None]) & (starts[:, None] < used.stop)).any(axis=1)]
    common = Groups(starts, np.append(starts[1:], used.stop.max()))
    inside = (common.start <= groups.start[:, None]) & (groups.start[:, None] < common.stop)
    width = np.minimum(groups.stop, 200) - groups.start
    # With a gap or an overlap there is no sum, and the fit names the age.
    whole = (held * width) @ inside == np.minimum(common.stop, 200) - starts
    return common, np.where(whole, np.nan_to_num(people) @ inside, np.nan)
